#include "session/machines/cancellation.hpp"

namespace gm::sip::sessions {

Cancellation::Cancellation(SessionScope& session, SessionFlow& flow, RequestId invite, Builder headers)
    : session_(session),
      flow_(flow),
      invite_(invite),
      headers_(std::move(headers)),
      deadline_(session),
      final_response_due_(session) {
  deadline_.start(flow.pursuit_limit());
}

void Cancellation::allow() {
  if (state_ == State::AwaitingProvisional) enter(State::Due);
}

void Cancellation::on_result(const Trigger& result) {
  if (result.provisional()) return;
  if (flow_.must_pursue(result, sent_at_)) {
    enter(State::Due);
    return;
  }
  enter(State::Answered);
  deadline_.start(session_.timers().timeout());
  if (flow_.has_had_trouble()) final_response_due_.start(session_.timers().t2);
}

Cancellation::Step Cancellation::advance(ClientTransaction& invite) {
  if (deadline_.take()) {
    transaction_.abort();
    return Step::Over;
  }
  if (state_ == State::Sent && flow_.moved_since(sent_at_)) enter(State::Due);
  if (state_ == State::Due && flow_.ready()) send(invite);
  return final_response_due_.take() ? Step::FinalResponseMissing : Step::Continues;
}

void Cancellation::send(ClientTransaction& invite) {
  const auto post = [this](const auto& response_or_error) {
    session_.post({Input::Kind::CancelResult, {}, invite_}, Trigger(response_or_error));
  };
  const ClientHandlers handlers{.on_response = post, .on_failure = post};
  sent_at_ = flow_.stamp();
  auto with_headers = invite.send_cancel(flow_.get(), headers_, handlers);
  // The user's headers must not keep the call from ending.
  auto sent = with_headers ? std::move(with_headers) : invite.send_cancel(flow_.get(), {}, handlers);
  if (!sent) return on_result(Trigger(sent.error()));
  transaction_ = std::move(*sent);
  enter(State::Sent);
}

}  // namespace gm::sip::sessions
