// gm-sofia-agent: one call on sofia-sip's user agent, with 100rel, UPDATE and a session timer of 90 s.
// sofia-sip does the protocol, offer and answer included. Each of its events is printed as a line.
#include <sofia-sip/nua.h>
#include <sofia-sip/sip_header.h>
#include <sofia-sip/sip_status.h>
#include <sofia-sip/soa_tag.h>
#include <sofia-sip/su_wait.h>

#include <cstdio>
#include <string>
#include <utility>

namespace {

constexpr unsigned session_seconds = 90;  // The least that RFC 4028 allows.

struct Agent {
  su_root_t* root = nullptr;
  std::string media;
  bool is_caller = false;
  bool acted = false;  ///< Has sent its UPDATE as the caller, or its 200 as the callee.
};

std::string with_preconditions(const Agent& agent, const std::string& local) {
  return agent.media + "a=curr:qos local " + local +
         "\r\na=curr:qos remote none\r\na=des:qos mandatory local sendrecv\r\n"
         "a=des:qos optional remote sendrecv\r\n";
}

/// `r` for a response and `i` for a request, as in nua_r_update; then the status, and what the tests look
/// for.
void print(nua_event_t event, int status, const sip_t* message) {
  std::string line = std::string(nua_event_name(event)) + " " + std::to_string(status);
  if (message != nullptr) {
    if (message->sip_rseq != nullptr) line += " reliable";
    if (const sip_session_expires_t* const timer = message->sip_session_expires) {
      line += " expires=" + std::to_string(timer->x_delta);
    }
    if (message->sip_payload != nullptr) line += " sdp";
  }
  std::puts(line.c_str());
  std::fflush(stdout);
}

void on_event(nua_event_t event, int status, const char* /*phrase*/, nua_t* /*nua*/, nua_magic_t* magic,
              nua_handle_t* call, nua_hmagic_t* /*call_magic*/, const sip_t* message, tagi_t* /*tags*/) {
  Agent& agent = *static_cast<Agent*>(magic);
  if (event != nua_i_state) print(event, status, message);

  if (agent.is_caller) {
    if (event == nua_r_prack && status == 200 && !std::exchange(agent.acted, true)) {
      nua_update(call, SOATAG_USER_SDP_STR(with_preconditions(agent, "sendrecv").c_str()), TAG_END());
    }
  } else if (event == nua_i_invite && status < 200) {
    nua_respond(call, SIP_183_SESSION_PROGRESS, SIPTAG_REQUIRE_STR("100rel"),
                SOATAG_USER_SDP_STR(agent.media.c_str()), TAG_END());
  } else if (event == nua_i_prack) {
    nua_update(call, SOATAG_USER_SDP_STR((agent.media + "a=ptime:30\r\n").c_str()), TAG_END());
  } else if (event == nua_r_update && status == 200 && !std::exchange(agent.acted, true)) {
    nua_respond(call, SIP_200_OK, TAG_END());
  }
  if (event == nua_i_terminated) nua_handle_destroy(call);
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 3 && argc != 6) {
    std::fputs(
        "usage: gm-sofia-agent PORT RTP_PORT [PROXY FROM TO]\n"
        "It answers on 127.0.0.1:PORT, or calls TO.\n",
        stderr);
    return 2;
  }
  su_init();
  Agent agent{su_root_create(nullptr), std::string("m=audio ") + argv[2] + " RTP/AVP 8\r\n", argc == 6};
  su_root_threading(agent.root, 0);
  const std::string url = std::string("sip:127.0.0.1:") + argv[1] + ";transport=udp";
  nua_t* const nua =
      nua_create(agent.root, on_event, &agent, NUTAG_URL(url.c_str()), SOATAG_ADDRESS("127.0.0.1"),
                 SIPTAG_SUPPORTED_STR("100rel, timer, precondition"), NUTAG_SESSION_TIMER(session_seconds),
                 NUTAG_MIN_SE(session_seconds), NUTAG_UPDATE_REFRESH(1), TAG_END());
  if (nua == nullptr) {
    std::fprintf(stderr, "gm-sofia-agent: cannot listen on %s\n", url.c_str());
    return 1;
  }
  if (agent.is_caller) {
    nua_handle_t* const call =
        nua_handle(nua, nullptr, SIPTAG_FROM_STR(argv[4]), SIPTAG_TO_STR(argv[5]), TAG_END());
    nua_invite(call, NUTAG_INITIAL_ROUTE_STR(argv[3]),
               SOATAG_USER_SDP_STR(with_preconditions(agent, "none").c_str()), TAG_END());
  }
  std::puts("ready");
  std::fflush(stdout);
  su_root_run(agent.root);
}
