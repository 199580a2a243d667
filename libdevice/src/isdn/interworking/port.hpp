// One ISDN port: its calls, and their share of the two B channels.
#pragma once

#include <bitset>

#include "common/reports.hpp"
#include "isdn/control/call_control.hpp"
#include "isdn/interworking/call.hpp"

namespace gm::device::isdn {

class Port final : private ControlHandler {
 public:
  Port(PortId id, tr114::UserAgent& agent, IsdnLinkDriver& link, IsdnPortConfig config,
       Reports<IsdnHandlers>& reports);
  ~Port();
  Port(const Port&) = delete;
  Port& operator=(const Port&) = delete;

  void on_incoming_call(const tr114::IncomingCall& call);
  void on_call(const tr114::CallStatus& status);
  /// Shows an event of the user agent to each call.
  template <class Event>
  void to_calls(void (Call::*handler)(const Event&), const Event& event) {
    for (Call& call : calls_) (call.*handler)(event);
    if (!calls_.empty()) show_soon();
  }

  /// @name For its calls
  /// @{
  tr114::UserAgent& agent() const { return agent_; }
  const IsdnPortConfig& config() const { return config_; }
  CallControl& control() { return control_; }
  std::list<Call>& calls() { return calls_; }
  /// The terminal that any offered call is for, if there is but one.
  std::optional<Tei> pbx() const;
  bool is_engaged() const;

  /// A channel that this terminal may have, or the cause of its refusal (Q.931 5.1.2).
  tl::expected<BChannel, Cause> free_channel(std::optional<Tei> tei, const ChannelWish& wish) const;
  /// One more active call on the line would keep another terminal from retrieving its held call (SVC-2).
  bool room_is_reserved(tr114::LineId line, Tei except) const;
  /// For an emergency call: it ends another call if it must.
  tl::expected<BChannel, Cause> seize_channel(const ChannelWish& wish);
  /// An invoke id, from 1 to 127.
  std::int32_t next_number() { return last_number_ = last_number_ % 127 + 1; }
  bool has_link_id(std::int32_t id) const;
  std::int32_t unused_link_id();

  /// Once the present change is complete, the channels follow the calls.
  void show_soon();
  void reconnect();
  /// The application hears of this call until its end.
  void follow(tr114::CallId call) { followed_.push_back(call); }
  void report_call(const tr114::CallStatus& status);
  void report_error(Error error);
  /// @}

 private:
  void on_setup(Leg& leg, const Message& setup) override;
  void on_facility(Tei tei, const Message& facility) override;
  void on_link(Tei tei, bool up) override;

  const Call* user_of(BChannel channel) const;
  std::size_t channels_reserved(std::optional<Tei> except) const;
  void show();

  PortId id_;
  tr114::UserAgent& agent_;
  IsdnPortConfig config_;
  Reports<IsdnHandlers>& reports_;
  std::array<BChannelOutput, 2> outputs_;
  Timer showing_;
  std::vector<tr114::CallId> followed_;
  std::bitset<256> links_up_;
  std::int32_t last_number_ = 0;
  CallControl control_;
  std::list<Call> calls_;
};

}  // namespace gm::device::isdn
