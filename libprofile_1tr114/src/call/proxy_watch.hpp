// Watches the flow of our INVITE from its first provisional response on (CALL-12, CALL-13). No timer of SIP
// runs then, and a dead UDP flow gives no sign, so the proxy is asked with OPTIONS. That goes on while RTP
// arrives, as the lines learn from it that a NAT has changed the way by which the 200 must come.
#pragma once

#include "call/call_session.hpp"

namespace gm::tr114 {

class ProxyWatch {
 public:
  enum class Finding : std::uint8_t {
    Alive,
    // No final response can reach us: the connection has broken, ICMP has come, a NAT has given us another
    // port, or the proxy has stopped answering.
    FlowFailed,
    // The proxy has never answered a probe, so it is either dead or ignores OPTIONS.
    ProbesUnanswered,
  };
  struct Pace {
    Duration interval;  // Zero sends no probes.
    Duration wait;
  };

  // `on_finding` runs from the loop when finding() may have changed. It must not destroy the watch.
  ProxyWatch(const CallEnvironment& env, const CallSession& session, Pace pace, Task on_finding);
  ProxyWatch(const ProxyWatch&) = delete;
  ProxyWatch& operator=(const ProxyWatch&) = delete;
  ~ProxyWatch() { probe_.abort(); }

  // A message of the INVITE's session has arrived, so the flow works.
  void on_message(const sip::MessageView& message);
  void set_rtp_arrives(bool arrives);
  // Goes on probing after a finding that is not acted on.
  void resume();

  // While RTP arrives, the call is alive whatever has become of its signalling.
  Finding finding() const;

 private:
  void probe_later();
  void probe();
  void on_probe_response(const sip::MessageView& response);
  void on_probe_failure(const Error& error);
  void conclude(Finding finding);

  const CallEnvironment& env_;
  const CallSession& session_;
  const LineRoutePtr route_;
  const Pace pace_;
  const Task on_finding_;
  Finding finding_ = Finding::Alive;
  bool connection_broke_ = false;
  bool rtp_arrives_ = false;
  bool answers_probes_ = false;
  std::optional<Endpoint>
      invite_source_;  // Where the proxy saw our INVITE come from, and sends its responses.
  sip::FlowWatch connection_;
  sip::ClientTransaction probe_;
  Timer timer_;
};

}  // namespace gm::tr114
