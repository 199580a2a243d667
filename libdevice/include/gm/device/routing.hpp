/// @file
/// How an Exchange joins ports and lines: what the vendor says of each, and its say in single calls.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "gm/device/port.hpp"

namespace gm::device {

struct LineOptions {
  /// Keys that choose this line for one call from any port, such as `*121#`. They are not sent.
  std::string prefix{};
  /// Without its 0, such as `30`. With it, OutgoingCall::destination is global for local numbers too.
  std::string area_code{};
};

/// A port's place in the exchange.
struct Extension {
  /// Calls to any of these ring the port. It may have none, as a door phone has.
  std::vector<Line> lines{};
  /// The port dials on the first of these that is registered. Empty means `lines`.
  std::vector<Line> outgoing{};
  std::string number{};      ///< The digits that follow the internal prefix. Empty means the port's id.
  std::string name{};        ///< Shown to the ports that it calls.
  bool in_all_ports = true;  ///< It rings for ExchangeConfig::all_ports.
};

/// An outside call that a port has dialled. The views are valid during the callback.
struct OutgoingCall {
  PortId port{};
  std::string_view keys{};  ///< As dialled, with any prefixes. A service code may hold a PIN.
  tr114::Privacy privacy = tr114::Privacy::Default;  ///< What a prefix such as `*31#` asks for.
  /// In global form, however it was dialled: `+499001234567`. A short code such as `11833` stays as it is,
  /// and so does a local number without LineOptions::area_code. Empty for a service code.
  std::string_view destination{};
  Line line{};  ///< The line that its prefix, or else the port, has chosen. Empty if there is none.
  /// The port has not dialled this: the far end sends its call there, by a 302 or a REFER. It can be barred,
  /// but stays on its line.
  bool redirected = false;
};

struct OutgoingDecision {
  static OutgoingDecision allow() { return {}; }
  /// Any line that the exchange has.
  static OutgoingDecision use(Line line) { return {.line = line}; }
  /// The user hears the congestion tone, and the port's error gives the reason.
  static OutgoingDecision bar(std::string reason) { return {.barred = true, .reason = std::move(reason)}; }

  Line line{};
  bool barred = false;
  std::string reason{};
};

using ScreeningId = Id<struct ScreeningTag>;

/// An incoming call that waits for Exchange::decide. The caller does not hear ringing yet.
struct Screening {
  ScreeningId id{};
  Line line{};
  tr114::IncomingCall call{};
};

/// The default rings the line's ports.
struct IncomingDecision {
  enum class Action : std::uint8_t { Ring, Reject, Forward };

  /// With a status that the profile lets a device send.
  static IncomingDecision reject(int status = 603) { return {.action = Action::Reject, .status = status}; }
  /// By 302, but not to an emergency number or a service code.
  static IncomingDecision forward(std::string number) {
    return {.action = Action::Forward, .target = std::move(number)};
  }

  std::vector<PortId> ports{};       ///< Any of the exchange's. Empty means those of the line.
  std::string name{};                ///< For caller id and the record, in place of the network's. In UTF-8.
  std::optional<Cadence> cadence{};  ///< It wins over Alert-Info.
  Action action = Action::Ring;
  int status = 0;
  std::string target{};
};

struct AlertInfoCadence {
  std::string text{};
  Cadence cadence = Cadence::Standard;
};

}  // namespace gm::device
