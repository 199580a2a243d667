// The network side of one call reference with one terminal: Q.931's states, clearing (5.3), the handling of
// errors (5.8), and their timers.
#pragma once

#include "gm/device/isdn.hpp"
#include "isdn/codec/elements.hpp"

namespace gm::device::isdn {

/// What the legs and offers of one port share.
struct Access {
  EventLoop& loop;
  IsdnLinkDriver& link;
  IsdnMode mode;
  const IsdnTiming& timing;
  /// Q.931 5.3.4.3: a terminal has not confirmed the release of this channel.
  std::function<void(BChannel)> on_stuck;

  void send(Tei tei, CallReference reference, const Draft& draft) const {
    link.send(tei, draft.write(reference));
  }
};

/// With the numbers of Q.931 2.2.
enum class LegState : std::uint8_t {
  Null = 0,
  Initiated = 1,
  OverlapSending = 2,
  OutgoingProceeding = 3,
  Delivered = 4,
  Present = 6,
  Received = 7,
  ConnectRequest = 8,
  IncomingProceeding = 9,
  Active = 10,
  DisconnectRequest = 11,
  DisconnectIndication = 12,
  ReleaseRequest = 19,
  OverlapReceiving = 25,
};

Draft status_message(Cause cause, LegState state);

class Leg;

class LegHandler {
 public:
  /// One that fits the state, which has already moved on.
  virtual void on_message(Leg& leg, const Message& message) = 0;
  /// The terminal or a failure has ended the call; never after our own DISCONNECT or RELEASE. In
  /// LegState::DisconnectRequest the handler owes a RELEASE.
  virtual void on_clearing(Leg& leg, Cause cause) = 0;
  /// The leg must not be used again.
  virtual void on_released(Leg& leg) = 0;

 protected:
  ~LegHandler() = default;
};

class Leg {
 public:
  Leg(const Access& access, Tei tei, CallReference reference, LegState state)
      : access_(access),
        tei_(tei),
        reference_(reference),
        state_(state),
        timer_(access.loop),
        check_(access.loop) {}

  Tei tei() const { return tei_; }
  CallReference reference() const { return reference_; }
  LegState state() const { return state_; }
  bool is_clearing() const;
  /// Without one, the leg finishes its clearing alone.
  void set_handler(LegHandler* handler) { handler_ = handler; }

  /// Sends it, and enters the state that follows from its type.
  void send(const Draft& draft);
  /// DISCONNECT while a tone plays.
  void disconnect_with_tone(Draft disconnect);
  /// Ends the call without a message.
  void abandon(Cause cause);

  void receive(const Message& message);
  void on_link_established();
  void on_link_released();

  std::optional<BChannel> channel;

 private:
  void enter(LegState state);
  void advance(const Message& message, std::initializer_list<LegState> from, LegState to);
  void receive_disconnect(const Message& message);
  void receive_release(const Message& message);
  void receive_status(const Message& message);
  void expect(Duration time, Cause cause);
  void fail(Cause cause, const Draft& draft);
  void release_later(Duration time, const Draft& disconnect);
  void repeat_release(const Draft& release);
  void enquire(bool is_repeat);

  const Access& access_;
  Tei tei_;
  CallReference reference_;
  LegState state_;
  LegHandler* handler_ = nullptr;
  Timer timer_;  ///< That of the state.
  Timer check_;  ///< T309 while the link is down, or T322.
  bool link_down_ = false;
  std::optional<LegState> enquired_in_;
};

}  // namespace gm::device::isdn
