#include "session/machines/invite_transaction.hpp"

#include "session/base/messages.hpp"
#include "transport/transport.hpp"

namespace gm::sip::sessions {

InviteTransaction::InviteTransaction(SessionScope& session, std::shared_ptr<SessionFlow> flow,
                                     DialogId dialog, bool has_offer)
    : session_(session),
      flow_(std::move(flow)),
      dialog_(dialog),
      id_(session.new_request_id()),
      has_offer_(has_offer),
      sent_at_(flow_->stamp()),
      expiry_(session) {}

Result<> InviteTransaction::send(const Flow& over, Builder invite, std::function<std::uint32_t()> next_cseq) {
  const auto post_result = [this](const auto& response_or_error) {
    session_.post({Input::Kind::InviteResult, dialog_, id_}, Trigger(response_or_error));
  };
  ClientHandlers handlers{
      .on_response = post_result,
      .on_failure = post_result,
      .on_end = [this] { session_.post({Input::Kind::InviteTerminated, dialog_, id_}); },
      .next_cseq = std::move(next_cseq),
      .on_challenge = [this](const MessageView&,
                             Builder&) { session_.post({Input::Kind::InviteChallenged, dialog_, id_}); }};
  auto sent = session_.stack().send_request(
      over, std::move(invite), std::move(handlers),
      {.authenticator = session_.config().authenticator, .outlives_failure = flow_->recovers()});
  if (!sent) return fail(std::move(sent.error()));
  transaction_ = std::move(*sent);
  return {};
}

void InviteTransaction::enter(State state) {
  state_ = state;
  if (pending()) return;
  expiry_.stop();
  if (state != State::Abandoned) cancellation_.reset();
  if (state == State::Terminated) transaction_.abort();
}

bool InviteTransaction::on_response(const MessageView& response) {
  if (response.status() < 200) {
    if (state_ == State::Calling) enter(State::Proceeding);
    if (cancellation_) cancellation_->allow();
    return true;
  }
  if (response.status() >= 300) {
    enter(State::Terminated);
    return true;
  }
  if (Ack* ack = find_ack(response.to().tag)) {
    repeat(*ack);
    return false;
  }
  if (acks_.size() > session_.limits().early_dialogs) return false;
  acks_.push_back({std::string(response.to().tag)});
  enter(State::Accepted);
  return true;
}

void InviteTransaction::on_challenge() {
  if (pending()) enter(State::Calling);
  // An INVITE that we no longer want is not sent again, and so ends with the challenge as its response.
  if (cancellation_ || !pending()) (void)transaction_.cancel();
}

void InviteTransaction::on_cancel_result(const Trigger& result) {
  cancellation_->on_result(result);
}

// A re-INVITE has one dialog, whatever To tag the peer writes.
InviteTransaction::Ack* InviteTransaction::find_ack(std::string_view remote_tag) {
  for (Ack& ack : acks_) {
    if (!is_initial() || iequals(ack.remote_tag, remote_tag)) return &ack;
  }
  return nullptr;
}

Result<> InviteTransaction::send_ack(std::string_view remote_tag, const Flow& over, Builder ack) {
  auto sent = session_.stack().send_ack(over, std::move(ack));
  if (!sent) return fail(std::move(sent.error()));
  Ack& kept = *find_ack(remote_tag);
  kept.flow = over;
  kept.sent_at = flow_->stamp();
  kept.message = std::move(*sent);
  return {};
}

void InviteTransaction::keep_answer(std::string_view remote_tag, std::string answer, std::uint32_t exchange) {
  Ack& ack = *find_ack(remote_tag);
  ack.answer = std::move(answer);
  ack.exchange = exchange;
}

std::optional<std::uint32_t> InviteTransaction::change_answer(std::string_view remote_tag,
                                                              std::string_view answer) {
  Ack* ack = find_ack(remote_tag);
  if (ack == nullptr || ack->answer.empty() || answer.empty() || answer == ack->answer) return {};
  ack->answer = answer;
  return ack->exchange;
}

void InviteTransaction::repeat(Ack& ack) {
  if (!ack.message) return;
  flow_->replace_if_broken();
  if (flow_->moved_since(ack.sent_at)) ack.flow = flow_->get();
  ack.sent_at = flow_->stamp();
  (void)ack.flow.resend(ack.message);
}

void InviteTransaction::cancel(const Extras& extras) {
  expiry_.stop();
  if (cancellation_) return;
  Builder headers;
  complete_message(session_, flow_->get(), {.dialog = dialog_, .method = Method::Cancel}, headers, {},
                   extras);
  if (!is_initial() || !flow_->recovers()) {
    // The user's headers must not keep the INVITE from ending.
    if (!transaction_.cancel(headers)) (void)transaction_.cancel();
    return;
  }
  // A copy that got through later would ring the callee for a call that nobody makes any more.
  transaction_.stop_retransmitting();
  cancellation_ = std::make_unique<Cancellation>(session_, *flow_, id_, std::move(headers));
  if (state_ != State::Calling) cancellation_->allow();
}

void InviteTransaction::abandon(const Error& error) {
  if (!transaction_.pending() || !may_have_arrived(error)) return enter(State::Terminated);
  enter(State::Abandoned);
  transaction_.stop_retransmitting();
  if (!is_initial()) return expiry_.start(session_.timers().timeout());
  cancel({});
  cancellation_->allow();
}

// A connection that never came up has delivered nothing, and neither has a first datagram that ICMP refused.
bool InviteTransaction::may_have_arrived(const Error& error) const {
  if (state_ != State::Calling || flow_->moved_since(sent_at_)) return true;
  if (flow_->get().reliable()) return !flow_->get().state()->failed_to_connect();
  return error.code != Errc::Unreachable || session_.loop().now() - sent_at_.time >= session_.timers().t1;
}

Cancellation::Step InviteTransaction::advance() {
  if (state_ == State::Abandoned && expiry_.take()) enter(State::Terminated);
  for (Ack& ack : acks_) {
    if (flow_->moved_since(ack.sent_at)) repeat(ack);
  }
  if (!cancellation_) return Cancellation::Step::Continues;
  const Cancellation::Step step = cancellation_->advance(transaction_);
  if (step == Cancellation::Step::Over) enter(State::Terminated);
  return step;
}

}  // namespace gm::sip::sessions
