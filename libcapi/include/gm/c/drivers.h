/// @file
/// The drivers of analogue and ISDN ports. docs/drivers.md says what each must do.
#ifndef GM_C_DRIVERS_H
#define GM_C_DRIVERS_H

#include "gm/c/exchange.h"

#ifdef __cplusplus
extern "C" {
#endif

/// One analogue port. It needs a `channel`, `set_ringing`, and reports by gm_pots_report(). Set the other
/// members for what more your hardware does by itself; the library does the rest.
typedef struct gm_pots_driver {
  size_t size;
  void* user;
  gm_channel channel;
  /// Switches the ringing voltage.
  void (*set_ringing)(void* user, bool on);

  bool times_hook;    ///< It reports off hook, on hook, flash and pulses, not the loop current.
  bool detects_keys;  ///< It reports key tones, and cuts them from the audio.
  /// The hardware plays the tones.
  void (*play)(void* user, gm_sound sound);
  /// The hardware rings in cadence. This comes just before `set_ringing`.
  void (*set_cadence)(void* user, gm_cadence cadence);
  /// The hardware sends caller id: just before the bell starts or, if `waiting`, the call-waiting tone.
  void (*show_caller)(void* user, const gm_identity* caller, bool waiting);
  /// The hardware has a message-waiting lamp.
  void (*set_lamp)(void* user, bool on);
  /// Returns the local time for the phone's clock, in seconds since 1970, or -1 if it is not known.
  int64_t (*local_time)(void* user);

  bool fax;                    ///< A fax or modem is attached.
  unsigned shortest_flash_ms;  ///< The default is 120. PBX phones need about 70.
  unsigned longest_flash_ms;   ///< The default is 400.
  unsigned interdigit_ms;      ///< The default is 4000.
  bool cancels_echo;  ///< The hardware does. Otherwise a build with speexdsp cancels the line's echo.
} gm_pots_driver;

/// The last three are for hardware that `times_hook`.
typedef enum gm_pots_report_kind {
  GM_LOOP_CLOSED,
  GM_LOOP_OPEN,
  GM_OFF_HOOK,
  GM_ON_HOOK,
  GM_FLASH,
} gm_pots_report_kind;

/// The library takes the phone to be on hook.
gm_result gm_pots_add(gm_stack* stack, const gm_pots_driver* driver, const gm_extension* extension,
                      gm_port* port);
/// Tells the library what the phone does.
gm_result gm_pots_report(gm_stack* stack, gm_port port, gm_pots_report_kind report);
/// `0` to `9`, `*`, `#`, `A` to `D`, or `+` at the start of a number.
gm_result gm_pots_key(gm_stack* stack, gm_port port, char key);

/// What a B channel carries. Nothing may change the octets of a transparent one.
typedef enum gm_channel_use { GM_CHANNEL_FREE, GM_CHANNEL_AUDIO, GM_CHANNEL_TRANSPARENT } gm_channel_use;

/// The network side of one S0 port. Its agents need GM_FEATURE_ISDN. Set `activate` and `send_frame` if you
/// move D-channel frames, or the three after them if your chip or kernel has a layer 2 of its own.
typedef struct gm_isdn_driver {
  size_t size;
  void* user;
  gm_channel b_channels[2];
  bool point_to_point;  ///< One PBX, not a bus of terminals.
  bool wideband;        ///< A caller's G.722 is offered to the terminals as 7 kHz audio.
  /// A call has taken or left B channel 0 or 1.
  void (*set_use)(void* user, int b_channel, gm_channel_use use);

  /// Wakes the bus. Report with gm_isdn_activation().
  void (*activate)(void* user);
  /// Sends a frame, to which you add flags and the check sequence.
  void (*send_frame)(void* user, const uint8_t* octets, size_t length);

  /// DL-ESTABLISH request. Report with gm_isdn_link().
  void (*establish)(void* user, uint8_t tei);
  /// DL-DATA request.
  void (*send_message)(void* user, uint8_t tei, const uint8_t* octets, size_t length);
  /// DL-UNIT DATA request to all terminals.
  void (*broadcast)(void* user, const uint8_t* octets, size_t length);
} gm_isdn_driver;

/// Each line of `extension` is an MSN. GM_UNSUPPORTED if the library was built without ISDN.
gm_result gm_isdn_add(gm_stack* stack, const gm_isdn_driver* driver, const gm_extension* extension,
                      gm_port* port);
/// Layer 1 has reached or left the active state.
gm_result gm_isdn_activation(gm_stack* stack, gm_port port, bool active);
/// A frame whose check sequence was right, without flags and without that sequence.
gm_result gm_isdn_frame(gm_stack* stack, gm_port port, const uint8_t* octets, size_t length);
/// With your own layer 2: a data link has been established or released.
gm_result gm_isdn_link(gm_stack* stack, gm_port port, uint8_t tei, bool up);
/// With your own layer 2: one Q.931 message.
gm_result gm_isdn_message(gm_stack* stack, gm_port port, uint8_t tei, const uint8_t* octets, size_t length);

#ifdef __cplusplus
}
#endif

#endif
