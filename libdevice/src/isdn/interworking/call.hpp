// One call between a terminal and the user agent. call.cpp has what holds for every call and its clearing,
// call_outgoing.cpp and call_incoming.cpp the two ways in which it begins, and call_services.cpp what a
// terminal can do with it.
#pragma once

#include "isdn/codec/rose.hpp"
#include "isdn/control/offer.hpp"
#include "isdn/interworking/b_channel.hpp"
#include "isdn/interworking/numbers.hpp"

namespace gm::device::isdn {

class Port;

class Call final : private LegHandler, private OfferHandler {
 public:
  explicit Call(Port& port);

  void originate(Leg& leg, const Message& setup);
  /// For a call that the port has claimed.
  void offer(const tr114::IncomingCall& call, const Msn& msn);
  /// Ends both sides at once, and leaves the channel.
  void drop(Cause cause);

  void on_status(const tr114::CallStatus& status);
  void on_hearing(const tr114::HearingEvent& event);
  void on_body(const tr114::BodyEvent& event);
  void on_charge(const tr114::ChargeEvent& event);
  void on_transfer(const tr114::TransferEvent& event);
  void on_referral(const tr114::ReferralEvent& event);

  tr114::CallId id() const { return sip_; }
  tr114::LineId line() const { return line_; }
  std::optional<Tei> tei() const { return leg_ != nullptr ? std::optional(leg_->tei()) : std::nullopt; }
  std::optional<BChannel> channel() const { return channel_; }
  std::int32_t link_id() const { return link_id_; }
  bool is_held() const { return held_ && live_; }
  /// A SIP call that no terminal has answered yet.
  bool is_offered() const { return live_ && claimed_; }
  /// A terminal is in it.
  bool is_engaged() const { return leg_ != nullptr && !leg_->is_clearing(); }
  bool is_finished() const { return leg_ == nullptr && !live_ && !transferring_; }
  ChannelPicture picture() const;

 private:
  void on_message(Leg& leg, const Message& message) override;
  void on_clearing(Leg& leg, Cause cause) override;
  void on_released(Leg& leg) override;
  void on_alerting(const Message& alerting) override;
  void on_connect(Leg& leg, const Message& connect) override;
  void on_refused(Cause cause) override;

  // call.cpp
  void take_leg(Leg& leg);
  void set_channel(std::optional<BChannel> channel);
  void clear(Cause cause, Sound tone, Location location = Location::LocalNetwork, Bytes facility = {});
  void end_sip(Cause cause);
  void release();
  void wait(Duration time, void (Call::*then)());
  void send_facility(Bytes facility);
  bool is_in(LegState state) const { return leg_ != nullptr && leg_->state() == state; }
  bool has_tones() const { return channel_ && service_.bearer != Bearer::Data; }
  std::vector<tr114::Body> bodies_for(const tr114::PstnElements& elements) const;

  // call_outgoing.cpp
  void on_information(const Message& message);
  void collect(bool is_complete);
  bool may_dial_without_channel() const;
  void dial_keys();
  void announce_audio();
  void follow_outgoing(const tr114::CallStatus& status);
  Draft response(MessageType type);

  // call_incoming.cpp
  void send_setup();
  void ring(const tr114::PstnElements& elements);

  // call_services.cpp
  void hold();
  void retrieve(const Message& message);
  void serve(const Message& message);
  /// Returns the answer, or nothing if that comes later.
  Octets serve(const Invoke& invoke);
  Octets begin_conference(const Invoke& invoke);
  void end_conference();
  Octets transfer(const Invoke& invoke);
  /// The one other answered call of this terminal for which `wanted` holds.
  Call* sibling(const std::function<bool(const Call&)>& wanted) const;
  bool return_to_referrer();

  Port& port_;
  tr114::UserAgent& agent_;
  Timer timer_;  ///< T302, or the wait for the last charge.
  Leg* leg_ = nullptr;
  Offer* offer_ = nullptr;
  std::optional<BChannel> channel_;
  Service service_;
  Sound sound_ = Sound::Silence;

  tr114::LineId line_;
  tr114::CallId sip_;     ///< It stays after the end, for the last charge.
  bool live_ = false;     ///< `sip_` is ours to end.
  bool claimed_ = false;  ///< It is on offer, so it is declined rather than hung up.

  // Until the answer.
  DialledKeys keys_;
  ChannelWish wish_;
  tr114::Privacy privacy_ = tr114::Privacy::Default;
  tr114::PstnElements elements_;  ///< From one side, for the next message to the other.
  std::optional<Draft> setup_;    ///< While preconditions keep it back.
  bool speaks_pstn_ = true;       ///< The far end may be sent PSTN XML.
  bool waiting_ = false;
  bool said_channel_ = false;
  bool said_in_band_ = false;

  bool held_ = false;
  bool held_by_peer_ = false;
  Call* partner_ = nullptr;  ///< In a conference, of which one call is held and the other has the channel.
  std::int32_t link_id_ = 0;
  bool transferring_ = false;
  std::optional<Invoke> transfer_request_;
  tr114::CallId referrer_;  ///< On hold, while `sip_` is the call to which it has sent us.
  bool expects_charge_ = false;
  Octets last_charge_;
};

}  // namespace gm::device::isdn
