#include "transport/transport.hpp"

namespace gm::sip {
namespace detail {
namespace {

template <class Handlers, class... Arguments>
void call_each(const Handlers& handlers, const Transport& transport, const Arguments&... arguments) {
  for (const auto& weak : handlers) {
    if (const auto handler = weak.lock(); handler && *handler && !transport.closed())
      (*handler)(arguments...);
  }
}

}  // namespace

FlowState::FlowState(Transport& transport, WireProtocol over, const Endpoint& to)
    : id{++transport.last_flow.value},
      protocol(over),
      remote(to),
      transport_(transport.shared_from_this()),
      keep_alive_timer_(transport.platform.loop()) {
  transport.flows.emplace(id, this);
}

FlowState::~FlowState() {
  transport_->flows.erase(id);
  if (opened) std::erase(transport_->opened, this);
}

Result<> FlowState::prepare() {
  if (transport_->closed()) return fail(Errc::InvalidState, "the flow's stack is gone");
  return usable() ? Result<>() : reopen();
}

Result<> FlowState::send(std::string_view text, std::optional<Port> port) {
  Result<> sent = prepare();
  if (sent) sent = write(text, port.value_or(remote.port));
  if (sent) ++transport_->counters.sent;
  return sent;
}

void FlowState::close() {
  keep_alive_timer_.stop();
}

void FlowState::add_watcher(FlowWatcher& watcher) {
  watchers_.push_back(&watcher);
  choose_keep_alive();
}

void FlowState::remove_watcher(FlowWatcher& watcher) {
  std::erase(watchers_, &watcher);
  choose_keep_alive();
}

template <class Handler>
std::vector<std::weak_ptr<const Handler>> FlowState::watchers_handlers(
    std::shared_ptr<const Handler> FlowWatcher::* which) const {
  std::vector<std::weak_ptr<const Handler>> handlers;
  handlers.reserve(watchers_.size());
  for (const FlowWatcher* watcher : watchers_) handlers.emplace_back(watcher->*which);
  return handlers;
}

void FlowState::report(const Error& error) {
  ++failures_;
  // The list comes first, as a watch that a transaction's handler starts is about the next connection.
  const auto handlers = watchers_handlers(&FlowWatcher::on_failure);
  transport_->report(Flow(shared_from_this()), error);
  call_each(handlers, *transport_, error);
}

void FlowState::tell_watchers(const Error& error) {
  call_each(watchers_handlers(&FlowWatcher::on_failure), *transport_, error);
}

void FlowState::report_connected() {
  call_each(watchers_handlers(&FlowWatcher::on_connected), *transport_);
}

void FlowState::choose_keep_alive() {
  KeepAliveOptions best;
  for (const FlowWatcher* watcher : watchers_) {
    const Duration interval = watcher->keep_alive.interval;
    if (interval > Duration(0) && (best.interval == Duration(0) || interval < best.interval)) {
      best = watcher->keep_alive;
    }
  }
  // A running wait is kept unless it could be too long, so that watches that come and go never delay it.
  const bool sooner = !keep_alive_timer_.running() || best.interval < keep_alive_.interval;
  keep_alive_ = best;
  if (sooner) schedule_keep_alive();
}

void FlowState::schedule_keep_alive() {
  if (keep_alive_.interval == Duration(0) || transport_->closed()) return keep_alive_timer_.stop();
  const Duration wait =
      transport_->platform.random().between(keep_alive_.interval * 4 / 5, keep_alive_.interval);
  keep_alive_timer_.start(wait, [this] {
    const auto self = shared_from_this();
    schedule_keep_alive();
    if (usable()) send_keep_alive(keep_alive_);
  });
}

FlowWatcher::FlowWatcher(std::shared_ptr<FlowState> watched, std::function<void(const Error&)> handler,
                         const KeepAliveOptions& options)
    : flow(std::move(watched)),
      on_failure(std::make_shared<std::function<void(const Error&)>>(std::move(handler))),
      keep_alive(options) {
  flow->add_watcher(*this);
}

FlowWatcher::~FlowWatcher() {
  flow->remove_watcher(*this);
}

}  // namespace detail

std::string_view via_transport(WireProtocol protocol) {
  if (protocol == WireProtocol::Udp) return "UDP";
  return protocol == WireProtocol::Tcp ? "TCP" : "TLS";
}

FlowWatch::FlowWatch() = default;
FlowWatch::FlowWatch(FlowWatch&& other) noexcept = default;
FlowWatch& FlowWatch::operator=(FlowWatch&& other) noexcept = default;
FlowWatch::~FlowWatch() = default;

FlowId Flow::id() const {
  return state_ ? state_->id : FlowId();
}
WireProtocol Flow::protocol() const {
  return state_ ? state_->protocol : WireProtocol::Udp;
}
Endpoint Flow::remote() const {
  return state_ ? state_->remote : Endpoint();
}
Endpoint Flow::local() const {
  return state_ ? state_->local : Endpoint();
}
bool Flow::usable() const {
  return state_ && state_->usable();
}

bool Flow::connected() const {
  return state_ && state_->connected();
}
Flow Flow::outbound_flow() const {
  return state_ ? state_->outbound_flow() : Flow();
}

std::string Flow::local_uri(std::string_view user) const {
  const std::string_view transport = protocol() == WireProtocol::Tcp ? ";transport=tcp" : ";transport=tls";
  return concat({"sip:", escape(user, UriPart::User), user.empty() ? "" : "@", local().to_string(),
                 reliable() ? transport : ""});
}

FlowWatch Flow::watch(std::function<void(const Error&)> on_failure,
                      const KeepAliveOptions& keep_alive) const {
  FlowWatch made;
  if (state_)
    made.watcher_ = std::make_unique<detail::FlowWatcher>(state_, std::move(on_failure), keep_alive);
  return made;
}

FlowWatch Flow::watch_connected(std::function<void()> on_connected) const {
  FlowWatch made = watch({});
  if (made.watcher_) made.watcher_->on_connected = std::make_shared<const Task>(std::move(on_connected));
  return made;
}

void Flow::retire() const {
  if (state_) state_->shareable = false;
}

Result<> Flow::resend(const SentMessage& message) const {
  if (!state_ || !message) return fail(Errc::InvalidArgument, "there is no flow, or no message to repeat");
  return state_->send(message.text());
}

}  // namespace gm::sip
