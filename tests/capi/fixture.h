// What the tests of the C interface share: checks, a stack beside a network, and a diary of events.
#ifndef FIXTURE_H
#define FIXTURE_H

#include <gm/gm.h>
#include <string.h>

#include "network.h"

#define ANNA "+49305550100"
#define BERT "+49305550101"
#define CARL "+49305550102"

#define CHECK(condition) check(condition, #condition, __FILE__, __LINE__)
#define GIVES(result, call) check((call) == (result), #call " gives " #result, __FILE__, __LINE__)
#define OK(call) GIVES(GM_OK, call)
#define SAME(text, expected) CHECK(strcmp(text, expected) == 0)
// Runs both loops until the condition holds.
#define AWAIT(condition)                                     \
  do {                                                       \
    for (start_waiting(); !(condition) && turn();) continue; \
    CHECK(condition);                                        \
  } while (0)
// Waits for an entry of the diary, and strikes it out.
#define EXPECT(text) check(take(text), "the event " #text, __FILE__, __LINE__)

extern gm_stack* stack;
extern network* carrier;
extern gm_call last_offer;

void check(bool holds, const char* what, const char* file, int line);
void start_waiting(void);
// False when the wait has lasted far too long.
bool turn(void);

void note(const char* format, ...) __attribute__((format(printf, 1, 2)));
bool noted(const char* text);
bool take(const char* text);

// Its events go to the diary. `name` begins each entry.
gm_agent_config agent_config(const char* name);
gm_agent make_agent(const gm_agent_config* config);
// It is registered when this returns.
gm_line make_line(gm_agent agent, const char* number);

// A channel that sends a steady level, and knows the loudest sample of the last frame that it heard.
typedef struct {
  gm_channel channel;
  int16_t sends;
  int heard;
  unsigned frames;
} handset;
void make_handset(handset* self, int16_t sends);

typedef struct {
  const char* name;
  void (*run)(void);
} test;
#define TEST(function) {#function, function}
// Each ends with a null entry.
extern const test argument_tests[], agent_tests[], exchange_tests[];

#endif
