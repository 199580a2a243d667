// A phone in C99 on poll(): it registers, calls a number, and ends with the call.
#include <errno.h>
#include <gm/gm.h>
#include <poll.h>
#include <stdio.h>

typedef struct {
  gm_stack* stack;
  bool answered;
  bool finished;
} phone;

static void on_down(void* user) {
  ((phone*)user)->finished = true;
}

static void on_incoming_call(void* user, const gm_incoming_call* offer) {
  gm_reject(((phone*)user)->stack, offer->call, 486);
}

static void on_call(void* user, const gm_call_status* status) {
  phone* self = user;
  if (!status->outgoing) return;
  if (status->state == GM_CALL_ACTIVE) self->answered = true;
  if (status->end) {
    printf("ended: %s\n", status->end->detail);
    gm_agent_shutdown(self->stack, status->call.agent, on_down, self);
  } else {
    printf("%s\n", status->state_name);
  }
  fflush(stdout);
}

// Every 10 ms. A real phone plays `earpiece` and records `microphone`; this one is an echo.
static void exchange(void* user, const int16_t* earpiece, int16_t* microphone, size_t samples) {
  (void)user;
  for (size_t n = 0; n < samples; ++n) microphone[n] = earpiece[n];
}

static gm_result start(phone* self, char** argv) {
  gm_agent_config network = GM_INIT(gm_agent_config);
  network.domain = argv[1];
  network.proxy = argv[5];
  network.user = self;
  network.on_call = on_call;
  network.on_incoming_call = on_incoming_call;

  gm_line_config account = GM_INIT(gm_line_config);
  account.number = argv[2];
  account.password = argv[3];

  gm_channel_config handset = GM_INIT(gm_channel_config);
  handset.exchange = exchange;

  gm_agent agent;
  gm_line line;
  gm_call_options options = GM_INIT(gm_call_options);
  gm_result result = gm_open(NULL, &self->stack);
  if (result == GM_OK) result = gm_agent_create(self->stack, &network, &agent);
  if (result == GM_OK) result = gm_line_add(self->stack, agent, &account, &line);
  if (result == GM_OK) result = gm_channel_add(self->stack, &handset, &options.channel);
  if (result == GM_OK)
    result = gm_dial(self->stack, line, argv[4], &options, NULL);  // It waits for the line.
  return result;
}

int main(int argc, char** argv) {
  if (argc < 5 || argc > 6) {
    puts("usage: c_phone DOMAIN OWN_NUMBER PASSWORD NUMBER [PROXY]");
    return 2;
  }
  phone self = {NULL, false, false};
  if (start(&self, argv) != GM_OK) {
    puts(gm_error(self.stack));
    gm_close(&self.stack);
    return 2;
  }

  struct pollfd ready = {.fd = gm_descriptor(self.stack), .events = POLLIN};
  while (!self.finished && (poll(&ready, 1, -1) >= 0 || errno == EINTR)) gm_dispatch(self.stack);
  gm_close(&self.stack);
  return self.answered ? 0 : 1;
}
