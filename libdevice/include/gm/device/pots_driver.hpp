/// @file
/// The driver of one analogue port. It needs three things: an audio channel, a switch for the ringing
/// voltage, and reports of the loop current. It declares what more its hardware does, and the library does
/// the rest.
#pragma once

#include <cstdint>
#include <string_view>

#include "gm/device/port.hpp"
#include "gm/rtp/media.hpp"
#include "gm/tr114/call.hpp"

namespace gm::device {

/// What the hardware does by itself.
struct PotsFeatures {
  bool hook_timing = false;  ///< It reports off_hook(), on_hook(), flash() and pulses as key(), not loop().
  bool digit_detection = false;    ///< It reports key tones as key(), and cuts them from the audio.
  bool tones = false;              ///< It implements play().
  bool cadence = false;            ///< set_ringing(true) rings in cadence, not steadily.
  bool caller_id = false;          ///< It implements show_caller().
  bool lamp = false;               ///< It implements set_lamp().
  bool echo_cancellation = false;  ///< It cancels the line's echo, or has none.
};

/// The library's ear. Call it on the loop's thread, and not from inside a call on the driver.
class PotsInput {
 public:
  /// The loop current has begun or ceased to flow.
  virtual void loop(bool closed) = 0;

  virtual void off_hook() = 0;
  virtual void on_hook() = 0;
  virtual void flash() = 0;
  /// `0` to `9`, `*`, `#`, `A` to `D`, or `+` at the start of a number.
  virtual void key(char key) = 0;
  /// The hardware has gone, or is back. Without it the port ends its calls, and refuses new ones with 480.
  virtual void in_service(bool /*is_there*/) {}

 protected:
  ~PotsInput() = default;
};

class PotsDriver : public detail::Attachable {
 public:
  virtual ~PotsDriver() = default;

  virtual PotsFeatures features() const { return {}; }
  /// The port's microphone and earpiece, in the user agent's media engine.
  virtual rtp::ChannelId channel() const = 0;
  /// Reports go to `input` from now on, or nowhere if it is null. The library takes the phone to be on hook.
  virtual void attach(PotsInput* input) = 0;
  virtual void set_ringing(bool on) = 0;

  /// With PotsFeatures::tones. `tone` is null for Sound::Silence and Sound::Remote.
  virtual void play(Sound /*sound*/, const rtp::Tone* /*tone*/) {}
  /// With PotsFeatures::caller_id: just before the bell starts, or, if `waiting`, the call-waiting tone.
  virtual void show_caller(const tr114::Identity& /*caller*/, bool /*waiting*/) {}
  /// With PotsFeatures::cadence: just before the bell starts.
  virtual void set_cadence(Cadence /*cadence*/) {}
  /// With PotsFeatures::lamp: whether messages wait.
  virtual void set_lamp(bool /*on*/) {}
};

}  // namespace gm::device
