/// @file
/// What all kinds of port have in common: their id, their tones, and what they report to the application.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "gm/tr114/call.hpp"

namespace gm::tr114 {
class UserAgent;
}

namespace gm::device {

/// Unique within the exchange or gateway that made it.
using PortId = Id<struct PortTag>;

/// A line with its agent, since the ids count from 1 in each agent. The default is no line.
struct Line {
  Line() = default;
  Line(tr114::UserAgent& its_agent, tr114::LineId its_id) : agent(&its_agent), id(its_id) {}

  explicit operator bool() const { return agent != nullptr; }
  friend bool operator==(const Line&, const Line&) = default;

  tr114::UserAgent* agent = nullptr;
  tr114::LineId id{};
};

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
  LinesDown,  ///< In place of the dial tone: none of the port's lines is registered. It can still dial.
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
  /// Ours.
  rtp::Tone lines_down{.frequencies = {{{425}, {950}}},
                       .cadence = {{{Ms(120), Ms(120)}, {Ms(120), Ms(120)}, {Ms(120), Ms(1000)}}}};
};

/// The rhythm of the bell. PotsTiming has the times, and an ISDN terminal is told an alerting pattern.
enum class Cadence : std::uint8_t { Standard, Double, Triple, Long };

/// The name in lower case, such as `double`.
std::string_view to_string(Cadence cadence);

/// For the whole ringing, not each burst.
struct PortRingEvent {
  PortId port{};
  bool on = false;
  tr114::Identity caller{};
  Cadence cadence = Cadence::Standard;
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

using PortCallId = Id<struct PortCallTag>;

/// A call as one port of an Exchange has it. As an event, it comes whenever `status` has changed. A call that
/// another port answers, or that is transferred away, has ended here.
struct PortCall {
  PortCallId id{};
  PortId port{};
  Line line{};           ///< Empty for an internal call.
  PortId other_port{};   ///< Of an internal call, once it is clear which.
  std::string number{};  ///< The other party, or what was dialled. A PIN is overwritten.
  /// Its `call` and `line` are the agent's ids, and are empty for an internal call. They change when an
  /// emergency call moves to another agent, or the call follows a REFER, so name a call by `id`.
  tr114::CallStatus status{};
};

/// The state of the port's message-waiting lamp has changed.
struct PortMessagesEvent {
  PortId port{};
  bool waiting = false;
  unsigned count = 0;  ///< Of new messages, as far as they are counted.
};

/// Why a number could not be dialled, or a command not be followed.
struct PortErrorEvent {
  PortId port{};
  Error error;
};

namespace detail {

class Switchboard;

/// A base of each driver, which remembers that it has a port. A copy of the driver has none.
class Attachable {
 protected:
  Attachable() = default;
  Attachable(const Attachable& /*other*/) {}
  // NOLINTNEXTLINE(bugprone-unhandled-self-assignment)
  Attachable& operator=(const Attachable& /*other*/) { return *this; }
  ~Attachable() = default;

 private:
  friend class Attachment;
  bool has_port_ = false;
};

}  // namespace detail

}  // namespace gm::device
