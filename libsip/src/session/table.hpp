// Owns the sessions, frames each transition, and delivers its events afterwards.
#pragma once

#include "session/state.hpp"

namespace gm::sip::detail {

class SessionTable : public std::enable_shared_from_this<SessionTable> {
 public:
  using Session = sessions::Session;
  using Leg = sessions::Leg;
  using Step = void (*)(Leg&);

  SessionTable(Stack& stack, Sessions::Handler handler);

  Stack& stack() const { return stack_; }
  EventLoop& loop() const { return stack_.platform().loop(); }
  Random& random() const { return stack_.platform().random(); }
  const Limits& limits() const { return stack_.options().limits; }
  const Timers& timers() const { return stack_.options().timers; }

  /// Our Contact on that flow. Valid until the next call.
  std::string_view contact(const Flow& flow, std::string_view user);

  /// The new session counts as ended until its state is set.
  Result<Session*> add(const Flow& flow, std::string_view call_id, SessionOptions options);
  /// Ended sessions too.
  Session* find(SessionId id);
  /// The session that gave out a DialogId or RequestId.
  Session* find_owner(std::uint64_t id) { return find(SessionId{id >> 32U}); }
  /// Only a dialog that the user may still use.
  Leg* find(DialogId id);
  /// The first session that may have this Call-ID and satisfies `wanted`.
  template <class Predicate>
  Session* find_call(std::string_view call_id, Predicate wanted) const {
    const auto [first, last] = by_call_id_.equal_range(std::hash<std::string_view>{}(call_id));
    const auto found =
        std::ranges::find_if(first, last, [&](const auto& entry) { return wanted(*entry.second); });
    return found == last ? nullptr : found->second;
  }
  const std::map<SessionId, Session>& all() const { return sessions_; }

  /// Runs a transition that comes from below, and delivers its events while its message is valid. After it,
  /// anything may be gone.
  template <class Transition>
  void enter(Session& session, const sessions::Trigger& trigger, Transition transition) {
    run(session, trigger, [](void* call) { (*static_cast<Transition*>(call))(); }, &transition);
  }
  /// Completes a transition that a call of the user's made. Its events come later. The session may be gone.
  void conclude(Session& session);

  /// Queues an event, with the message or failure that started the transition.
  void emit(Session& session, const SessionEvent& event, std::string_view description = {},
            const Error* error = nullptr);
  /// Runs `step` once the user has heard the events so far, if the dialog is still alive.
  void defer(Leg& leg, Step step);
  void drop_events(SessionId session);
  void deliver();
  /// Forgets everything. A delivery that is under way stops.
  void close();
  bool closed() const { return closed_; }

 private:
  struct Queued {
    SessionEvent event;
    std::string description;
    std::unique_ptr<const Error> error;
    Step step = nullptr;
  };
  /// The one that was written last, which the next message mostly has too.
  struct OwnContact {
    Endpoint local;
    WireProtocol protocol{};
    std::string user;
    std::string value;
  };

  /// enter(), once for all kinds of transition.
  void run(Session& session, const sessions::Trigger& trigger, void (*call)(void*), void* transition);
  /// Sends what has become possible, and frees what is finished. Nothing else destroys a Leg or a Session.
  void settle(Session& session);

  Stack& stack_;
  Sessions::Handler handler_;
  std::shared_ptr<const SessionConfig> default_config_;
  std::map<SessionId, Session> sessions_;
  sessions::CallIdIndex by_call_id_;
  std::uint64_t last_id_ = 0;
  sessions::Trigger trigger_;
  OwnContact contact_;
  std::vector<Queued> queue_;
  std::size_t delivered_ = 0;
  bool delivering_ = false;
  bool closed_ = false;
  Timer wake_;
};

}  // namespace gm::sip::detail

namespace gm::sip::sessions {

inline void emit(Leg& leg, SessionEvent event, std::string_view description = {}) {
  event.dialog = leg.id;
  leg.session.table.emit(leg.session, event, description);
}

/// Reports the message that started the transition.
inline void heard(Leg& leg) {
  emit(leg, {.kind = Kind::MessageReceived});
}
inline void heard(Session& session) {
  session.table.emit(session, {.kind = Kind::MessageReceived});
}

/// A task for a timer that `owner` holds: `step` as a transition of `session`.
template <auto step, class Owner>
Task timed(Session& session, Owner& owner) {
  return [&session, &owner] { session.table.enter(session, {}, [&] { step(owner); }); };
}

}  // namespace gm::sip::sessions
