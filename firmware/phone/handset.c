#include "handset.h"

#include <math.h>

enum { RATE = 16000, HERTZ = 440, MOST_BYTES = 0x7fff0000 };

// WAV is little-endian, whatever the processor is.
static void put(FILE* file, uint32_t value, int bytes) {
  for (; bytes > 0; --bytes, value >>= 8) putc((int)(value & 0xff), file);
}

static void put_header(FILE* file, uint32_t data_bytes) {
  fputs("RIFF", file);
  put(file, 36 + data_bytes, 4);
  fputs("WAVEfmt ", file);
  put(file, 16, 4);
  put(file, 1, 2);  // Linear PCM,
  put(file, 1, 2);  // in one channel.
  put(file, RATE, 4);
  put(file, 2 * RATE, 4);
  put(file, 2, 2);
  put(file, 16, 2);
  fputs("data", file);
  put(file, data_bytes, 4);
}

static void exchange(void* user, const int16_t* earpiece, int16_t* microphone, size_t samples) {
  handset* self = user;
  for (size_t n = 0; n < samples; ++n) {
    microphone[n] = self->tone[self->position];
    self->position = (self->position + 1) % HANDSET_TONE_SAMPLES;
    if (!self->recording || self->recorded_bytes == MOST_BYTES) continue;
    put(self->recording, (uint16_t)earpiece[n], 2);
    self->recorded_bytes += 2;
  }
}

bool handset_record(handset* self, const char* path) {
  self->recording = fopen(path, "wb");
  // The length is put right at the end. Until then it lets a reader take all that there is.
  if (self->recording) put_header(self->recording, MOST_BYTES);
  return self->recording != NULL;
}

gm_result handset_attach(handset* self, gm_stack* stack, gm_channel* channel) {
  for (int n = 0; n < HANDSET_TONE_SAMPLES; ++n)
    self->tone[n] = (int16_t)(8000 * sin(acos(-1) * (2 * HERTZ * n) / (double)RATE));
  gm_channel_config config = GM_INIT(gm_channel_config);
  config.user = self;
  config.exchange = exchange;
  config.wideband = true;
  return gm_channel_add(stack, &config, channel);
}

bool handset_finish(handset* self) {
  if (!self->recording) return true;
  if (fseek(self->recording, 0, SEEK_SET) == 0) put_header(self->recording, self->recorded_bytes);
  const bool written = !ferror(self->recording);
  return fclose(self->recording) == 0 && written;
}
