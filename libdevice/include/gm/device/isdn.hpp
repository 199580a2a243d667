/// @file
/// ISDN ports on a user agent (target gm::device_isdn): the network side of DSS1, and its interworking with
/// SIP. The agent's profile needs tr114::Features::isdn.
///
///     device::IsdnGateway gateway(agent);
///     gateway.add_port(driver, {.msns = {{line}}});
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "gm/device/isdn_driver.hpp"
#include "gm/device/port.hpp"
#include "gm/tr114/user_agent.hpp"

namespace gm::device {

enum class IsdnMode : std::uint8_t {
  Multipoint,    ///< A bus of up to eight terminals. Calls are offered to all.
  PointToPoint,  ///< One PBX, with TEI 0.
};

/// The timers of Q.921 and Q.931 by their names there, and some of ours. Each is above zero.
struct IsdnTiming {
  using Ms = std::chrono::milliseconds;

  Ms activation{2000};  ///< Frames wait so long for layer 1. Ours.
  Ms t200{1000};        ///< For an acknowledgement. A frame is repeated three times.
  Ms t201{1000};        ///< For the answers to a TEI check.
  Ms t203{10000};       ///< A link that is silent for this long is polled.

  Ms t301{180000};       ///< From ALERTING to CONNECT.
  Ms t302{15000};        ///< For the first digit.
  Ms interdigit{4000};   ///< T302 after a digit; then the number is dialled.
  Ms t303{4000};         ///< For an answer to SETUP, which is repeated once. T312 is 2 s longer.
  Ms t305{30000};        ///< From DISCONNECT to RELEASE.
  Ms t306{30000};        ///< The same while the busy or congestion tone plays.
  Ms t308{4000};         ///< For RELEASE COMPLETE. RELEASE is repeated once.
  Ms t309{6000};         ///< An answered call outlives its data link for this long.
  Ms t310{30000};        ///< From CALL PROCEEDING, or SETUP ACKNOWLEDGE (T304), to ALERTING.
  Ms t316{120000};       ///< For RESTART ACKNOWLEDGE. RESTART is repeated once.
  Ms t322{4000};         ///< For STATUS. STATUS ENQUIRY is repeated once.
  Ms last_charge{1500};  ///< In a call with advice of charge, RELEASE waits so long for the total. Ours.
  Ms retrieval{2000};    ///< RETRIEVE waits so long for the far end to agree, and is then acknowledged. Ours.
};

/// A multiple subscriber number.
struct Msn {
  tr114::LineId line{};
  /// Up to 20 digits, as the terminals know it. Empty means the line's number in national form.
  std::string digits{};
  /// On an Exchange whose port has lines of several agents: the one that `line` belongs to.
  const tr114::UserAgent* agent = nullptr;
};

struct IsdnPortConfig {
  /// Calls to any of these are offered. A terminal dials on the one that its calling number names, and else
  /// on the first that is registered.
  std::vector<Msn> msns{};
  IsdnMode mode = IsdnMode::Multipoint;
  /// A caller's G.722 is offered to the terminals as 7 kHz audio, with fallback to speech (Q.931 5.11).
  bool wideband = false;
  /// Send the PSTN XML body. One that arrives is always read.
  bool pstn_xml = true;
  /// On a bus with no free channel, a terminal may still lift its receiver and dial an emergency number.
  /// Q.931 has no such step: switch it off to refuse that SETUP at once.
  bool emergency_dialling = true;
  IsdnTiming timing{};
  Tones tones{};
};

/// A terminal's data link has come up or gone down.
struct IsdnLinkEvent {
  PortId port{};
  Tei tei = 0;
  bool up = false;
};

struct IsdnChannelEvent {
  PortId port{};
  BChannel channel = BChannel::B1;
  std::optional<Sound> sound{};  ///< What the terminal hears on it. None if it is free.
};

/// Any of these may be empty. They come from the loop, in order, and may call anything or destroy the
/// gateway.
struct IsdnHandlers {
  std::function<void(const IsdnLinkEvent&)> on_link{};
  std::function<void(const IsdnChannelEvent&)> on_channel{};
  std::function<void(const PortCallEvent&)> on_call{};
  std::function<void(const PortErrorEvent&)> on_error{};
};

/// An Exchange with one agent and ISDN ports only, which has no internal calls.
/// `agent` must outlive it, and not be moved. Destroying it ends its ports' calls.
class IsdnGateway {
 public:
  explicit IsdnGateway(tr114::UserAgent& agent, IsdnHandlers handlers = {});
  ~IsdnGateway();
  IsdnGateway(const IsdnGateway&) = delete;
  IsdnGateway& operator=(const IsdnGateway&) = delete;

  /// `driver` must stay until the port is removed. The id may equal one of a PotsGateway's.
  Result<PortId> add_port(IsdnDriver& driver, IsdnPortConfig config);
  /// The same above the driver's own layer 2.
  Result<PortId> add_port(IsdnLinkDriver& driver, IsdnPortConfig config);
  /// Ends its calls.
  Result<> remove_port(PortId port);

 private:
  tr114::UserAgent& agent_;
  std::unique_ptr<detail::Switchboard> switchboard_;
};

}  // namespace gm::device
