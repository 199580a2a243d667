#include "call/proxy_watch.hpp"

#include "registration/nat_probe.hpp"

namespace gm::tr114 {
namespace {

// Our address and port as the proxy has seen them (RFC 3581).
std::optional<Endpoint> source_seen_in(const sip::MessageView& response) {
  const sip::Via via = response.via();
  const auto address = IpAddress::parse(via.received.empty() ? via.host : via.received);
  return address && via.rport ? std::optional(Endpoint{*address, *via.rport}) : std::nullopt;
}

}  // namespace

ProxyWatch::ProxyWatch(const CallEnvironment& env, const CallSession& session, Pace pace, Task on_finding)
    : env_(env),
      session_(session),
      route_(session.shared_route()),
      pace_(pace),
      on_finding_(std::move(on_finding)),
      timer_(env.platform.loop()) {
  if (route_->flow.reliable()) {
    connection_ = route_->flow.watch([this](const Error&) {
      connection_broke_ = true;
      on_finding_();
    });
  }
}

void ProxyWatch::on_message(const sip::MessageView& message) {
  if (!message.is_request() && message.method() == sip::Method::Invite) {
    invite_source_ = source_seen_in(message);
  }
  connection_broke_ = false;
  resume();
}

void ProxyWatch::set_rtp_arrives(bool arrives) {
  // A probe that failed while RTP arrived says nothing of the present, so the next one decides.
  if (std::exchange(rtp_arrives_, arrives) && !arrives) finding_ = Finding::Alive;
}

ProxyWatch::Finding ProxyWatch::finding() const {
  if (rtp_arrives_) return Finding::Alive;
  return connection_broke_ ? Finding::FlowFailed : finding_;
}

void ProxyWatch::resume() {
  finding_ = Finding::Alive;
  probe_later();
}

void ProxyWatch::probe_later() {
  probe_.abort();
  timer_.stop();
  if (pace_.interval > Duration::zero()) timer_.start(pace_.interval, [this] { probe(); });
}

// The proxy answers the probe by itself, and any response will do.
void ProxyWatch::probe() {
  auto sent = env_.stack.send_request(
      route_->flow, probe_request(*route_, env_.config.network.domain, env_.platform.random()),
      {.on_response = [this](const sip::MessageView& response) { on_probe_response(response); },
       .on_failure = [this](const Error& error) { on_probe_failure(error); }},
      {.timeout = pace_.wait});
  // A probe that we cannot send says nothing about the proxy.
  if (!sent) return probe_later();
  probe_ = std::move(*sent);
}

void ProxyWatch::on_probe_response(const sip::MessageView& response) {
  answers_probes_ = true;
  const auto source = source_seen_in(response);
  const bool mapping_has_changed = source && invite_source_ && source != invite_source_;
  // A proxy that has restarted answers too, and on UDP nothing shows that it has lost our INVITE. It takes a
  // retransmission as a new call, while a proxy that still has the transaction absorbs it (RFC 3261 17.2.1).
  // If the mapping has changed under a call that hears RTP, the retransmission shows the proxy the new one.
  if (rtp_arrives_ || !mapping_has_changed) (void)env_.sessions.repeat_invite(session_.id());
  conclude(mapping_has_changed ? Finding::FlowFailed : Finding::Alive);
}

void ProxyWatch::on_probe_failure(const Error& error) {
  // If the line has given this flow up as well, the proxy does not merely ignore OPTIONS.
  const auto lines_route = env_.lines.route(route_->line);
  const bool line_has_left = route_->registered && (!lines_route || (*lines_route)->flow != route_->flow);
  const bool is_certain = error.code != Errc::Timeout || answers_probes_ || line_has_left;
  conclude(is_certain ? Finding::FlowFailed : Finding::ProbesUnanswered);
}

void ProxyWatch::conclude(Finding finding) {
  finding_ = finding;
  probe_later();
  on_finding_();
}

}  // namespace gm::tr114
