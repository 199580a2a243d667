#include "registration/nat_probe.hpp"

namespace gm::tr114 {
namespace {

/// After so many false alarms the proxy is taken to ignore OPTIONS. To go on would turn REGISTER into a
/// keep-alive (REG-6).
constexpr unsigned most_false_alarms = 2;

}  // namespace

sip::Builder probe_request(const LineRoute& route, std::string_view domain, Random& random) {
  using sip::HeaderId;
  const std::string target = "sip:" + std::string(domain);
  auto request = sip::Builder::request(sip::Method::Options, target);
  // With no hops left the proxy answers by itself, and the probe goes no further (RFC 3261 16.3).
  request.add(HeaderId::MaxForwards, "0");
  for (const std::string& hop : route.preloaded_route) request.add(HeaderId::Route, hop);
  request.address(HeaderId::From, route.identity).param("tag", random.token(10));
  request.address(HeaderId::To, target);
  request.add(HeaderId::CallId, random.token(24)).cseq(1, sip::Method::Options);
  return request;
}

NatProbe::NatProbe(sip::Stack& stack, const RegistrationSettings& settings, std::function<void()> on_silence)
    : stack_(stack),
      settings_(settings),
      on_silence_(std::move(on_silence)),
      timer_(stack.platform().loop()) {}

void NatProbe::set_route(LineRoutePtr route) {
  if (std::exchange(raised_alarm_, false)) {
    false_alarms_ = route->public_address == route_->public_address ? false_alarms_ + 1 : 0;
  }
  const bool needed = settings_.rules.keep_alive != KeepAlive::Off && !route->flow.reliable() &&
                      route->public_address != route->local;
  route_ = needed ? std::move(route) : nullptr;
  transaction_.abort();
  schedule();
}

void NatProbe::note_response() {
  schedule();
}

void NatProbe::schedule() {
  if (!route_) return timer_.stop();
  const Duration interval = settings_.rules.nat_probe_interval;
  timer_.start(stack_.platform().random().between(interval * 4 / 5, interval), [this] { send(); });
}

void NatProbe::send() {
  schedule();
  sip::Builder request = probe_request(*route_, settings_.network.domain, stack_.platform().random());
  auto sent = stack_.send_request(route_->flow, std::move(request),
                                  {.on_response = [this](const sip::MessageView&) { false_alarms_ = 0; },
                                   .on_failure =
                                       [this](const Error& error) {
                                         if (error.code == Errc::Timeout) on_no_response();
                                       },
                                   .on_end = [this] { transaction_ = {}; }});
  if (sent) transaction_ = std::move(*sent);
}

// A proxy may drop what comes from a port that it does not know, so silence too can mean a new mapping.
void NatProbe::on_no_response() {
  if (false_alarms_ >= most_false_alarms) return;
  raised_alarm_ = true;
  const auto on_silence = on_silence_;
  on_silence();
}

}  // namespace gm::tr114
