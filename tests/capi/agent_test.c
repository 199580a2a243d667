// Lines, calls, policies, services, the store and provisioning.
#include <stdio.h>

#include "fixture.h"

#define SIP "Device.Services.VoiceService.1.SIP."

static gm_line make_party(const char* name, const char* number) {
  const gm_agent_config config = agent_config(name);
  return make_line(make_agent(&config), number);
}

static void on_down(void* user) {
  note("%s", (char*)user);
}

static void a_line_registers_with_the_right_password_only(void) {
  network_add_account(carrier, ANNA, "secret");
  const gm_agent_config config = agent_config("anna");
  const gm_agent agent = make_agent(&config);
  gm_line_config account = GM_INIT(gm_line_config);
  account.number = "030 5550100";
  account.password = "wrong";
  gm_line line;
  OK(gm_line_add(stack, agent, &account, &line));
  EXPECT("anna line failed forbidden 403");

  account.password = "secret";
  OK(gm_line_update(stack, line, &account));
  EXPECT("anna line registered");
  const gm_line_status* status;
  OK(gm_get_line_status(stack, line, &status));
  CHECK(status->state == GM_LINE_REGISTERED && status->granted_s == 3600 && status->line.id == line.id);
  SAME(status->proxy, network_address(carrier));

  OK(gm_line_unregister(stack, line));
  EXPECT("anna line unregistered");
  OK(gm_line_register(stack, line));
  EXPECT("anna line registered");
  OK(gm_agent_shutdown(stack, agent, on_down, "down"));
  EXPECT("down");
}

static void a_call_has_audio_keys_and_hold(void) {
  static handset annas;
  static handset berts;
  make_handset(&annas, 8000);
  make_handset(&berts, 2000);
  const gm_line anna = make_party("anna", ANNA);
  make_party("bert", BERT);

  const gm_header room = {"X-Room", "hall"};
  gm_call_options options = GM_INIT(gm_call_options);
  options.channel = annas.channel;
  options.headers = &room;
  options.header_count = 1;
  gm_call call;
  OK(gm_dial(stack, anna, BERT, &options, &call));
  EXPECT("bert offer from '" ANNA "' to " BERT);
  EXPECT("X-Room: hall");
  OK(gm_ring(stack, last_offer, NULL));
  EXPECT("anna hears ringing");
  OK(gm_answer(stack, last_offer, NULL));
  OK(gm_connect(stack, berts.channel, last_offer, NULL));
  GIVES(GM_INVALID_ARGUMENT, gm_connect(stack, berts.channel, last_offer, &call));
  AWAIT(berts.heard > 6000 && annas.heard > 1500 && annas.heard < 4000);

  const gm_call_status* status;
  OK(gm_get_call_status(stack, call, &status));
  CHECK(status->state == GM_CALL_ACTIVE && status->outgoing && status->codec == GM_CODEC_G722 &&
        !status->end);
  const gm_statistics* statistics;
  OK(gm_get_statistics(stack, call, &statistics));
  CHECK(statistics->packets_received > 0 && statistics->packets_sent > 0);

  OK(gm_send_digits(stack, call, "5"));
  EXPECT("bert digit 5");
  OK(gm_hold(stack, call));
  EXPECT("bert is held, active");
  AWAIT(berts.heard < 100);
  OK(gm_resume(stack, call));
  AWAIT(berts.heard > 6000);
  OK(gm_hang_up(stack, call));
  EXPECT("bert ended 0, cause 1");
  GIVES(GM_NOT_FOUND, gm_get_call_status(stack, call, &status));

  OK(gm_dial(stack, anna, BERT, NULL, NULL));
  EXPECT("bert offer");
  OK(gm_reject(stack, last_offer, 0));
  EXPECT("anna ended 486, cause 5, tone 3");
}

static void on_transfer(void* user, gm_call transferee, gm_call target, int status) {
  CHECK(transferee.id != target.id);
  note("%s transfer %d", (char*)user, status);
}

static void on_referral(void* user, gm_call call, gm_call successor) {
  CHECK(call.id != successor.id);
  note("%s is referred", (char*)user);
}

static gm_call connect_to(gm_line caller, const char* number) {
  gm_call call;
  OK(gm_dial(stack, caller, number, NULL, &call));
  EXPECT("offer from");
  OK(gm_answer(stack, last_offer, NULL));
  EXPECT("anna active");
  return call;
}

static void a_call_is_transferred(void) {
  gm_agent_config config = agent_config("anna");
  config.on_transfer = on_transfer;
  const gm_line anna = make_line(make_agent(&config), ANNA);
  config = agent_config("bert");
  config.features = GM_FEATURE_INCOMING_REFER;
  config.on_referral = on_referral;
  make_line(make_agent(&config), BERT);
  make_party("carl", CARL);

  const gm_call first = connect_to(anna, BERT);
  OK(gm_hold(stack, first));
  OK(gm_transfer(stack, first, connect_to(anna, CARL)));
  EXPECT("bert is referred");
  EXPECT("anna transfer 200");
}

static void screen_number(void* user, gm_line line, const char* number, gm_decision* decision) {
  (void)user;
  (void)line;
  if (strncmp(number, "0900", 4) == 0) *decision = (gm_decision){GM_REFUSE, 0, "too dear"};
  if (strcmp(number, "7") == 0) *decision = (gm_decision){GM_REDIRECT, 0, BERT};
}

static void screen_call(void* user, const gm_incoming_call* call, gm_decision* decision) {
  (void)user;
  if (strcmp(call->caller->number, CARL) == 0) decision->action = (gm_action)9;
}

static void order_codecs(void* user, gm_line line, const char* remote, gm_codec* codecs, size_t count) {
  (void)user;
  (void)line;
  (void)remote;
  CHECK(count == 2 && codecs[0] == GM_CODEC_G722);
  codecs[0] = GM_CODEC_PCMA;
  codecs[1] = (gm_codec)99;
}

static const gm_header* add_header(void* user, const char* method, int status, size_t index) {
  static const gm_header headers[] = {{"X-Serial", "42"}, {"Call-ID", "forged"}};
  (void)user;
  return strcmp(method, "INVITE") == 0 && status == 0 && index < 2 ? &headers[index] : NULL;
}

static void see_message(void* user, bool outgoing, const char* text) {
  (void)user;
  if (outgoing) note("sent %.6s", text);
}

static void see_violation(void* user, bool outgoing, const char* text) {
  (void)user;
  if (outgoing) note("stopped by %s", text);
}

static void policies_decide(void) {
  gm_agent_config config = agent_config("anna");
  config.screen_number = screen_number;
  config.order_codecs = order_codecs;
  config.add_header = add_header;
  config.see_message = see_message;
  config.see_violation = see_violation;
  const gm_line anna = make_line(make_agent(&config), ANNA);
  config = agent_config("bert");
  config.screen_call = screen_call;
  make_line(make_agent(&config), BERT);

  GIVES(GM_FORBIDDEN, gm_dial(stack, anna, "09001234567", NULL, NULL));
  CHECK(strstr(gm_error(stack), "too dear"));
  const gm_call_status* status;
  OK(gm_get_call_status(stack, connect_to(anna, "7"), &status));
  CHECK(status->codec == GM_CODEC_PCMA);
  EXPECT("X-Serial: 42");
  EXPECT("sent INVITE");
  EXPECT("stopped by ");

  OK(gm_dial(stack, make_party("carl", CARL), BERT, NULL, NULL));
  EXPECT("carl ended 603");
}

static int64_t retry_delay(void* user, gm_line line, int64_t earliest, int64_t latest, int64_t proposed) {
  (void)line;
  CHECK(earliest <= proposed && proposed <= latest);
  *(int64_t*)user = latest;
  return INT64_MAX;
}

static void a_retry_delay_is_held_to_its_bounds(void) {
  static int64_t latest;
  gm_agent_config config = GM_INIT(gm_agent_config);
  config.user = &latest;
  config.domain = "ims.test";
  config.proxy = "127.0.0.1:1";
  config.transport = GM_TRANSPORT_TCP;
  config.retry_delay_ms = retry_delay;
  gm_line_config account = GM_INIT(gm_line_config);
  account.number = ANNA;
  gm_line line;
  OK(gm_line_add(stack, make_agent(&config), &account, &line));
  const gm_line_status* status;
  AWAIT(gm_get_line_status(stack, line, &status) == GM_OK && status->state == GM_LINE_FAILED);
  CHECK(latest > 0 && status->retry_in_ms <= latest && status->retry_in_ms > latest - 1000);
}

static void on_service(void* user, const gm_service_status* status) {
  note("%s has %u new messages", (char*)user, status->new_messages);
}

static void on_charge(void* user, const gm_charge* charge) {
  note("%s pays %s %s%s", (char*)user, charge->amount, charge->currency, charge->total ? " in all" : "");
}

static void see_request_line(void* user, bool outgoing, const char* text) {
  (void)user;
  if (outgoing) note("%.40s", text);
}

static void services_are_requested_and_reported(void) {
  gm_agent_config config = agent_config("anna");
  config.features = GM_FEATURE_MESSAGE_WAITING;
  config.on_service = on_service;
  config.on_charge = on_charge;
  config.see_message = see_request_line;
  const gm_line anna = make_line(make_agent(&config), ANNA);

  network_notify(carrier, ANNA, "message-summary", "application/simple-message-summary",
                 "Messages-Waiting: yes\r\nVoice-Message: 2/0\r\n");
  EXPECT("anna has 2 new messages");

  network_answer_others(
      carrier, 486, "application/vnd.etsi.aoc+xml",
      "<aoc><aoc-e><recorded-charges><recorded-currency-units><currency-id>EUR</currency-id>"
      "<currency-amount>0.10</currency-amount></recorded-currency-units></recorded-charges>"
      "</aoc-e></aoc>");
  gm_service_request request = GM_INIT(gm_service_request);
  request.service = GM_SERVICE_FORWARD_ALWAYS;
  request.action = GM_DEACTIVATE;
  gm_call call;
  OK(gm_request_service(stack, anna, &request, NULL, &call));
  CHECK(call.id != 0);
  EXPECT("INVITE sip:%2321%23@");
  EXPECT("anna pays 0.10 EUR in all");

  request.service = GM_SERVICE_CALL_WAITING;
  OK(gm_request_service(stack, anna, &request, NULL, &call));
  CHECK(call.id == 0);
  const gm_service_status* status;
  OK(gm_get_service_status(stack, anna, &status));
  CHECK(!status->call_waiting && status->messages_waiting);
}

static struct {
  char key[64];
  char value[2048];
} stored[4];

static const char* store_get(void* user, const char* key) {
  (void)user;
  for (int n = 0; n < 4; ++n) {
    if (strcmp(stored[n].key, key) == 0) return stored[n].value;
  }
  return NULL;
}

static bool store_set(void* user, const char* key, const char* value) {
  if (*(bool*)user) return false;
  int n = 0;
  while (stored[n].key[0] != '\0' && strcmp(stored[n].key, key) != 0) ++n;
  snprintf(stored[n].key, sizeof stored[n].key, "%s", key);
  snprintf(stored[n].value, sizeof stored[n].value, "%s", value);
  return true;
}

static void log_line(void* user, gm_log_level level, const char* component, const char* text) {
  (void)user;
  CHECK(level >= GM_LOG_INFO && !strstr(text, "secret"));
  GIVES(GM_INVALID_STATE, gm_exchange_start(stack, NULL));
  note("log %s: %s", component, text);
}

static void see_fault(void* user, const char* name, int code, const char* cause) {
  (void)user;
  CHECK(cause[0] != '\0');
  note("fault %d at '%s'", code, name);
}

static void see_parameter(void* user, const gm_parameter* parameter) {
  (void)user;
  note("%s = '%s', %s, %d", parameter->name, parameter->value, parameter->type, parameter->writable);
}

static gm_agent restart_provisioned(bool* store_is_full) {
  gm_config config = GM_INIT(gm_config);
  config.user = store_is_full;
  config.store_get = store_get;
  config.store_set = store_set;
  config.log = log_line;
  OK(gm_close(&stack));
  OK(gm_open(&config, &stack));
  const gm_agent_config settings = agent_config("anna");
  const gm_agent agent = make_agent(&settings);
  gm_tr104_config voice = GM_INIT(gm_tr104_config);
  voice.line_count = 1;
  voice.see_fault = see_fault;
  OK(gm_tr104_start(stack, agent, &voice));
  return agent;
}

static void provisioning_is_kept_in_the_vendors_store(void) {
  static bool store_is_full;
  network_add_account(carrier, ANNA, "secret");
  gm_agent agent = restart_provisioned(&store_is_full);
  const gm_setting settings[] = {{SIP "Client.1.RegisterURI", "sip:" ANNA "@ims.test"},
                                 {SIP "Client.1.AuthPassword", "secret"},
                                 {SIP "Client.1.Enable", "true"},
                                 {SIP "Colour", "red"}};
  GIVES(GM_INVALID_ARGUMENT, gm_tr104_set(stack, agent, settings, 4, NULL));
  CHECK(strstr(gm_error(stack), SIP "Colour"));
  EXPECT("fault 9003 at ''");
  EXPECT("fault 9005 at '" SIP "Colour'");
  bool pending = true;
  OK(gm_tr104_set(stack, agent, settings, 3, &pending));
  CHECK(!pending);
  EXPECT("anna line registered");
  EXPECT("log line: ");

  agent = restart_provisioned(&store_is_full);
  EXPECT("anna line registered");
  OK(gm_tr104_get(stack, agent, SIP "Client.1.", see_parameter, NULL));
  EXPECT(SIP "Client.1.Status = 'Up', string, 0");
  EXPECT(SIP "Client.1.AuthPassword = '', string, 1");
  GIVES(GM_NOT_FOUND, gm_tr104_get(stack, agent, SIP "Colour", see_parameter, NULL));

  gm_line line;
  GIVES(GM_NOT_FOUND, gm_tr104_line(stack, agent, 2, &line));
  OK(gm_tr104_line(stack, agent, 1, &line));
  store_is_full = true;
  GIVES(GM_SYSTEM, gm_set_call_waiting(stack, line, false));
  store_is_full = false;
  OK(gm_set_call_waiting(stack, line, false));
  SAME(store_get(NULL, "call-waiting/" ANNA), "off");
}

const test agent_tests[] = {
    TEST(a_line_registers_with_the_right_password_only),
    TEST(a_call_has_audio_keys_and_hold),
    TEST(a_call_is_transferred),
    TEST(policies_decide),
    TEST(a_retry_delay_is_held_to_its_bounds),
    TEST(services_are_requested_and_reported),
    TEST(provisioning_is_kept_in_the_vendors_store),
    {NULL, NULL},
};
