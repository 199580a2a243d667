// Null, stale and senseless arguments, structs of other versions, and calls from the wrong place.
#include <pthread.h>

#include "fixture.h"

// Every function that takes a stack, with handles of that id and null for every other pointer.
static void every_function_fails(gm_stack* in, uint64_t id) {
  const gm_agent agent = {id};
  const gm_line line = {agent, id + 100};
  const gm_call call = {agent, id + 100};
  const gm_channel channel = {id + 100};
  const gm_port port = {id + 100};
  const gm_result results[] = {
      gm_post(in, NULL, NULL),
      gm_agent_create(in, NULL, NULL),
      gm_line_add(in, agent, NULL, NULL),
      gm_line_update(in, line, NULL),
      gm_line_remove(in, line),
      gm_line_unregister(in, line),
      gm_line_register(in, line),
      gm_get_line_status(in, line, NULL),
      gm_dial(in, line, NULL, NULL, NULL),
      gm_ring(in, call, NULL),
      gm_answer(in, call, NULL),
      gm_reject(in, call, 0),
      gm_forward(in, call, NULL),
      gm_hang_up(in, call),
      gm_hold(in, call),
      gm_resume(in, call),
      gm_transfer(in, call, call),
      gm_connect(in, channel, call, NULL),
      gm_send_digits(in, call, NULL),
      gm_get_call_status(in, call, NULL),
      gm_get_statistics(in, call, NULL),
      gm_request_service(in, line, NULL, NULL, NULL),
      gm_set_call_waiting(in, line, true),
      gm_get_service_status(in, line, NULL),
      gm_channel_add(in, NULL, NULL),
      gm_channel_remove(in, channel),
      gm_channel_run_frame(in, channel),
      gm_channel_play(in, channel, NULL),
      gm_exchange_set_line(in, line, NULL, NULL),
      gm_exchange_decide(in, id, NULL),
      gm_exchange_list_records(in, NULL, NULL),
      gm_port_update(in, port, NULL),
      gm_port_remove(in, port),
      gm_port_set_messages(in, port, 1),
      gm_application_port_add(in, channel, NULL, NULL),
      gm_port_dial(in, port, NULL),
      gm_port_press(in, port, NULL),
      gm_port_answer(in, port),
      gm_port_reject(in, port),
      gm_port_hang_up(in, port),
      gm_port_hold(in, port),
      gm_port_command(in, port, GM_TOGGLE),
      gm_pots_add(in, NULL, NULL, NULL),
      gm_pots_report(in, port, GM_OFF_HOOK),
      gm_pots_key(in, port, '1'),
      gm_isdn_add(in, NULL, NULL, NULL),
      gm_isdn_activation(in, port, true),
      gm_isdn_frame(in, port, NULL, 1),
      gm_isdn_link(in, port, 0, true),
      gm_isdn_message(in, port, 0, NULL, 1),
      gm_tr104_start(in, agent, NULL),
      gm_tr104_line(in, agent, 1, NULL),
      gm_tr104_get(in, agent, NULL, NULL, NULL),
      gm_tr104_set(in, agent, NULL, 1, NULL),
  };
  for (size_t n = 0; n < sizeof results / sizeof results[0]; ++n) {
    note("function %zu gave %d", n, results[n]);
    CHECK(results[n] != GM_OK);
  }
  CHECK(strlen(gm_error(in)) > 0);
}

static void null_and_stale_arguments_are_errors(void) {
  every_function_fails(NULL, 1);
  GIVES(GM_INVALID_ARGUMENT, gm_open(NULL, NULL));
  GIVES(GM_INVALID_ARGUMENT, gm_close(NULL));
  GIVES(GM_INVALID_ARGUMENT, gm_dispatch(NULL));
  CHECK(gm_descriptor(NULL) == -1);

  const gm_agent_config config = agent_config("anna");
  const gm_agent agent = make_agent(&config);
  every_function_fails(stack, agent.id);
  OK(gm_exchange_start(stack, NULL));
  GIVES(GM_INVALID_STATE, gm_exchange_start(stack, NULL));
  every_function_fails(stack, agent.id);

  OK(gm_agent_destroy(stack, agent));
  CHECK(make_agent(&config).id != agent.id);
  every_function_fails(stack, agent.id);
  GIVES(GM_NOT_FOUND, gm_agent_destroy(stack, agent));
  GIVES(GM_NOT_FOUND, gm_agent_shutdown(stack, agent, NULL, NULL));
  GIVES(GM_NOT_FOUND, gm_agent_address_changed(stack, agent, NULL));
  GIVES(GM_NOT_FOUND, gm_exchange_allow_emergency_calls(stack, agent, true));
  SAME(gm_error(stack), "no such agent");

  OK(gm_close(&stack));
  OK(gm_open(NULL, &stack));
  make_agent(&config);
  GIVES(GM_NOT_FOUND, gm_agent_destroy(stack, agent));
}

static void a_stack_that_did_not_open_says_why(void) {
  gm_config config = GM_INIT(gm_config);
  config.state_file = "/";
  gm_stack* failed = NULL;
  CHECK(gm_open(&config, &failed) != GM_OK);
  CHECK(strchr(gm_error(failed), '/') != NULL);
  CHECK(gm_descriptor(failed) == -1);
  every_function_fails(failed, 1);
  OK(gm_close(&failed));
  CHECK(failed == NULL);
  OK(gm_close(&failed));
}

static void bad_settings_name_their_cause(void) {
  gm_agent agent;
  gm_agent_config config = agent_config("anna");
  config.profile = "nobody";
  CHECK(gm_agent_create(stack, &config, &agent) != GM_OK && strstr(gm_error(stack), "telekom"));
  config.profile = "netcologne";
  config.dns = "127.0.0.1:53, home";
  GIVES(GM_INVALID_ARGUMENT, gm_agent_create(stack, &config, &agent));
  CHECK(strstr(gm_error(stack), "'home'"));
  config.dns = NULL;
  config.transport = (gm_transport)77;
  GIVES(GM_INVALID_ARGUMENT, gm_agent_create(stack, &config, &agent));
  SAME(gm_error(stack), "transport has no value 77");
  config.transport = GM_TRANSPORT_TCP;
  config.emergency_numbers = "110;112";
  GIVES(GM_INVALID_ARGUMENT, gm_agent_create(stack, &config, &agent));
  CHECK(strstr(gm_error(stack), "emergency_numbers"));
  config.emergency_numbers = "";
  config.first_rtp_port = 40000;
  gm_call call;
  const gm_call_status* status;
  OK(gm_dial(stack, make_line(make_agent(&config), ANNA), "112", NULL, &call));
  OK(gm_get_call_status(stack, call, &status));
  CHECK(status->emergency);
  config.domain = NULL;
  CHECK(gm_agent_create(stack, &config, &agent) != GM_OK && strstr(gm_error(stack), "domain"));
}

static void structs_may_be_older_or_newer(void) {
  gm_agent agent;
  gm_agent_config older = agent_config("anna");
  older.size = offsetof(gm_agent_config, registrar);
  older.bind = "beyond its size, and so not read";
  OK(gm_agent_create(stack, &older, &agent));
  older.size = 0;
  GIVES(GM_INVALID_ARGUMENT, gm_agent_create(stack, &older, &agent));
  CHECK(strstr(gm_error(stack), "GM_INIT"));

  struct {
    gm_agent_config known;
    size_t added_later;
  } newer = {agent_config("anna"), 0};
  newer.known.size = sizeof newer;
  OK(gm_agent_create(stack, &newer.known, &agent));
  newer.added_later = 1;
  GIVES(GM_UNSUPPORTED, gm_agent_create(stack, &newer.known, &agent));
}

static void meddle(void* user, gm_line line, const char* number, gm_decision* decision) {
  (void)user;
  (void)decision;
  const gm_line_status* status;
  OK(gm_get_line_status(stack, line, &status));
  GIVES(GM_INVALID_STATE, gm_agent_destroy(stack, line.agent));
  GIVES(GM_INVALID_STATE, gm_dial(stack, line, number, NULL, NULL));
  GIVES(GM_INVALID_STATE, gm_dispatch(stack));
  GIVES(GM_INVALID_STATE, gm_close(&stack));
  note("the policy has meddled");
}

static void destroy_agent(void* user, const gm_call_status* status) {
  (void)user;
  GIVES(GM_INVALID_STATE, gm_dispatch(stack));
  GIVES(GM_INVALID_STATE, gm_close(&stack));
  OK(gm_agent_destroy(stack, status->call.agent));
  note("gone while %s", status->state_name);
}

static void an_event_may_destroy_its_agent_and_a_policy_may_not(void) {
  gm_agent_config config = agent_config("anna");
  config.screen_number = meddle;
  config.on_call = destroy_agent;
  gm_call call;
  OK(gm_dial(stack, make_line(make_agent(&config), ANNA), BERT, NULL, &call));
  EXPECT("the policy has meddled");
  EXPECT("gone while calling");
  GIVES(GM_NOT_FOUND, gm_hang_up(stack, call));
}

static void on_turn(void* user) {
  CHECK(pthread_equal(pthread_self(), *(pthread_t*)user));
  note("on the loop's thread");
}

static void* post(void* user) {
  OK(gm_post(stack, on_turn, user));
  return NULL;
}

static void another_thread_posts(void) {
  pthread_t ours = pthread_self();
  pthread_t other;
  CHECK(pthread_create(&other, NULL, post, &ours) == 0);
  EXPECT("on the loop's thread");
  pthread_join(other, NULL);
}

const test argument_tests[] = {
    TEST(null_and_stale_arguments_are_errors),
    TEST(a_stack_that_did_not_open_says_why),
    TEST(bad_settings_name_their_cause),
    TEST(structs_may_be_older_or_newer),
    TEST(an_event_may_destroy_its_agent_and_a_policy_may_not),
    TEST(another_thread_posts),
    {NULL, NULL},
};
