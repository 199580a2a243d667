/// @file
/// The re-INVITEs and UPDATEs that we want to send, and when each is tried again (RFC 3261 14.1, RFC 3311 5).
#pragma once

#include <list>

#include "session/base/outcome.hpp"
#include "session/machines/session_timer.hpp"

namespace gm::sip::sessions {

/// A re-INVITE or an UPDATE, across its attempts.
struct Change {
  ChangeOptions options;
  OfferReason reason = OfferReason::Change;
  int refusals = 0;
  std::optional<TimePoint> first_lost{};  ///< When an attempt was first lost with its flow.
  DialogState sent_in =
      DialogState::Early;  ///< Only in a confirmed dialog does it refresh the session timer.
};

/// How long to wait after glare. The ranges do not overlap, so the callee's retry goes first (RFC 3261 14.1).
Duration glare_delay(Role role, Random& random);

/// Orders the changes of one dialog. It sends nothing. At most one waits for the user's offer, and at most
/// one of each method is under way.
class ChangeQueue {
 public:
  explicit ChangeQueue(const SessionScope& session) : back_off_(session) {}

  bool empty() const { return entries_.empty(); }

  /// Adds a change. It replaces one for the same reason and by the same method that has not been sent.
  void add(ChangeOptions options, OfferReason reason);
  /// Drops a refresh that has not been begun.
  void drop_waiting_refresh();
  /// Drops the user's changes that have not been sent, and keeps the others from being tried again. It
  /// returns whether the user's re-INVITE is under way, and so needs a CANCEL.
  bool cancel();

  /// The first waiting change that `may_send` allows, unless a back-off runs or an offer has been asked for.
  template <class Predicate>
  Change* next(Predicate may_send) {
    if (back_off_.running() || asked() != nullptr) return nullptr;
    for (Entry& entry : entries_) {
      if (entry.state == State::Waiting && may_send(entry.change.options)) return &entry.change;
    }
    return nullptr;
  }
  /// The change for which the user has been asked for an offer, or null.
  Change* asked();

  void on_offer_asked(const Change& change) { entry_of(change)->state = State::OfferAsked; }
  /// The peer's offer has come before the one that we asked the user for, so the user will be asked again.
  void yield_to_peer();
  void on_sent(const Change& change) { entry_of(change)->state = State::Sent; }
  /// The change that is under way by that method.
  Change& sent(Method method);
  /// Puts a change that has failed at the head of the queue, unless the user has cancelled it. Nothing is
  /// sent until `delay` has passed. A newer change of its kind takes its place.
  bool retry(const Change& change, Duration delay);
  void remove(const Change& change) { entries_.erase(entry_of(change)); }

 private:
  enum class State : std::uint8_t {
    Waiting,
    OfferAsked,
    Sent,
    Cancelled,  ///< It is under way, and will not be tried again.
  };
  struct Entry {
    Change change;
    State state = State::Waiting;

    bool under_way() const { return state == State::Sent || state == State::Cancelled; }
  };

  std::list<Entry>::iterator entry_of(const Change& change);

  std::list<Entry> entries_;
  Alarm back_off_;
};

}  // namespace gm::sip::sessions
