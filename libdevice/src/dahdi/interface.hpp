// The part of DAHDI's ioctl interface that the driver uses, so that building needs no DAHDI source.
// tests/kernel/spans.cpp holds each value to <dahdi/user.h>.
#pragma once

#include <sys/ioctl.h>

namespace gm::device::dahdi {

struct Parameters {
  int channel, span, position;
  int signalling, signalling_capabilities;
  int is_off_hook;
  int received_bits, sent_bits, sent_hook_state, received_hook_state;
  int law, idle_bits;
  char name[40];
  int sent_times[5];
  int received_wink_ms, received_flash_ms, debounce_ms;
  int pulse_times[3];
  unsigned alarms;
};

struct Buffers {
  int write_policy, read_policy;  ///< Zero means "at once".
  int count, size;
  int full_for_reading, full_for_writing;
};

struct RingCadence {
  int times_ms[16];
};

inline constexpr unsigned code = 0xda;
inline constexpr unsigned get_parameters = _IOWR(code, 5, Parameters);
inline constexpr unsigned set_parameters = _IOW(code, 5, Parameters);
inline constexpr unsigned set_hook = _IOW(code, 7, int);
inline constexpr unsigned get_event = _IOR(code, 8, int);
inline constexpr unsigned set_tone_zone = _IOW(code, 22, int);
inline constexpr unsigned set_buffers = _IOW(code, 27, Buffers);
inline constexpr unsigned specify_channel = _IOW(code, 38, int);
inline constexpr unsigned set_linear = _IOW(code, 40, int);
inline constexpr unsigned set_cadence = _IOW(code, 42, RingCadence);
inline constexpr unsigned transmit_on_hook = _IOW(code, 51, int);

/// An FXS port signals as an office does, which DAHDI calls FXO signalling.
inline constexpr int fxo_signalling = 1 << 12;
inline constexpr int default_tone_zone = -1;
/// The `errno` of a read or write while an event waits.
inline constexpr int event_waits = 500;

enum class Hook { On = 0, Off = 1, Ring = 5, StopRinging = 6 };
enum class Event { None = 0, OnHook = 1, OffHook = 2, Flash = 3, Alarm = 4, Removed = 20 };
/// Set in an event whose low octet is a digit that was dialled by pulses.
inline constexpr int pulse_digit = 1 << 16;

}  // namespace gm::device::dahdi
