// The driver of one analogue port. It stands for a chip that only switches the ringing voltage, senses the
// loop current and moves samples, so the library times the hook, hears the keys and plays the tones. In place
// of the chip there is a pretended telephone, which a person works through slic_lift() and slic_press().
#ifndef SLIC_H
#define SLIC_H

#include <gm/gm.h>

typedef struct {
  gm_stack* stack;
  gm_port port;
  char keys[33];      // Those that are still to be sounded.
  unsigned position;  // In the present key's tone and pause, in samples.
} slic;

// Adds the port to the stack's exchange. `self` must stay until the stack is closed.
gm_result slic_attach(slic* self, gm_stack* stack, const gm_extension* extension);

// Closes or opens the loop.
gm_result slic_lift(slic* self, bool off_hook);
// Sounds the keys' tones on the line. False if they are no keys, or too many.
bool slic_press(slic* self, const char* keys);

#endif
