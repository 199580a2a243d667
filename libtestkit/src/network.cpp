#include "gm/testkit/network.hpp"

#include <fmt/format.h>

#include "core.hpp"

namespace gm::testkit {
namespace {

detail::Core::Filter request_of(sip::Method method) {
  return [method](const Received& message) { return message->is_request() && message->method() == method; };
}

double in_seconds(Duration duration) {
  return std::chrono::duration<double>(duration).count();
}

}  // namespace

Network::Network(EventLoop& loop, Runner runner, FailureHandler on_failure, NetworkOptions options)
    : core_(std::make_unique<detail::Core>(loop, std::move(runner), std::move(on_failure),
                                           std::move(options))) {}

Network::~Network() = default;

NetworkOptions& Network::options() {
  return core_->change_options();
}

void Network::add_account(const std::string& number, const std::string& password) {
  core_->registrar().add_account(number, password);
}

Result<std::size_t> Network::add_proxy(Platform& host, const ProxyOptions& options) {
  return core_->add_proxy(host, options);
}

Endpoint Network::address(std::size_t proxy, WireProtocol protocol) const {
  return core_->edge(proxy).address(protocol);
}

void Network::stop_proxy(std::size_t proxy) {
  core_->stop_proxy(proxy);
}
Result<> Network::restart_proxy(std::size_t proxy) {
  return core_->edge(proxy).start();
}

Received Network::expect(sip::Method method, Duration within) {
  return core_->expect(request_of(method), within, std::string(to_string(method)));
}

Received Network::expect_after(Duration delay, sip::Method method) {
  return expect_between(delay, delay, method);
}

Received Network::expect_between(Duration earliest, Duration latest, sip::Method method) {
  const TimePoint start = core_->now();
  Received request = expect(method, latest + core_->options().tolerance);
  if (request && request.time() < start + earliest - core_->options().tolerance) {
    core_->report(fmt::format("{} came after {} s, and was not due before {} s", to_string(method),
                              in_seconds(request.time() - start), in_seconds(earliest)));
  }
  return request;
}

Received Network::take(const std::function<bool(const Received&)>& wanted, Duration within) {
  return core_->take(wanted, within);
}

void Network::expect_no(sip::Method method, Duration span) {
  const std::size_t& served = core_->served.at(static_cast<std::size_t>(method));
  const std::size_t before = served;
  if (const Received request = take(request_of(method), span)) {
    core_->report(fmt::format("unexpected {}", request->start_line()));
  } else if (served != before) {
    core_->report(fmt::format("unexpected {}, which the registrar took", to_string(method)));
  }
}

void Network::expect_silence(Duration span) {
  const std::size_t before = core_->arrivals;
  if (take([&](const Received& /*any*/) { return core_->arrivals != before; }, span)) {
    core_->report(fmt::format("expected silence for {} s", in_seconds(span)));
  }
}

Leg Network::call(const std::string& number, const Content& content) {
  return request(sip::Method::Invite, number, content);
}

Leg Network::request(sip::Method method, const std::string& number, const Content& content) {
  const detail::Binding* const binding = core_->registrar().find(number);
  Leg leg;
  if (binding == nullptr) {
    core_->report(number + " is not registered");
    return leg;
  }
  leg.start(*core_, binding->flow, number, binding->contact, method, content);
  return leg;
}

void Network::send_raw(const Flow& flow, std::string_view bytes) {
  core_->send(flow, bytes);
}

void Network::on_request(std::function<bool(const Received&)> handler) {
  core_->request_handler = std::move(handler);
}

void Network::observe(MessageObserver observer) {
  core_->observers.push_back(std::move(observer));
}

std::optional<Flow> Network::binding(const std::string& number) const {
  const detail::Binding* const binding = core_->registrar().find(number);
  return binding != nullptr ? std::optional(binding->flow) : std::nullopt;
}

std::size_t Network::keep_alives() const {
  return core_->keep_alives;
}
void Network::forget() {
  core_->forget();
}

}  // namespace gm::testkit
