/// @file
/// What all kinds of port have in common: their id, their tones, and what they report to the application.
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

/// 1TR114 Annex E gives the frequencies. The cadences are those of the German network, not from the text.
struct Tones {
  using Ms = std::chrono::milliseconds;

  rtp::Tone dial{.frequencies = {{{425}}}};
  rtp::Tone special_dial{.frequencies = {{{400}, {425}}}};
  rtp::Tone ringing{.frequencies = {{{425}}}, .cadence = {{{Ms(1000), Ms(4000)}}}};
  rtp::Tone busy{.frequencies = {{{425}}}, .cadence = {{{Ms(480), Ms(480)}}}};
  rtp::Tone congestion{.frequencies = {{{425}}}, .cadence = {{{Ms(240), Ms(240)}}}};
  rtp::Tone call_waiting{.frequencies = {{{425}}}, .cadence = {{{Ms(200), Ms(200)}, {Ms(200), Ms(5000)}}}};
  rtp::Tone ack{.frequencies = {{{425}}}, .cadence = {{{Ms(1000), Ms(0)}}}, .repeats = 1};  ///< Ours.
};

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
