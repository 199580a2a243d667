// A handset at 16 kHz that sends 440 Hz, and can write what it hears to a WAV file.
#ifndef HANDSET_H
#define HANDSET_H

#include <gm/gm.h>
#include <stdio.h>

// Eleven periods of the tone.
enum { HANDSET_TONE_SAMPLES = 400 };

// It starts as all zeros.
typedef struct {
  int16_t tone[HANDSET_TONE_SAMPLES];
  unsigned position;
  FILE* recording;
  uint32_t recorded_bytes;
} handset;

// False, with errno set, if the file cannot be made.
bool handset_record(handset* self, const char* path);
gm_result handset_attach(handset* self, gm_stack* stack, gm_channel* channel);
// Closes the recording. False if some of it could not be written.
bool handset_finish(handset* self);

#endif
