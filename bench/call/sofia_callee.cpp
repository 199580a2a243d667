// gm-bench-call-sofia: the same callee on sofia-sip's user agent, in one thread. It does not register.
#include <arpa/inet.h>
#include <sofia-sip/nua.h>
#include <sofia-sip/sip_status.h>
#include <sofia-sip/soa_tag.h>
#include <sofia-sip/su_wait.h>

#include <string>

#include "probe.hpp"

namespace {

constexpr const char* media =
    "m=audio 16384 RTP/AVP 9 8 101\r\na=rtpmap:101 telephone-event/8000\r\na=fmtp:101 0-15\r\n";

void on_event(nua_event_t event, int status, const char* /*phrase*/, nua_t* /*nua*/, nua_magic_t* /*magic*/,
              nua_handle_t* call, nua_hmagic_t* /*call_magic*/, const sip_t* /*message*/, tagi_t* /*tags*/) {
  if (event == nua_i_invite && status < 200) {
    nua_respond(call, SIP_180_RINGING, TAG_END());
    nua_respond(call, SIP_200_OK, SOATAG_USER_SDP_STR(media), TAG_END());
  }
  if (event == nua_i_terminated) nua_handle_destroy(call);
}

int on_probe(su_root_magic_t* /*magic*/, su_wait_t* /*wait*/, su_wakeup_arg_t* socket) {
  char byte = 0;
  if (recv(*static_cast<int*>(socket), &byte, 1, 0) >= 0) gm::bench::take_reading();
  return 0;
}

}  // namespace

int main(int argc, char** argv) {
  const auto options = gm::bench::read_callee_options(argc, argv);
  if (!options) return 2;
  su_init();
  su_root_t* const root = su_root_create(nullptr);
  su_root_threading(root, 0);

  int probe = socket(AF_INET, SOCK_DGRAM, 0);
  const sockaddr_in address{AF_INET, htons(options->probe_port), {htonl(INADDR_LOOPBACK)}};
  su_wait_t wait{};
  const std::string url = "sip:127.0.0.1:" + std::to_string(options->port) + ";transport=udp";
  if (bind(probe, reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0 ||
      su_wait_create(&wait, probe, SU_WAIT_IN) != 0 ||
      su_root_register(root, &wait, on_probe, &probe, 0) < 0 ||
      nua_create(root, on_event, nullptr, NUTAG_URL(url.c_str()), SOATAG_ADDRESS("127.0.0.1"), TAG_END()) ==
          nullptr) {
    std::fputs("gm-bench-call-sofia: cannot listen on its ports\n", stderr);
    return 1;
  }
  gm::bench::say_ready();
  su_root_run(root);
}
