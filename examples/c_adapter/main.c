// An adapter in C99 on libevent: two analogue ports that share one number, and call each other with **1 and
// **2. Type `lift 1`, `press 1 **2`, `lift 2` and `replace 1`. The end of the input, or SIGTERM, deregisters.
#include <event2/buffer.h>
#include <event2/event.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "slic.h"

enum { PORTS = 2 };

typedef struct {
  struct event_base* loop;
  struct event* typing;
  struct evbuffer* typed;
  gm_stack* stack;
  gm_agent agent;
  slic ports[PORTS];
} adapter;

static void on_line(void* user, const gm_line_status* status) {
  (void)user;
  printf("line: %s %s\n", status->state_name, status->detail);
}

static void on_call(void* user, const gm_port_call* call) {
  (void)user;
  printf("port %u: %s\n", (unsigned)call->port.id, call->status->state_name);
}

static void on_error(void* user, gm_port port, gm_result kind, const char* cause) {
  (void)user;
  (void)kind;
  printf("port %u: %s\n", (unsigned)port.id, cause);
}

// The destination is in global form, so no prefix or other spelling gets round this.
static void route_outgoing(void* user, const gm_outgoing_call* call, gm_routing* routing) {
  (void)user;
  if (strncmp(call->destination, "+49900", 6) == 0) routing->barred = "premium numbers are barred";
}

static gm_result start(adapter* self, char** argv) {
  gm_agent_config network = GM_INIT(gm_agent_config);
  network.domain = argv[1];
  network.proxy = argv[4];
  network.on_line = on_line;

  gm_line_config account = GM_INIT(gm_line_config);
  account.number = argv[2];
  account.password = argv[3];

  gm_exchange_config exchange = GM_INIT(gm_exchange_config);
  exchange.internal_prefix = "**";
  exchange.on_call = on_call;
  exchange.on_error = on_error;
  exchange.route_outgoing = route_outgoing;

  gm_line line;
  gm_extension extension = GM_INIT(gm_extension);
  extension.lines = &line;
  extension.line_count = 1;

  gm_result result = gm_open(NULL, &self->stack);
  if (result == GM_OK) result = gm_agent_create(self->stack, &network, &self->agent);
  if (result == GM_OK) result = gm_line_add(self->stack, self->agent, &account, &line);
  if (result == GM_OK) result = gm_exchange_start(self->stack, &exchange);
  for (int n = 0; n < PORTS && result == GM_OK; ++n)
    result = slic_attach(&self->ports[n], self->stack, &extension);
  return result;
}

static bool obey(adapter* self, const char* command) {
  char verb[8];
  char digit = 0;
  char keys[33] = "";
  if (sscanf(command, "%7s %c %32s", verb, &digit, keys) < 2 || digit < '1' || digit >= '1' + PORTS)
    return false;
  slic* port = &self->ports[digit - '1'];
  if (strcmp(verb, "lift") == 0) return slic_lift(port, true) == GM_OK;
  if (strcmp(verb, "replace") == 0) return slic_lift(port, false) == GM_OK;
  return strcmp(verb, "press") == 0 && slic_press(port, keys);
}

static void on_down(void* user) {
  event_base_loopbreak(((adapter*)user)->loop);
}

static void stop(evutil_socket_t source, short what, void* user) {
  adapter* self = user;
  (void)source;
  (void)what;
  event_del(self->typing);
  gm_agent_shutdown(self->stack, self->agent, on_down, self);
}

static void read_commands(evutil_socket_t input, short what, void* user) {
  adapter* self = user;
  if (evbuffer_read(self->typed, input, 256) <= 0) stop(input, what, self);
  for (char* command; (command = evbuffer_readln(self->typed, NULL, EVBUFFER_EOL_CRLF)) != NULL;
       free(command)) {
    if (!obey(self, command)) puts("say: lift PORT, replace PORT, or press PORT KEYS");
  }
}

// This is all that gmstack needs of the loop.
static void dispatch(evutil_socket_t descriptor, short what, void* user) {
  (void)descriptor;
  (void)what;
  gm_dispatch(user);
}

static void run(adapter* self) {
  // With poll() in place of epoll, the input may be a file.
  struct event_config* config = event_config_new();
  event_config_require_features(config, EV_FEATURE_FDS);
  self->loop = event_base_new_with_config(config);
  event_config_free(config);

  self->typed = evbuffer_new();
  self->typing = event_new(self->loop, 0, EV_READ | EV_PERSIST, read_commands, self);
  struct event* events[] = {
      event_new(self->loop, gm_descriptor(self->stack), EV_READ | EV_PERSIST, dispatch, self->stack),
      evsignal_new(self->loop, SIGTERM, stop, self),
      self->typing,
  };
  for (int n = 0; n < 3; ++n) event_add(events[n], NULL);
  event_base_dispatch(self->loop);

  for (int n = 0; n < 3; ++n) event_free(events[n]);
  evbuffer_free(self->typed);
  event_base_free(self->loop);
}

int main(int argc, char** argv) {
  if (argc < 4 || argc > 5) {
    puts("usage: c_adapter DOMAIN OWN_NUMBER PASSWORD [PROXY]");
    return 2;
  }
  setvbuf(stdout, NULL, _IOLBF, 0);
  adapter self = {0};
  const bool started = start(&self, argv) == GM_OK;
  if (started) {
    run(&self);
  } else {
    puts(gm_error(self.stack));
  }
  gm_close(&self.stack);
  return started ? 0 : 2;
}
