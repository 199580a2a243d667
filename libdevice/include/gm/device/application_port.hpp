/// @file
/// A port whose user is the vendor's code: a DECT handset, an answering machine or a door phone. Like an
/// analogue port it has one call that is heard, one on hold and one that waits, so nothing here names a call.
///
///     device::ApplicationPort machine;
///     const auto on_ring = [&](const device::PortRingEvent& bell) {
///       if (bell.on) (void)machine.answer();
///     };
///     machine = *exchange.add_application_port(channel, {.lines = {home}}, {.on_ring = on_ring});
#pragma once

#include <functional>
#include <memory>
#include <string_view>

#include "gm/device/port.hpp"

namespace gm::device {

/// A key that the far end has pressed, in a call that the port hears.
struct PortKeyEvent {
  PortId port{};
  char key = 0;
};

/// Any of these may be empty. They come from the loop, before the exchange's own for the same event.
struct ApplicationHandlers {
  std::function<void(const PortRingEvent&)> on_ring{};  ///< A call that waits is Sound::CallWaiting instead.
  std::function<void(const PortSoundEvent&)> on_hear{};
  std::function<void(const PortCall&)> on_call{};
  std::function<void(const PortKeyEvent&)> on_key{};
  std::function<void(const PortMessagesEvent&)> on_messages{};
};

struct ApplicationPortConfig {
  using Ms = std::chrono::milliseconds;

  tr114::MediaOptions media{};
  bool call_waiting = true;  ///< If off, the port is busy while it is in a call.
  bool plays_tones = true;   ///< If off, the application makes the tones that `on_hear` names.
  Tones tones{};
  /// When the port has no call left to hear, the busy or congestion tone plays for this long. Then the port
  /// hangs up by itself.
  Ms final_tone{0};
  Ms interdigit{4000};  ///< After a key of press(); then the number is dialled.
  Ms recall{60000};     ///< The ringing for a call that was left on hold; then that call is ended.
};

/// What a user does with two calls. The digits are those that follow the flash key on an analogue port.
enum class CallCommand : std::uint8_t {
  ReleaseSecond,  ///< 0: rejects the waiting call, or else ends the held one.
  ReleaseFirst,   ///< 1: ends the call that is heard, and takes the waiting or else the held one.
  Toggle,         ///< 2: takes the waiting or the held call and holds the other, or splits a conference.
  Conference,     ///< 3: joins the held call and the one that is heard.
  Transfer,       ///< 4: joins their other parties, and leaves.
};

namespace detail {
class ApplicationFront;
}

/// A handle, which may be copied. Once the port or its exchange is gone, everything gives Errc::NotFound.
class ApplicationPort {
 public:
  ApplicationPort() = default;

  PortId id() const { return id_; }

  /// Dials a whole number, an internal one or a service code. An answered call is put on hold first. If
  /// the present call cannot be held, that is the error; but for an emergency number, the call is ended.
  Result<> dial(std::string_view keys);
  /// In a call, the keys go to the far end. Otherwise they are dialled one by one, as on a telephone that is
  /// lifted, so with no keys the dial tone is heard.
  Result<> press(std::string_view keys);
  /// Takes the call that rings or waits. An answered call is put on hold first.
  Result<> answer();
  /// Refuses the call that rings or waits. Other ports go on ringing.
  Result<> reject();
  /// Ends the call or conference that is heard. A held or waiting call then rings, unless the port has
  /// dialled another port: then the held call is transferred to that.
  Result<> hang_up();
  /// Puts the only call on hold, and gives the dial tone. CallCommand::Toggle takes it back.
  Result<> hold();
  Result<> run(CallCommand command);

 private:
  friend class Exchange;
  ApplicationPort(PortId id, std::weak_ptr<detail::ApplicationFront> front)
      : id_(id), front_(std::move(front)) {}

  PortId id_;
  std::weak_ptr<detail::ApplicationFront> front_;
};

}  // namespace gm::device
