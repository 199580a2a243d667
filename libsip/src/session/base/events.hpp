/// @file
/// The way from the sessions to their user.
#pragma once

#include "gm/platform/detail/event_queue.hpp"
#include "gm/sip/session.hpp"
#include "session/base/input.hpp"

namespace gm::sip::sessions {

using Kind = SessionEvent::Kind;

/// Holds the events of all sessions back until the transition that caused them is complete.
class SessionEvents {
 public:
  SessionEvents(EventLoop& loop, Sessions::Handler handler, InputSink& inputs);

  /// Runs `transition`, whose events carry the message or error of `trigger`, and delivers them while that is
  /// valid. When it returns, the user may have destroyed anything.
  template <class Transition>
  void run_and_deliver(const Trigger& trigger, Transition transition) {
    queue_.run_and_deliver([&] {
      trigger_ = trigger;
      transition();
      trigger_ = {};
    });
  }

  /// The description and the error of `event` need only be valid during this call.
  void push(const SessionEvent& event);
  /// Sends Input::Kind::EventsDelivered once the user has had all events so far.
  void push_marker(SessionId session, DialogId dialog);
  void drop(SessionId session);
  /// Turns false when this is destroyed.
  std::shared_ptr<const bool> exists() const { return queue_.exists(); }

 private:
  /// What an event points to, if that does not last until it is delivered.
  struct Copies {
    std::string description;
    std::optional<Error> error;
  };
  struct Entry {
    SessionEvent event;
    std::unique_ptr<Copies> copies{};
    bool is_marker = false;
  };

  Trigger trigger_;
  gm::detail::EventQueue<Entry> queue_;
};

}  // namespace gm::sip::sessions
