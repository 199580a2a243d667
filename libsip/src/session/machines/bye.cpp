#include "session/machines/bye.hpp"

namespace gm::sip::sessions {

Bye::Bye(const DialogScope& scope, DialogRequests& requests, Extras extras)
    : requests_(requests), extras_(std::move(extras)), deadline_(scope.session()) {
  if (scope.flow().recovers()) deadline_.start(scope.flow().pursuit_limit());
}

void Bye::send() {
  auto sent = requests_.send({.purpose = Purpose::Bye, .method = "BYE", .extras = extras_});
  if (!sent) {
    // What the user has added must not keep the call from ending.
    extras_ = {};
    sent = requests_.send({.purpose = Purpose::Bye, .method = "BYE"});
  }
  request_ = sent.value_or(RequestId{});
  enter(sent ? State::Sent : State::Completed);
}

void Bye::on_result(const Trigger& result, bool success_unacknowledged) {
  // A BYE that has waited for a flow meets the outbound filter only now, and goes without the user's
  // additions.
  if (result.error != nullptr && result.error->code == Errc::Forbidden &&
      (!extras_.headers.headers().empty() || !extras_.parts.empty())) {
    extras_ = {};
    return send();
  }
  const bool refused = result.message != nullptr && !result.succeeded();
  enter(refused && success_unacknowledged ? State::AwaitingLateAck : State::Completed);
}

void Bye::on_peers_bye() {
  if (state_ != State::Sent) enter(State::Completed);
}

void Bye::advance() {
  if (!deadline_.take()) return;
  requests_.abort(request_);
  enter(State::Completed);
}

}  // namespace gm::sip::sessions
