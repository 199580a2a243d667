/// @file
/// What every machine of a session works with.
#pragma once

#include "session/base/events.hpp"

namespace gm::sip::sessions {

/// What all sessions of one table share.
struct SessionServices {
  Stack& stack;
  SessionEvents& events;
  InputSink& inputs;
};

/// The ids of dialogs and requests begin with that of their session, so that they need no index.
constexpr SessionId session_of(std::uint64_t dialog_or_request) {
  return SessionId{dialog_or_request >> 32U};
}

inline std::string new_tag(Random& random) {
  return random.token(10);
}

/// A session's name and settings, and its ways to the stack and to the user. It knows nothing of the call.
class SessionScope {
 public:
  /// Which events the user still hears. Each level is part of the one before.
  enum class Reporting : std::uint8_t {
    Everything,
    Ending,     ///< Messages, the results of requests, referrals, and Kind::Ended.
    Referrals,  ///< A REFER's subscription may outlive the session.
    Nothing,
  };

  /// `options` has a config.
  SessionScope(const SessionServices& services, SessionId id, SessionOptions options)
      : services_(services), config_(std::move(options.config)), id_(id), context_(options.context) {}

  SessionId id() const { return id_; }
  std::uint64_t context() const { return context_; }
  const SessionConfig& config() const { return *config_; }

  Stack& stack() const { return services_.stack; }
  EventLoop& loop() const { return stack().platform().loop(); }
  Random& random() const { return stack().platform().random(); }
  const Limits& limits() const { return stack().options().limits; }
  const Timers& timers() const { return stack().options().timers; }

  DialogId new_dialog_id() { return DialogId{new_id()}; }
  RequestId new_request_id() { return RequestId{new_id()}; }

  /// For the handlers of timers and transactions. When it returns, the caller may be gone.
  void post(const Input& input, const Trigger& trigger = {}) const {
    services_.inputs.on_input(id_, input, trigger);
  }

  /// Queues an event for the user, with the message or failure that started the transition.
  void report(SessionEvent event) const;
  /// Asks for Input::Kind::EventsDelivered.
  void await_delivery(DialogId dialog) const { services_.events.push_marker(id_, dialog); }
  /// Writes a change of state to the debug log.
  void log_state(std::string_view machine, std::string_view state) const;
  /// Reporting only ever narrows.
  void narrow_reporting(Reporting level) { reporting_ = std::max(reporting_, level); }

 private:
  std::uint64_t new_id() { return id_.value << 32U | ++last_id_; }

  const SessionServices& services_;
  std::shared_ptr<const SessionConfig> config_;
  SessionId id_;
  std::uint64_t context_;
  std::uint32_t last_id_ = 0;
  Reporting reporting_ = Reporting::Everything;
};

/// A timer of one of a session's machines. When it rings, the session makes a transition, in which every
/// machine's advance() is called and looks at its alarms.
class Alarm {
 public:
  explicit Alarm(const SessionScope& session) : session_(session) {}
  Alarm(const Alarm&) = delete;
  Alarm& operator=(const Alarm&) = delete;
  ~Alarm() { stop(); }

  /// Replaces whatever was pending.
  void start(Duration delay);
  void stop();
  bool running() const { return state_ == State::Running; }
  bool has_rung() const { return state_ == State::Rung; }
  /// Whether it has rung since the last call.
  bool take() {
    if (!has_rung()) return false;
    stop();
    return true;
  }

 private:
  enum class State : std::uint8_t { Off, Running, Rung };

  const SessionScope& session_;
  TimerId timer_;
  State state_ = State::Off;
};

}  // namespace gm::sip::sessions
