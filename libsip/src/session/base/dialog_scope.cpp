#include "session/base/dialog_scope.hpp"

#include "session/base/messages.hpp"

namespace gm::sip::sessions {

DialogScope::DialogScope(SessionScope& session, std::shared_ptr<SessionFlow> flow, Dialog dialog,
                         Visibility visibility)
    : session_(session),
      flow_(std::move(flow)),
      dialog_(std::move(dialog)),
      id_(session.new_dialog_id()),
      visibility_(visibility) {}

Flow DialogScope::request_flow() const {
  const auto& select = config().select_flow;
  Flow selected = select ? select(dialog_.next_hop()) : Flow();
  return selected ? selected : flow_->get();
}

Result<ClientTransaction> DialogScope::send_request(Builder request, ClientHandlers handlers) const {
  return session_.stack().send_request(request_flow(), std::move(request), std::move(handlers),
                                       {.authenticator = config().authenticator});
}

void DialogScope::confirm(const MessageView& response) {
  if (dialog_.matches(response)) return dialog_.confirm(response);
  const std::uint32_t cseq = dialog_.local_cseq();
  dialog_ = Dialog::from_response(response);
  dialog_.note_local_cseq(cseq);
}

std::uint32_t DialogScope::next_cseq() {
  dialog_.note_local_cseq(dialog_.local_cseq() + 1);
  return dialog_.local_cseq();
}

std::string_view DialogScope::description_in(const MessageView& message) const {
  return find_description(message, session_.limits()).value_or("");
}

std::string DialogScope::refusal_of(std::string_view offer) const {
  const auto& refuse = config().refuse_offer;
  return refuse && !offer.empty() ? refuse(offer) : "";
}

void DialogScope::report(SessionEvent event) const {
  event.dialog = visible_id();
  session_.report(event);
}

Builder DialogScope::make_request(std::string_view method, std::string_view description,
                                  const Extras& extras) {
  Builder request = dialog_.request(method);
  complete_message(session_, flow_->get(), {.dialog = visible_id(), .method = request.method()}, request,
                   description, extras);
  return request;
}

Builder DialogScope::make_ack(std::uint32_t cseq, const Builder& credentials, std::string_view answer,
                              const Extras& extras) const {
  Builder ack = dialog_.ack(cseq);
  complete_message(session_, flow_->get(), {.dialog = visible_id(), .method = Method::Ack},
                   ack.append(credentials), answer, extras);
  return ack;
}

Builder DialogScope::make_response(ServerTransaction& transaction, int status, std::string_view description,
                                   const Extras& extras) const {
  Builder response = transaction.response(status, dialog_.local_tag());
  // Without a request the transaction is over, and sending will say so.
  if (const auto request = transaction.request()) {
    flow_->carry(transaction);
    const bool initial = request->to().tag.empty();
    if (initial && status < 300) response.copy(*request, HeaderId::RecordRoute);
    complete_message(
        session_, flow_->get(),
        {.dialog = visible_id(), .method = request->method(), .status = status, .initial = initial}, response,
        description, extras);
  }
  return response;
}

Result<> DialogScope::reply(ServerTransaction& transaction, int status, const Extras& extras) const {
  const auto sent = transaction.respond(make_response(transaction, status, {}, extras));
  if (!sent) return fail(sent.error());
  return {};
}

void DialogScope::reply_try_later(ServerTransaction& transaction, int status) const {
  Extras extras;
  if (status == 500) {
    extras.headers.add(HeaderId::RetryAfter, static_cast<std::uint32_t>(session_.random().below(11)));
  }
  (void)reply(transaction, status, extras);
}

}  // namespace gm::sip::sessions
