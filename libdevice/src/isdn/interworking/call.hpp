// One call between a terminal and the exchange: its leg on the bus, its B channel, and the clearing of both
// sides (Q.931 5.3). OutgoingSetup and IncomingSetup bring it about, and TerminalServices work on it.
#pragma once

#include "exchange/exchange_port.hpp"
#include "isdn/control/call_control.hpp"
#include "isdn/interworking/b_channel.hpp"

namespace gm::device::isdn {

/// What the calls of one port share.
struct PortParts {
  const PortContext& exchange;
  const IsdnPortConfig& config;
  CallControl& control;
  LegHandler& leg_handler;
  /// Once the present change is complete, the channels follow the calls.
  Task show_soon;
};

class Call {
 public:
  explicit Call(const PortParts& parts) : parts_(parts), charge_wait_(parts.exchange.platform.loop()) {}

  PortCallId id() const { return id_; }
  const Leg* leg() const { return leg_; }
  std::optional<Tei> tei() const { return leg_ != nullptr ? std::optional(leg_->tei()) : std::nullopt; }
  std::optional<BChannel> channel() const { return channel_; }
  const Service& service() const { return service_; }
  bool is_in(LegState state) const { return leg_ != nullptr && leg_->state() == state; }
  /// A terminal is in it.
  bool is_engaged() const { return leg_ != nullptr && !leg_->is_clearing(); }
  /// The exchange's call is on offer, and no terminal has answered it yet.
  bool is_offered() const { return far_end_ == FarEnd::Offering; }
  bool is_connected() const { return far_end_ == FarEnd::Connected; }
  /// As the terminal sees it. The held call of a conference stays held, and is heard on its partner's
  /// channel.
  bool is_held() const { return held_ && is_connected(); }
  bool has_tones() const { return channel_ && service_.bearer != Bearer::Data; }
  bool is_finished() const { return leg_ == nullptr && far_end_ == FarEnd::None && !transferring_; }
  ChannelPicture picture() const;

  void take_leg(Leg& leg);
  /// Null once the offer has its outcome.
  void set_offer(Offer* offer) { offer_ = offer; }
  void take_offered_call(PortCallId call);
  void take_connected_call(PortCallId call);
  void set_channel(std::optional<BChannel> channel);
  void set_service(Service service) { service_ = std::move(service); }
  void set_sound(Sound sound) { sound_ = sound; }
  void set_held(bool held) { held_ = held; }
  void expect_charge() { expects_charge_ = true; }
  /// Until the transfer ends, the exchange's call no longer depends on the terminal.
  void begin_transfer() { transferring_ = true; }
  /// After a success the call is cleared, with `result` in the message.
  void end_transfer(bool succeeded, Bytes result);

  void send(const Draft& draft) { leg_->send(draft); }
  void send_facility(Bytes facility);
  /// Clears the terminal's side, when there is no call in the exchange, or no longer.
  void clear(Cause cause, Sound tone, Location location = Location::LocalNetwork, Bytes facility = {});
  /// Ends both sides at once, and leaves the channel.
  void drop(Cause cause);

  void on_status(const tr114::CallStatus& status);
  void on_charge(const tr114::ChargeEvent& event, std::int32_t invoke_id);
  void on_clearing(Cause cause);
  void on_released();

 private:
  enum class FarEnd : std::uint8_t { None, Offering, Connected };

  void leave_exchange(Cause cause);
  void release_after(Duration time);
  void release();

  const PortParts& parts_;
  Leg* leg_ = nullptr;
  Offer* offer_ = nullptr;
  std::optional<BChannel> channel_;
  Service service_;
  Sound sound_ = Sound::Silence;
  PortCallId id_;  ///< It stays after the end, for the last charge.
  FarEnd far_end_ = FarEnd::None;
  bool held_ = false;
  bool held_by_peer_ = false;
  bool transferring_ = false;
  bool expects_charge_ = false;
  Octets last_charge_;
  Timer charge_wait_;
};

}  // namespace gm::device::isdn
