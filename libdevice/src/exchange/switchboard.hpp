// The whole exchange behind Exchange, PotsGateway and IsdnGateway. It owns the parts and the ports, and
// passes the agents' events to the calls and the calls' events to the ports.
#pragma once

#include "exchange/exchange_port.hpp"
#include "exchange/services/incoming_calls.hpp"
#include "exchange/services/key_player.hpp"

namespace gm::device::detail {

class Switchboard {
 public:
  using PortMaker = std::function<std::shared_ptr<ExchangePort>(const PortContext&)>;

  Switchboard(Platform& platform, rtp::MediaEngine& media, ExchangeConfig config, DigitMap digit_map,
              ReportHandlers handlers);
  /// For a gateway: one agent, and none of what only an Exchange has.
  static std::unique_ptr<Switchboard> for_gateway(tr114::UserAgent& agent, ReportHandlers handlers);
  ~Switchboard();
  Switchboard(const Switchboard&) = delete;
  Switchboard& operator=(const Switchboard&) = delete;

  Result<> add_line(Line line, LineOptions options);
  Result<> allow_emergency_calls(tr114::UserAgent& agent, bool allowed);
  Result<> remove_agent(tr114::UserAgent& agent);

  /// Comes before a new port touches its driver or its channels.
  Result<> check_port(const Extension& extension) const;
  bool has_channel(rtp::ChannelId channel) const;
  /// `extension` has passed check_port().
  PortId add_port(Extension extension, const PortMaker& make);
  Result<> update_port(PortId port, Extension extension);
  Result<> remove_port(PortId port);
  /// Also lets go of the lines that have no port left, since a gateway shares its agent with other listeners.
  Result<> remove_port_and_its_lines(PortId port);
  Result<> set_local_messages(PortId port, unsigned count);

  Result<> decide(ScreeningId screening, const IncomingDecision& decision);
  std::vector<PortCall> calls() const;
  CallLog& log() { return log_; }
  rtp::MediaEngine& media() const { return media_; }

 private:
  struct PortEntry {
    std::shared_ptr<ExchangePort> port;  ///< Shared only with the weak pointers of an ApplicationPort.
    PortMessagesEvent messages;
  };

  Result<> may_change() const;
  Result<> may_change(PortId port) const;
  void listen_to(tr114::UserAgent& agent);
  void listen_to_new_agents();
  template <class Event>
  std::function<void(const Event&)> to_its_call(tr114::UserAgent& agent);
  Result<> screen_redirect(AgentCall call, std::string_view number);
  void deliver(const Notice& notice);
  void on_lines_changed();

  Platform& platform_;
  rtp::MediaEngine& media_;
  ExchangeConfig config_;
  Reports reports_;
  Directory directory_;
  DialPlan plan_;
  CallLog log_;
  Members members_;
  Connections connections_;
  CallServices services_;
  Transfers transfers_;
  EmergencyCalls emergencies_;
  Dialler dialler_;
  IncomingCalls incoming_;
  AudioSwitch audio_;
  KeyPlayer key_player_;
  std::vector<std::pair<tr114::UserAgent*, tr114::ListenerId>> listeners_;
  std::map<PortId, PortEntry> ports_;
  PortId last_port_;
};

}  // namespace gm::device::detail
