#include "fixture.h"

#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

gm_stack* stack;
network* carrier;
gm_call last_offer;

static char diary[1 << 16];
static time_t deadline;

void check(bool holds, const char* what, const char* file, int line) {
  if (holds) return;
  fprintf(stderr, "%s:%d: failed: %s\nlast error: %s\nevents:\n%s", file, line, what, gm_error(stack), diary);
  abort();
}

void start_waiting(void) {
  deadline = time(NULL) + 60;
}

bool turn(void) {
  struct pollfd ready[] = {{gm_descriptor(stack), POLLIN, 0}, {network_descriptor(carrier), POLLIN, 0}};
  poll(ready, 2, 100);
  OK(gm_dispatch(stack));
  network_dispatch(carrier);
  return time(NULL) < deadline;
}

void note(const char* format, ...) {
  char entry[4096];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(entry, sizeof entry, format, arguments);
  va_end(arguments);
  const size_t used = strlen(diary);
  CHECK(snprintf(diary + used, sizeof diary - used, "%s\n", entry) < (int)(sizeof diary - used));
}

bool noted(const char* text) {
  return strstr(diary, text) != NULL;
}

bool take(const char* text) {
  for (start_waiting(); !noted(text);) {
    if (!turn()) return false;
  }
  *strstr(diary, text) = '~';
  return true;
}

static void on_line(void* user, const gm_line_status* status) {
  note("%s line %s %s %d", (char*)user, status->state_name, status->cause, status->status);
}

static void on_incoming_call(void* user, const gm_incoming_call* call) {
  last_offer = call->call;
  note("%s offer from '%s' to %s", (char*)user, call->caller->number, call->called);
  for (size_t n = 0; n < call->header_count; ++n) {
    if (call->headers[n].name[0] == 'X') note("%s: %s", call->headers[n].name, call->headers[n].value);
  }
}

static void on_call(void* user, const gm_call_status* status) {
  if (status->end) {
    note("%s ended %d, cause %d, tone %d", (char*)user, status->end->status, status->end->cause,
         status->end->tone);
  } else {
    note("%s %s%s", (char*)user, status->held_by_peer ? "is held, " : "", status->state_name);
  }
}

static void on_hearing(void* user, gm_call call, gm_hearing hearing) {
  CHECK(call.id != 0);
  if (hearing == GM_HEAR_RINGING_TONE) note("%s hears ringing", (char*)user);
}

static void on_digit(void* user, gm_call call, char key) {
  CHECK(call.id != 0);
  note("%s digit %c", (char*)user, key);
}

gm_agent_config agent_config(const char* name) {
  gm_agent_config config = GM_INIT(gm_agent_config);
  config.user = (char*)name;
  config.domain = "ims.test";
  config.proxy = network_address(carrier);
  config.on_line = on_line;
  config.on_incoming_call = on_incoming_call;
  config.on_call = on_call;
  config.on_hearing = on_hearing;
  config.on_digit = on_digit;
  return config;
}

gm_agent make_agent(const gm_agent_config* config) {
  gm_agent agent;
  OK(gm_agent_create(stack, config, &agent));
  return agent;
}

gm_line make_line(gm_agent agent, const char* number) {
  gm_line_config account = GM_INIT(gm_line_config);
  account.number = number;
  gm_line line;
  OK(gm_line_add(stack, agent, &account, &line));
  EXPECT("line registered");
  return line;
}

static void exchange(void* user, const int16_t* earpiece, int16_t* microphone, size_t samples) {
  handset* self = user;
  ++self->frames;
  self->heard = 0;
  for (size_t n = 0; n < samples; ++n) {
    microphone[n] = (int16_t)(n % 8 < 4 ? self->sends : -self->sends);
    if (abs(earpiece[n]) > self->heard) self->heard = abs(earpiece[n]);
  }
}

void make_handset(handset* self, int16_t sends) {
  *self = (handset){.sends = sends};
  gm_channel_config config = GM_INIT(gm_channel_config);
  config.user = self;
  config.exchange = exchange;
  OK(gm_channel_add(stack, &config, &self->channel));
}

int main(void) {
  const test* const files[] = {argument_tests, agent_tests, exchange_tests};
  unsigned passed = 0;
  for (size_t file = 0; file < sizeof files / sizeof files[0]; ++file) {
    for (const test* next = files[file]; next->run; ++next, ++passed) {
      fprintf(stderr, "%s\n", next->name);
      diary[0] = '\0';
      carrier = network_open();
      OK(gm_open(NULL, &stack));
      next->run();
      OK(gm_close(&stack));
      network_close(carrier);
    }
  }
  printf("capi: %u passed, 0 failed\n", passed);
  return 0;
}
