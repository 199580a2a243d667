// A vendor's program in C: it provisions a line, and a door phone calls an analogue port.
#include <gm/gm.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CLIENT "Device.Services.VoiceService.1.SIP.Client.1."

static gm_stack* stack;
static bool bell;
static bool heard;
static bool recorded;
static bool read_back;

static void require(bool holds, const char* what) {
  printf("%s: %s %s\n", holds ? "ok" : "FAILED", what, holds ? "" : gm_error(stack));
  if (!holds) exit(1);
}

static bool await(const bool* flag) {
  struct pollfd ready = {.fd = gm_descriptor(stack), .events = POLLIN};
  for (int turns = 0; !*flag && turns < 100000 && poll(&ready, 1, 30000) > 0; ++turns) gm_dispatch(stack);
  return *flag;
}

static void speak(void* user, const int16_t* earpiece, int16_t* microphone, size_t samples) {
  (void)user;
  (void)earpiece;
  for (size_t n = 0; n < samples; ++n) microphone[n] = n % 8 < 4 ? 20000 : -20000;
}

static void listen_in(void* user, const int16_t* earpiece, int16_t* microphone, size_t samples) {
  (void)user;
  for (size_t n = 0; n < samples; ++n) {
    microphone[n] = 0;
    if (earpiece[n] > 15000) heard = true;
  }
}

static void set_ringing(void* user, bool on) {
  (void)user;
  bell = on;
}

static void on_record(void* user, const gm_record* record) {
  (void)user;
  recorded = record->direction == GM_INTERNAL && record->outcome == GM_OUTCOME_ANSWERED;
}

static void see(void* user, const gm_parameter* parameter) {
  read_back = strcmp(parameter->value, user) == 0;
}

int main(void) {
  require(gm_open(NULL, &stack) == GM_OK, "the stack opens");

  gm_agent_config network = GM_INIT(gm_agent_config);
  network.awaits_provisioning = true;
  gm_tr104_config voice = GM_INIT(gm_tr104_config);
  voice.line_count = 1;
  const gm_setting user = {CLIENT "AuthUserName", "anna"};
  gm_agent agent;
  require(gm_agent_create(stack, &network, &agent) == GM_OK &&
              gm_tr104_start(stack, agent, &voice) == GM_OK &&
              gm_tr104_set(stack, agent, &user, 1, NULL) == GM_OK &&
              gm_tr104_get(stack, agent, user.name, see, "anna") == GM_OK && read_back,
          "a line is provisioned");

  gm_exchange_config exchange = GM_INIT(gm_exchange_config);
  exchange.internal_prefix = "**";
  exchange.on_record = on_record;
  gm_channel_config audio = GM_INIT(gm_channel_config);
  gm_pots_driver driver = GM_INIT(gm_pots_driver);
  driver.set_ringing = set_ringing;
  gm_channel intercom;
  gm_port hall;
  gm_port door;
  audio.exchange = listen_in;
  require(gm_exchange_start(stack, &exchange) == GM_OK &&
              gm_channel_add(stack, &audio, &driver.channel) == GM_OK &&
              gm_pots_add(stack, &driver, NULL, &hall) == GM_OK,
          "the analogue port is added");
  audio.exchange = speak;
  require(gm_channel_add(stack, &audio, &intercom) == GM_OK &&
              gm_application_port_add(stack, intercom, NULL, &door) == GM_OK,
          "the door phone is added");

  require(gm_port_dial(stack, door, "**1") == GM_OK && await(&bell), "the bell rings");
  require(gm_pots_report(stack, hall, GM_LOOP_CLOSED) == GM_OK && await(&heard), "the visitor is heard");
  require(gm_port_hang_up(stack, door) == GM_OK && await(&recorded), "the call is recorded");
  require(gm_close(&stack) == GM_OK && stack == NULL, "the stack is closed");
  return 0;
}
