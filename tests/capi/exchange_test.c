// Channels, and the exchange with each kind of port.
#include "fixture.h"

static uint64_t last_screening;

static void on_ring(void* user, gm_port port, bool on, const gm_identity* caller, gm_cadence cadence) {
  (void)user;
  if (on) note("port %d rings for '%s', cadence %d", (int)port.id, caller->name, cadence);
}

static void on_hear(void* user, gm_port port, gm_sound sound) {
  (void)user;
  note("port %d hears %d", (int)port.id, sound);
}

static void on_call(void* user, const gm_port_call* call) {
  (void)user;
  note("port %d %s with %s", (int)call->port.id, call->status->state_name, call->number);
}

static void on_key(void* user, gm_port port, char key) {
  (void)user;
  note("port %d key %c", (int)port.id, key);
}

static void on_error(void* user, gm_port port, gm_result kind, const char* cause) {
  (void)user;
  note("port %d error %d: %s", (int)port.id, kind, cause);
}

static void on_messages(void* user, gm_port port, bool waiting, unsigned count) {
  (void)user;
  if (waiting) note("port %d has %u messages", (int)port.id, count);
}

static void on_screening(void* user, uint64_t screening, const gm_incoming_call* call) {
  (void)user;
  last_screening = screening;
  note("screening %s", call->caller->number);
}

static void on_record(void* user, const gm_record* record) {
  note("%s direction %d, outcome %d, '%s', line %d", user ? (char*)user : "record", record->direction,
       record->outcome, record->number, (int)record->line.id);
}

static void route_outgoing(void* user, const gm_outgoing_call* call, gm_routing* routing) {
  (void)user;
  if (strncmp(call->destination, "+49900", 6) == 0) routing->barred = "too dear";
}

static void start_exchange(bool screens) {
  gm_exchange_config config = GM_INIT(gm_exchange_config);
  config.internal_prefix = "**";
  config.screening_limit_ms = 60000;
  config.on_ring = on_ring;
  config.on_hear = on_hear;
  config.on_call = on_call;
  config.on_key = on_key;
  config.on_error = on_error;
  config.on_messages = on_messages;
  config.on_record = on_record;
  config.on_screening = screens ? on_screening : NULL;
  config.route_outgoing = route_outgoing;
  OK(gm_exchange_start(stack, &config));
}

static gm_extension extension_of(const gm_line* line) {
  gm_extension extension = GM_INIT(gm_extension);
  extension.lines = line;
  extension.line_count = 1;
  return extension;
}

static void set_ringing(void* user, bool on) {
  (void)user;
  GIVES(GM_INVALID_STATE, gm_exchange_clear_records(stack));
  note("bell %s", on ? "on" : "off");
}

static void show_caller(void* user, const gm_identity* caller, bool waiting) {
  (void)user;
  note("display '%s' %d", caller->name, waiting);
}

static void set_lamp(void* user, bool on) {
  (void)user;
  note("lamp %s", on ? "on" : "off");
}

static void a_channel_plays_a_tone(void) {
  static handset phone;
  make_handset(&phone, 0);
  gm_tone tone = GM_INIT(gm_tone);
  tone.hertz[0] = 425;
  OK(gm_channel_play(stack, phone.channel, &tone));
  AWAIT(phone.heard > 3000);
  tone.hertz[0] = 5000;
  GIVES(GM_INVALID_ARGUMENT, gm_channel_play(stack, phone.channel, &tone));
  OK(gm_channel_play(stack, phone.channel, NULL));
  OK(gm_channel_remove(stack, phone.channel));
  GIVES(GM_NOT_FOUND, gm_channel_remove(stack, phone.channel));
}

static void ports_call_each_other_without_a_network(void) {
  static handset hall;
  static handset door;
  make_handset(&hall, 8000);
  make_handset(&door, 2000);
  start_exchange(false);
  gm_pots_driver driver = GM_INIT(gm_pots_driver);
  driver.channel = hall.channel;
  driver.set_ringing = set_ringing;
  driver.show_caller = show_caller;
  driver.set_lamp = set_lamp;
  gm_port phone;
  OK(gm_pots_add(stack, &driver, NULL, &phone));
  gm_extension extension = GM_INIT(gm_extension);
  extension.name = "Door";
  gm_port intercom;
  OK(gm_application_port_add(stack, door.channel, &extension, &intercom));
  GIVES(GM_INVALID_ARGUMENT, gm_port_answer(stack, phone));
  GIVES(GM_INVALID_ARGUMENT, gm_pots_report(stack, intercom, GM_OFF_HOOK));
  GIVES(GM_INVALID_ARGUMENT, gm_pots_report(stack, phone, (gm_pots_report_kind)9));
  GIVES(GM_INVALID_ARGUMENT, gm_pots_key(stack, phone, 'x'));

  OK(gm_port_dial(stack, intercom, "**1"));
  EXPECT("display 'Door' 0");
  EXPECT("bell on");
  OK(gm_pots_report(stack, phone, GM_LOOP_CLOSED));
  AWAIT(door.heard > 6000 && hall.heard > 1500 && hall.heard < 4000);
  OK(gm_port_hang_up(stack, intercom));
  EXPECT("record direction 2, outcome 0");
  OK(gm_exchange_list_records(stack, on_record, "listed"));
  EXPECT("listed direction 2");
  OK(gm_exchange_clear_records(stack));
  OK(gm_exchange_list_records(stack, on_record, "listed"));
  CHECK(!noted("listed"));

  OK(gm_port_set_messages(stack, phone, 3));
  EXPECT("lamp on");
  EXPECT("port 1 has 3 messages");
  OK(gm_port_remove(stack, phone));
  GIVES(GM_NOT_FOUND, gm_pots_key(stack, phone, '1'));
}

static void outside_calls_are_routed_and_screened(void) {
  static handset machine;
  make_handset(&machine, 1000);
  gm_agent_config config = agent_config("anna");
  config.on_incoming_call = NULL;
  const gm_line anna = make_line(make_agent(&config), ANNA);
  config = agent_config("bert");
  const gm_line bert = make_line(make_agent(&config), BERT);
  start_exchange(true);
  const gm_extension extension = extension_of(&anna);
  gm_port port;
  OK(gm_application_port_add(stack, machine.channel, &extension, &port));
  OK(gm_exchange_set_line(stack, anna, NULL, "30"));

  (void)gm_port_dial(stack, port, "*31#0049900123456");
  EXPECT("record direction 1, outcome 6");

  gm_call call;
  OK(gm_dial(stack, bert, ANNA, NULL, &call));
  EXPECT("screening " BERT);
  gm_screening_decision decision = GM_INIT(gm_screening_decision);
  decision.name = "Bert";
  decision.cadence = GM_CADENCE_TRIPLE;
  OK(gm_exchange_decide(stack, last_screening, &decision));
  EXPECT("port 1 rings for 'Bert', cadence 3");
  OK(gm_port_answer(stack, port));
  EXPECT("bert active");
  OK(gm_send_digits(stack, call, "7"));
  EXPECT("port 1 key 7");
  OK(gm_port_hold(stack, port));
  EXPECT("bert is held");
  OK(gm_port_command(stack, port, GM_TOGGLE));

  // The record outlives its agent, and then names no line.
  OK(gm_agent_destroy(stack, anna.agent));
  EXPECT("record direction 0, outcome 0, '" BERT "'");
  OK(gm_exchange_list_records(stack, on_record, "listed"));
  EXPECT("listed direction 0, outcome 0, '" BERT "', line 0");
}

static void idle(void* user, const uint8_t* to_line, uint8_t* from_line, size_t octets) {
  (void)user;
  memcpy(from_line, to_line, octets);
}

static void activate(void* user) {
  (void)user;
  note("activate");
}

static void send_frame(void* user, const uint8_t* octets, size_t length) {
  (void)user;
  if (length == 8 && octets[3] == 0x0f) note("TEI message %d", octets[6]);
}

static void establish(void* user, uint8_t tei) {
  (void)user;
  note("establish %d", tei);
}

static void send_message(void* user, uint8_t tei, const uint8_t* octets, size_t length) {
  (void)user;
  if (length > 3) note("message %02x to %d", octets[3], tei);
}

static void broadcast(void* user, const uint8_t* octets, size_t length) {
  send_message(user, 127, octets, length);
}

static void set_use(void* user, int b_channel, gm_channel_use use) {
  (void)user;
  note("B%d is used for %d", b_channel + 1, use);
}

static gm_port add_isdn(gm_isdn_driver* driver) {
  gm_agent_config config = agent_config("anna");
  config.features = GM_FEATURE_ISDN;
  const gm_line anna = make_line(make_agent(&config), ANNA);
  start_exchange(false);
  gm_channel_config audio = GM_INIT(gm_channel_config);
  audio.exchange_octets = idle;
  for (int n = 0; n < 2; ++n) OK(gm_channel_add(stack, &audio, &driver->b_channels[n]));
  const gm_extension extension = extension_of(&anna);
  gm_port port;
  OK(gm_isdn_add(stack, driver, &extension, &port));
  return port;
}

static void an_isdn_terminal_gets_its_tei(void) {
  gm_isdn_driver driver = GM_INIT(gm_isdn_driver);
  driver.activate = activate;
  driver.send_frame = send_frame;
  const gm_port port = add_isdn(&driver);
  static const uint8_t identity_request[] = {0xfc, 0xff, 0x03, 0x0f, 0x12, 0x34, 0x01, 0xff};
  OK(gm_isdn_activation(stack, port, true));
  OK(gm_isdn_frame(stack, port, identity_request, sizeof identity_request));
  EXPECT("TEI message 2");
  GIVES(GM_INVALID_ARGUMENT, gm_isdn_link(stack, port, 64, true));
}

static void an_isdn_terminal_lifts_its_receiver_above_a_vendors_layer_2(void) {
  gm_isdn_driver driver = GM_INIT(gm_isdn_driver);
  driver.establish = establish;
  driver.send_message = send_message;
  driver.broadcast = broadcast;
  driver.set_use = set_use;
  const gm_port port = add_isdn(&driver);
  static const uint8_t setup[] = {0x08, 0x01, 0x01, 0x05, 0x04, 0x03, 0x80, 0x90, 0xa3};
  OK(gm_isdn_link(stack, port, 64, true));
  OK(gm_isdn_message(stack, port, 64, setup, sizeof setup));
  EXPECT("message 0d to 64");
  EXPECT("B1 is used for 1");
}

const test exchange_tests[] = {
    TEST(a_channel_plays_a_tone),
    TEST(ports_call_each_other_without_a_network),
    TEST(outside_calls_are_routed_and_screened),
    TEST(an_isdn_terminal_gets_its_tei),
    TEST(an_isdn_terminal_lifts_its_receiver_above_a_vendors_layer_2),
    {NULL, NULL},
};
