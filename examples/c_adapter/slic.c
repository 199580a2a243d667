#include "slic.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { SAMPLE_RATE = 8000, TONE_SAMPLES = 800, KEY_SAMPLES = 1600 };

static const char keypad[] = "123456789*0#";

static void set_ringing(void* user, bool on) {
  const slic* self = user;
  printf("port %u: ringing voltage %s\n", (unsigned)self->port.id, on ? "on" : "off");
}

// One sample of a key's two tones (Q.23).
static int16_t key_sample(char key, unsigned position) {
  static const double rows[] = {697, 770, 852, 941};
  static const double columns[] = {1209, 1336, 1477};
  const size_t index = (size_t)(strchr(keypad, key) - keypad);
  const double phase = 2 * acos(-1) * position / (double)SAMPLE_RATE;
  return (int16_t)(6000 * (sin(phase * rows[index / 3]) + sin(phase * columns[index % 3])));
}

// A real driver writes `earpiece` to the chip, and reads `microphone` from it.
static void exchange(void* user, const int16_t* earpiece, int16_t* microphone, size_t samples) {
  slic* self = user;
  (void)earpiece;
  for (size_t n = 0; n < samples && self->keys[0] != '\0'; ++n) {
    if (self->position < TONE_SAMPLES) microphone[n] = key_sample(self->keys[0], self->position);
    self->position = (self->position + 1) % KEY_SAMPLES;
    if (self->position == 0) memmove(self->keys, self->keys + 1, strlen(self->keys));
  }
}

gm_result slic_attach(slic* self, gm_stack* stack, const gm_extension* extension) {
  *self = (slic){.stack = stack};

  gm_channel_config audio = GM_INIT(gm_channel_config);
  audio.user = self;
  audio.exchange = exchange;

  gm_pots_driver driver = GM_INIT(gm_pots_driver);
  driver.user = self;
  driver.set_ringing = set_ringing;

  const gm_result added = gm_channel_add(stack, &audio, &driver.channel);
  return added == GM_OK ? gm_pots_add(stack, &driver, extension, &self->port) : added;
}

gm_result slic_lift(slic* self, bool off_hook) {
  self->keys[0] = '\0';
  self->position = 0;
  return gm_pots_report(self->stack, self->port, off_hook ? GM_LOOP_CLOSED : GM_LOOP_OPEN);
}

bool slic_press(slic* self, const char* keys) {
  const size_t queued = strlen(self->keys);
  const size_t count = strlen(keys);
  if (strspn(keys, keypad) != count || queued + count >= sizeof self->keys) return false;
  memcpy(self->keys + queued, keys, count + 1);
  return true;
}
