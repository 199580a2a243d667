/// @file
/// Channels: where your hardware's audio meets the calls, in frames of 10 ms.
#ifndef GM_C_AUDIO_H
#define GM_C_AUDIO_H

#include "gm/c/stack.h"

#ifdef __cplusplus
extern "C" {
#endif

/// Set one of the two callbacks.
typedef struct gm_channel_config {
  size_t size;
  void* user;
  /// Plays one frame and captures one, as 16-bit samples. `microphone` comes filled with silence.
  void (*exchange)(void* user, const int16_t* earpiece, int16_t* microphone, size_t samples);
  /// The same for the octets of an ISDN B channel. `from_line` comes filled with the idle pattern.
  void (*exchange_octets)(void* user, const uint8_t* to_line, uint8_t* from_line, size_t octets);
  bool wideband;   ///< The samples are at 16 kHz, not at 8.
  bool own_clock;  ///< You call gm_channel_run_frame() at the pace of your hardware.
} gm_channel_config;

/// A tone of up to three frequencies.
typedef struct gm_tone {
  size_t size;
  uint16_t hertz[3];
  uint16_t cadence_ms[8];  ///< On, off, on, off, up to the first zero. With none, the tone is steady.
  int level_dbm0;          ///< Of each frequency: -63 to -1. The default is -13.
  unsigned repeats;        ///< Of the cadence. The default is for ever.
  bool overlay;            ///< It is heard on top of the call, not in its place.
} gm_tone;

/// The callback runs only while the channel has something to play or to hear.
gm_result gm_channel_add(gm_stack* stack, const gm_channel_config* config, gm_channel* channel);
/// Its calls go on without audio. Remove a port before its channel, as it would stay mute for good.
gm_result gm_channel_remove(gm_stack* stack, gm_channel channel);
/// With `own_clock`: runs the callback once, and sends what is due.
gm_result gm_channel_run_frame(gm_stack* stack, gm_channel channel);
/// Replaces the channel's tone, or stops it if `tone` is null. A port of the exchange gets its tones unasked.
gm_result gm_channel_play(gm_stack* stack, gm_channel channel, const gm_tone* tone);

#ifdef __cplusplus
}
#endif

#endif
