// gm-phone: a whole phone in one static program. It calls a number, sends a tone, and ends with the call.
#include <errno.h>
#include <gm/gm.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "handset.h"

#define SIP "Device.Services.VoiceService.1.SIP."

static const char usage[] =
    "usage: gm-phone DOMAIN OWN_NUMBER PASSWORD NUMBER [PROXY]\n"
    "  GM_TRANSPORT  udp, which is the default, tcp, tls or auto. Over TLS the audio is SRTP.\n"
    "  GM_CA_FILE    the trusted roots, as PEM\n"
    "  GM_DNS        name servers, such as 192.0.2.53 or [2001:db8::53]:5353\n"
    "  GM_RECORD     a WAV file for what is heard\n"
    "  GM_ANALOGUE   if set, the number is keyed into an analogue port\n"
    "  GM_TR104      if set, the account is given by its TR-104 names";

typedef struct {
  gm_stack* stack;
  gm_agent agent;
  gm_line line;
  gm_channel channel;
  handset handset;
  bool answered;
  bool finished;
} phone;

static const char* setting(const char* name) {
  const char* value = getenv(name);
  return value && *value ? value : NULL;
}

static void on_down(void* user) {
  ((phone*)user)->finished = true;
}

static void end(phone* self, const char* why) {
  printf("ended: %s\n", why);
  gm_agent_shutdown(self->stack, self->agent, on_down, self);
}

static void on_incoming_call(void* user, const gm_incoming_call* offer) {
  gm_reject(((phone*)user)->stack, offer->call, 486);
}

static void on_call(void* user, const gm_call_status* status) {
  phone* self = user;
  if (!status->outgoing) return;
  if (status->state == GM_CALL_ACTIVE) self->answered = true;
  if (status->end) {
    end(self, status->end->detail);
  } else {
    puts(status->state_name);
  }
}

static void on_port_error(void* user, gm_port port, gm_result kind, const char* cause) {
  (void)port;
  (void)kind;
  end(user, cause);
}

static void set_ringing(void* user, bool on) {
  (void)user;
  if (on) puts("ringing");
}

static gm_result provision_line(phone* self, char** argv) {
  char uri[512];
  snprintf(uri, sizeof uri, "sip:%s@%s", argv[2], argv[1]);
  const gm_setting settings[] = {{SIP "Client.1.RegisterURI", uri},
                                 {SIP "Client.1.AuthPassword", argv[3]},
                                 {SIP "Client.1.Enable", "true"}};
  gm_tr104_config voice = GM_INIT(gm_tr104_config);
  voice.line_count = 1;
  gm_result result = gm_tr104_start(self->stack, self->agent, &voice);
  if (result == GM_OK) result = gm_tr104_set(self->stack, self->agent, settings, 3, NULL);
  return result == GM_OK ? gm_tr104_line(self->stack, self->agent, 1, &self->line) : result;
}

static gm_result add_line(phone* self, char** argv) {
  gm_line_config account = GM_INIT(gm_line_config);
  account.number = argv[2];
  account.password = argv[3];
  return gm_line_add(self->stack, self->agent, &account, &self->line);
}

static gm_result dial_at_port(phone* self, const char* number) {
  gm_exchange_config exchange = GM_INIT(gm_exchange_config);
  exchange.user = self;
  exchange.on_error = on_port_error;
  gm_extension extension = GM_INIT(gm_extension);
  extension.lines = &self->line;
  extension.line_count = 1;
  gm_pots_driver driver = GM_INIT(gm_pots_driver);
  driver.channel = self->channel;
  driver.set_ringing = set_ringing;
  driver.times_hook = true;
  driver.interdigit_ms = 100;

  gm_port port;
  gm_result result = gm_exchange_start(self->stack, &exchange);
  if (result == GM_OK) result = gm_pots_add(self->stack, &driver, &extension, &port);
  if (result == GM_OK) result = gm_pots_report(self->stack, port, GM_OFF_HOOK);
  for (; result == GM_OK && *number; ++number) result = gm_pots_key(self->stack, port, *number);
  return result;
}

static gm_result dial(phone* self, const char* number) {
  gm_call_options options = GM_INIT(gm_call_options);
  options.channel = self->channel;
  return gm_dial(self->stack, self->line, number, &options, NULL);
}

static gm_result start(phone* self, gm_transport transport, char** argv) {
  gm_agent_config network = GM_INIT(gm_agent_config);
  network.domain = argv[1];
  network.proxy = argv[5];
  network.transport = transport;
  network.ca_file = setting("GM_CA_FILE");
  network.dns = setting("GM_DNS");
  network.user = self;
  network.on_call = on_call;
  network.on_incoming_call = on_incoming_call;

  gm_result result = gm_open(NULL, &self->stack);
  if (result == GM_OK) result = gm_agent_create(self->stack, &network, &self->agent);
  if (result == GM_OK) result = handset_attach(&self->handset, self->stack, &self->channel);
  if (result == GM_OK) result = (setting("GM_TR104") ? provision_line : add_line)(self, argv);
  if (result == GM_OK) result = (setting("GM_ANALOGUE") ? dial_at_port : dial)(self, argv[4]);
  return result;
}

// The index is the gm_transport, or -1.
static int read_transport(void) {
  static const char* const names[] = {"udp", "tcp", "tls", "auto"};
  const char* given = setting("GM_TRANSPORT");
  int index = given ? GM_TRANSPORT_AUTOMATIC : GM_TRANSPORT_UDP;
  while (given && index >= 0 && strcmp(given, names[index]) != 0) --index;
  return index;
}

int main(int argc, char** argv) {
  setvbuf(stdout, NULL, _IOLBF, 0);
  const int transport = read_transport();
  if (argc < 5 || argc > 6 || argv[4][0] == '\0' || transport < 0) {
    puts(transport < 0 ? "GM_TRANSPORT is udp, tcp, tls or auto" : usage);
    return 2;
  }
  static phone self;
  const char* recording = setting("GM_RECORD");
  if (recording && !handset_record(&self.handset, recording)) {
    printf("cannot write %s: %s\n", recording, strerror(errno));
    return 2;
  }

  const bool started = start(&self, (gm_transport)transport, argv) == GM_OK;
  if (!started) puts(gm_error(self.stack));
  struct pollfd ready = {.fd = gm_descriptor(self.stack), .events = POLLIN};
  while (started && !self.finished && (poll(&ready, 1, -1) >= 0 || errno == EINTR)) gm_dispatch(self.stack);
  gm_close(&self.stack);
  if (!handset_finish(&self.handset)) printf("the recording in %s is incomplete\n", recording);
  return !started ? 2 : self.answered ? 0 : 1;
}
