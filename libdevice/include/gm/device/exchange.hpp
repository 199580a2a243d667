/// @file
/// The exchange joins any port to any line, of one user agent or several, and ports to each other.
///
///     auto exchange = device::Exchange::create(platform, *media, {.internal_prefix = "**"});
///     const device::Line home{agent, line};
///     exchange->add_port(hall, {.lines = {home}});
///     exchange->add_port(study, {.lines = {home}});  // The hall reaches it with **2.
///
/// Events come from the loop, in order. A handler may call anything, and may destroy the exchange.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "gm/device/application_port.hpp"
#include "gm/device/call_record.hpp"
#include "gm/device/isdn.hpp"
#include "gm/device/pots.hpp"
#include "gm/device/routing.hpp"

namespace gm::device {

struct ExchangeConfig {
  using Ms = std::chrono::milliseconds;

  /// The keys that begin an internal call, such as `**`. Without them there are no internal calls.
  std::string internal_prefix{};
  std::string all_ports = "*";  ///< After the prefix, this rings every other port.
  std::string pick_up = "0";    ///< After the prefix, this takes the call that has rung longest elsewhere.
  /// Numbers that are dialled with their last digit, as patterns parted by `|`. A pattern has digits, `x` for
  /// any digit, sets such as `[2-57]`, and `.` for any number of the item before it: `030xxxxxxx|116xxx`.
  std::string digit_map{};
  /// Chooses the line for an outside call, or bars the call. It is not asked about an emergency number. It
  /// may read the agents and the exchange, and must change neither.
  std::function<OutgoingDecision(const OutgoingCall&)> route_outgoing{};

  Cadence internal_cadence = Cadence::Double;
  /// The first entry whose text occurs in an incoming call's Alert-Info chooses its cadence.
  std::vector<AlertInfoCadence> alert_info = {{"urn:alert:source:internal", Cadence::Double},
                                              {"urn:alert:priority:high", Cadence::Triple},
                                              {"Bellcore-dr2", Cadence::Double},
                                              {"Bellcore-dr3", Cadence::Triple},
                                              {"Bellcore-dr4", Cadence::Long}};

  Ms screening_limit{2000};         ///< Then a call rings as if ExchangeHandlers::on_screening were empty.
  Ms internal_ring_limit{120000};   ///< Then an internal call that nobody answers ends.
  Ms transfer_ring_limit{45000};    ///< Then a call that was passed to a ringing port comes back.
  Ms emergency_fallback{15000};     ///< Then an emergency call with no progress moves to another agent.
  std::size_t kept_records = 100;   ///< The length of the call list.
  bool announce_lines_down = true;  ///< Sound::LinesDown stands in for the dial tone.
};

/// Any of these may be empty. More may be added at the end.
struct ExchangeHandlers {
  std::function<void(const PortRingEvent&)> on_ring{};   ///< Of analogue and application ports.
  std::function<void(const PortSoundEvent&)> on_hear{};  ///< Of analogue and application ports.
  std::function<void(const PortCall&)> on_call{};
  std::function<void(const PortErrorEvent&)> on_error{};
  std::function<void(const PortMessagesEvent&)> on_messages{};
  std::function<void(const IsdnLinkEvent&)> on_link{};
  std::function<void(const IsdnChannelEvent&)> on_channel{};
  /// If it is set, no port rings for an outside call until Exchange::decide, or the `screening_limit`.
  std::function<void(const Screening&)> on_screening{};
  std::function<void(const CallRecord&)> on_record{};  ///< Once for each call, when it has ended.
};

/// Destroying it ends its calls. One that was moved from can only be destroyed or assigned to.
class Exchange {
 public:
  /// `platform` and `media` must outlive the exchange. All its agents and ports use that one media engine.
  static Result<Exchange> create(Platform& platform, rtp::MediaEngine& media, ExchangeConfig config = {},
                                 ExchangeHandlers handlers = {});
  Exchange(Exchange&& other) noexcept;
  Exchange& operator=(Exchange&& other) noexcept;
  ~Exchange();

  /// @name Lines
  /// An agent must stay, and not be moved, until remove_agent() or the end of the exchange.
  /// @{

  /// Gives the line to the exchange, or replaces its options. A port's lines are added with the port. From
  /// now on a call to the line that no port can take is refused at once.
  Result<> add_line(Line line, LineOptions options = {});
  /// Marks the agent as fit for the emergency calls of ports that have none of its lines. Do so only if its
  /// provider reaches the control centre of the place where the device stands.
  Result<> allow_emergency_calls(tr114::UserAgent& agent, bool allowed = true);
  /// Ends the exchange's calls on that agent, and takes its lines from all ports, records and waiting events.
  Result<> remove_agent(tr114::UserAgent& agent);

  /// @}
  /// @name Ports
  /// Their ids count from 1. A driver must stay until its port is removed, and can have one port only.
  /// @{

  /// The lines are in `extension`, so PotsPortConfig::lines stays empty.
  Result<PortId> add_port(PotsDriver& driver, Extension extension, PotsPortConfig config = {});
  /// In the target gm::device_isdn. Each line of `extension` is an MSN; IsdnPortConfig::msns is needed only
  /// for those that the terminals know by other digits.
  Result<PortId> add_port(IsdnDriver& driver, Extension extension, IsdnPortConfig config = {});
  Result<PortId> add_port(IsdnLinkDriver& driver, Extension extension, IsdnPortConfig config = {});
  /// `channel` is the port's microphone and earpiece in the media engine.
  Result<ApplicationPort> add_application_port(rtp::ChannelId channel, Extension extension,
                                               ApplicationHandlers handlers = {},
                                               const ApplicationPortConfig& config = {});
  /// Gives the port other lines, another number or another name. Its calls go on.
  Result<> update_port(PortId port, Extension extension);
  /// Ends its calls.
  Result<> remove_port(PortId port);
  /// Counts new messages that are kept in the device, for the port's lamp. Those of its lines are added.
  Result<> set_local_messages(PortId port, unsigned count);

  /// @}
  /// @name Calls
  /// @{

  /// Answers ExchangeHandlers::on_screening. Errc::NotFound if the caller has given up, or the limit has
  /// passed. After any other error the call still waits for a decision.
  Result<> decide(ScreeningId screening, const IncomingDecision& decision);
  /// The ports' calls as they are now. A call that rings at several ports, or is internal, is there once for
  /// each port.
  std::vector<PortCall> calls() const;
  /// The call list, oldest first.
  std::vector<CallRecord> records() const;
  void clear_records();

  /// @}

 private:
  explicit Exchange(std::unique_ptr<detail::Switchboard> switchboard);

  std::unique_ptr<detail::Switchboard> switchboard_;
};

}  // namespace gm::device
