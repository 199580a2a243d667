#include "subscription/subscription.hpp"

#include <algorithm>

namespace gm::sip::detail {

Subscription::Subscription(Stack& stack, SubscriptionEvents& events, SubscriptionId id, Flow flow,
                           const Event& event)
    : stack_(stack),
      loop_(stack.platform().loop()),
      flow_(std::move(flow)),
      expiry_(loop_),
      events_(events),
      id_(id),
      package_(event.package),
      event_id_(event.id) {}

void Subscription::end(SubscriptionEnd how) {
  enter(State::Terminated);
  events_.push({.id = id_, .end = std::make_unique<SubscriptionEnd>(std::move(how))});
}

void Subscription::add_event(Builder& request) const {
  request.add(HeaderId::Event, package_);
  if (!event_id_.empty()) request.param("id", event_id_);
}

bool Subscription::is_own_event(const MessageView& request) const {
  const auto event = request.get<HeaderId::Event>();
  return event && event->package == package_ && event->id == event_id_;
}

void Subscription::add_contact(Builder& message, const std::string& contact) const {
  contact.empty() ? message.address(HeaderId::Contact, flow_.local_uri())
                  : message.add(HeaderId::Contact, contact);
}

Result<> Subscription::send(Builder request, const std::shared_ptr<Authenticator>& authenticator) {
  ClientHandlers handlers{
      .on_response =
          [this](const MessageView& response) {
            if (response.status() >= 200) events_.run_and_deliver([&] { on_final_response(response); });
          },
      .on_failure = [this](const Error& error) { events_.run_and_deliver([&] { on_failure(error); }); },
      .next_cseq =
          [this] {
            if (!dialog_) return ++cseq_;
            dialog_->note_local_cseq(dialog_->local_cseq() + 1);
            return dialog_->local_cseq();
          }};
  auto sent = stack_.send_request(flow_, std::move(request), std::move(handlers), {authenticator});
  if (!sent) return fail(sent.error());
  request_ = std::move(*sent);
  return {};
}

bool Subscription::admit(IncomingRequest& request) {
  if (!dialog_->accept_cseq(request.message)) {
    (void)request.transaction.reply(500);
    return false;
  }
  dialog_->refresh_target(request.message);
  return true;
}

bool ends_subscription(int status) {
  constexpr int codes[] = {404, 405, 410, 416, 489, 501, 604};
  return (status >= 480 && status <= 485) || std::count(codes, std::end(codes), status) > 0;
}

}  // namespace gm::sip::detail
