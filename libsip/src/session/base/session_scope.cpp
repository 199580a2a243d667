#include "session/base/session_scope.hpp"

#include "message/lines.hpp"

namespace gm::sip::sessions {
namespace {

/// The narrowest level at which the user still hears of it.
SessionScope::Reporting last_level_of(Kind kind) {
  using Reporting = SessionScope::Reporting;
  switch (kind) {
    case Kind::ReferProgress:
    case Kind::ReferCompleted: return Reporting::Referrals;
    case Kind::MessageReceived:
    case Kind::RequestCompleted:
    case Kind::Ended: return Reporting::Ending;
    default: return Reporting::Everything;
  }
}

}  // namespace

void SessionScope::report(SessionEvent event) const {
  if (reporting_ > last_level_of(event.kind)) return;
  event.session = id_;
  event.context = context_;
  services_.events.push(event);
}

void SessionScope::log_state(std::string_view machine, std::string_view state) const {
  const Log& log = stack().platform().log();
  if (!log.enabled(LogLevel::Debug)) return;
  log.write(LogLevel::Debug, "sip",
            concat({"session ", std::to_string(id_.value), ": ", machine, " is ", state}));
}

void Alarm::start(Duration delay) {
  stop();
  state_ = State::Running;
  EventLoop& loop = session_.loop();
  timer_ = loop.schedule(loop.now() + delay, [this] {
    state_ = State::Rung;
    session_.post({Input::Kind::Alarm});
  });
}

void Alarm::stop() {
  if (std::exchange(state_, State::Off) == State::Running) session_.loop().cancel(timer_);
}

}  // namespace gm::sip::sessions
