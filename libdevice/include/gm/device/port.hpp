/// @file
/// What all kinds of port have in common: their id, and what they report to the application.
#pragma once

#include <cstdint>
#include <string_view>

#include "gm/tr114/call.hpp"

namespace gm::device {

/// Unique within the gateway that made it.
using PortId = Id<struct PortTag>;

/// What is in the earpiece.
enum class Sound : std::uint8_t {
  Silence,
  Remote,
  Dial,
  SpecialDial,
  Ringing,
  Busy,
  Congestion,
  CallWaiting,  ///< On top of the remote party.
  Ack,
};

/// The name in lower case with underscores, such as `special_dial`.
std::string_view to_string(Sound sound);

/// For the whole ringing, not each burst.
struct PortRingEvent {
  PortId port{};
  bool on = false;
  tr114::Identity caller{};
};

struct PortSoundEvent {
  PortId port{};
  Sound sound = Sound::Silence;
};

/// A call as this port sees it: one that another port answers has ended here.
struct PortCallEvent {
  PortId port{};
  tr114::CallStatus status{};
};

/// Why a number could not be dialled, or a command not be followed.
struct PortErrorEvent {
  PortId port{};
  Error error;
};

}  // namespace gm::device
