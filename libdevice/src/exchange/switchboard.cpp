#include "exchange/switchboard.hpp"

#include <algorithm>

namespace gm::device::detail {

Switchboard::Switchboard(Platform& platform, rtp::MediaEngine& media, ExchangeConfig config,
                         DigitMap digit_map, ReportHandlers handlers)
    : platform_(platform),
      media_(media),
      config_(std::move(config)),
      reports_(platform.loop(), std::move(handlers)),
      directory_(config_, media),
      plan_(config_, directory_, std::move(digit_map)),
      log_(platform.loop(), reports_, config_.kept_records),
      members_(platform.loop(), reports_, [this](const Notice& notice) { deliver(notice); }),
      connections_(platform.loop(), members_, log_, reports_, directory_),
      services_(members_),
      transfers_(platform.loop(), members_, connections_, reports_, config_.transfer_ring_limit),
      emergencies_(platform.loop(), directory_, members_, connections_, config_.emergency_fallback),
      dialler_(config_, members_, connections_, services_, emergencies_, log_),
      incoming_(platform.loop(), config_, directory_, connections_, reports_),
      audio_(platform.loop(), media, members_),
      key_player_(platform.loop(), media, audio_) {}

std::unique_ptr<Switchboard> Switchboard::for_gateway(tr114::UserAgent& agent, ReportHandlers handlers) {
  auto switchboard = std::make_unique<Switchboard>(
      agent.platform(), agent.media(),
      ExchangeConfig{.alert_info = {}, .kept_records = 0, .announce_lines_down = false}, DigitMap(),
      std::move(handlers));
  switchboard->listen_to(agent);
  return switchboard;
}

Switchboard::~Switchboard() {
  ports_.clear();
  for (const auto& [agent, listener] : listeners_) {
    agent->remove_listener(listener);
    connections_.abandon(*agent);
  }
}

Result<> Switchboard::may_change() const {
  if (plan_.is_asking_policy())
    return fail(Errc::InvalidState, "route_outgoing must not change the exchange");
  return {};
}

Result<> Switchboard::may_change(PortId port) const {
  if (!ports_.contains(port)) return fail(Errc::NotFound, "no such port");
  return may_change();
}

Result<> Switchboard::add_line(Line line, LineOptions options) {
  return may_change().and_then([&] { return directory_.check(line, options); }).map([&] {
    directory_.set_line(line, std::move(options));
    listen_to(*line.agent);
  });
}

Result<> Switchboard::allow_emergency_calls(tr114::UserAgent& agent, bool allowed) {
  return may_change().and_then([&] { return directory_.check(agent); }).map([&] {
    directory_.set_fit_for_emergencies(agent, allowed);
    listen_to(agent);
  });
}

Result<> Switchboard::remove_agent(tr114::UserAgent& agent) {
  if (auto allowed = may_change(); !allowed) return allowed;
  const auto entry = std::ranges::find_if(listeners_, [&](const auto& one) { return one.first == &agent; });
  if (entry == listeners_.end()) return fail(Errc::NotFound, "the exchange does not have that agent");
  agent.remove_listener(entry->second);
  listeners_.erase(entry);
  connections_.abandon(agent);
  transfers_.on_agent_removed(agent);
  audio_.refresh();
  directory_.remove_agent(agent);
  log_.forget_agent(agent);
  reports_.forget_agent(agent);
  on_lines_changed();
  return {};
}

Result<> Switchboard::check_port(const Extension& extension) const {
  return may_change().and_then([&] { return directory_.check(PortId{last_port_.value + 1}, extension); });
}

bool Switchboard::has_channel(rtp::ChannelId channel) const {
  return std::ranges::any_of(ports_,
                             [&](const auto& entry) { return entry.second.port->has_channel(channel); });
}

PortId Switchboard::add_port(Extension extension, const PortMaker& make) {
  const PortId id{++last_port_.value};
  directory_.set_port(id, std::move(extension));
  listen_to_new_agents();
  auto port =
      make({id, platform_, media_, directory_, plan_, dialler_, services_, transfers_, audio_, reports_});
  ports_[id] = {.port = std::move(port), .messages = {.port = id}};
  on_lines_changed();
  return id;
}

Result<> Switchboard::update_port(PortId port, Extension extension) {
  return may_change(port).and_then([&] { return directory_.check(port, extension); }).map([&] {
    directory_.set_port(port, std::move(extension));
    listen_to_new_agents();
    on_lines_changed();
  });
}

Result<> Switchboard::remove_port(PortId port) {
  return may_change(port).map([&] {
    ports_.erase(port);
    // Offers that had not reached the port yet are refused here.
    std::vector<PortCallId> left;
    for (const auto& [id, member] : members_.all()) {
      if (member.port == port) left.push_back(id);
    }
    for (const PortCallId call : left) services_.leave(call, {.status = 480});
    members_.on_port_removed(port);
    directory_.remove_port(port);
    reports_.remove_port(port);
  });
}

Result<> Switchboard::remove_port_and_its_lines(PortId port) {
  return remove_port(port).map([&] { directory_.remove_lines_without_port(); });
}

Result<> Switchboard::set_local_messages(PortId port, unsigned count) {
  return may_change(port).map([&] {
    directory_.set_local_messages(port, count);
    on_lines_changed();
  });
}

Result<> Switchboard::decide(ScreeningId screening, const IncomingDecision& decision) {
  return may_change().and_then([&] { return incoming_.decide(screening, decision); });
}

std::vector<PortCall> Switchboard::calls() const {
  std::vector<PortCall> calls;
  for (const auto& [id, member] : members_.all()) {
    PortCall call = members_.describe(id);
    if (member.reported && call.status.state != tr114::CallState::Ended) calls.push_back(std::move(call));
  }
  return calls;
}

template <class Event>
std::function<void(const Event&)> Switchboard::to_its_call(tr114::UserAgent& agent) {
  return [this, &agent](const Event& event) {
    OutsideCall* const call = connections_.find_outside(AgentCall{&agent, event.call});
    if (call == nullptr) return;
    call->on_event(event);
    if constexpr (std::is_same_v<Event, tr114::ReferralEvent>) audio_.restore();
  };
}

void Switchboard::listen_to(tr114::UserAgent& agent) {
  if (std::ranges::any_of(listeners_, [&](const auto& one) { return one.first == &agent; })) return;
  const tr114::ListenerId listener = agent.add_listener({
      .on_registration = [this](const tr114::RegistrationEvent& /*event*/) { on_lines_changed(); },
      .on_incoming_call = [this, &agent](const tr114::IncomingCall& call) { incoming_.on_call(agent, call); },
      .on_call = to_its_call<tr114::CallStatus>(agent),
      .on_hearing = to_its_call<tr114::HearingEvent>(agent),
      .on_digit = to_its_call<tr114::DigitEvent>(agent),
      .on_media = to_its_call<tr114::MediaEvent>(agent),
      .on_body = to_its_call<tr114::BodyEvent>(agent),
      .on_service = [this](const tr114::ServiceStatus& /*status*/) { on_lines_changed(); },
      .on_charge = to_its_call<tr114::ChargeEvent>(agent),
      .on_transfer = [this,
                      &agent](const tr114::TransferEvent& event) { transfers_.on_result(agent, event); },
      .on_referral = to_its_call<tr114::ReferralEvent>(agent),
      .on_resumed = to_its_call<tr114::ResumedEvent>(agent),
      .screen_redirect = [this, &agent](
                             tr114::CallId call,
                             std::string_view number) { return screen_redirect({&agent, call}, number); },
  });
  listeners_.emplace_back(&agent, listener);
}

void Switchboard::listen_to_new_agents() {
  for (const Directory::LineEntry& entry : directory_.lines()) listen_to(*entry.line.agent);
}

Result<> Switchboard::screen_redirect(AgentCall call, std::string_view number) {
  OutsideCall* const outside = connections_.find_outside(call);
  const PortId port = outside != nullptr ? members_.port_of(outside->owner()) : PortId{};
  if (!port) return {};
  auto allowed = plan_.screen_redirect(port, outside->line(), number);
  allowed ? outside->note_redirect(number) : reports_.add_error(port, allowed.error());
  return allowed;
}

void Switchboard::deliver(const Notice& notice) {
  const auto port = ports_.find(notice.port);
  const bool is_stale_offer = std::holds_alternative<CallOffer>(notice.event) && !members_.find(notice.call);
  if (port != ports_.end() && !is_stale_offer) port->second.port->on_event(notice.call, notice.event);
  if (std::holds_alternative<StatusChanged>(notice.event)) transfers_.on_change(notice.call);
  audio_.refresh();

  // A tone would damage the octets of a data call.
  const auto* const received = std::get_if<KeyReceived>(&notice.event);
  if (received != nullptr && !received->is_heard &&
      services_.status(notice.call).codec != rtp::Codec::Clearmode)
    key_player_.play(notice.call, received->key);
}

void Switchboard::on_lines_changed() {
  for (auto& [id, entry] : ports_) {
    entry.port->on_lines_changed();
    const PortMessagesEvent messages = directory_.messages(id);
    if (messages.waiting == entry.messages.waiting && messages.count == entry.messages.count) continue;
    entry.messages = messages;
    entry.port->on_messages(messages);
    reports_.add_for_port(&ApplicationHandlers::on_messages, &ExchangeHandlers::on_messages, messages);
  }
}

}  // namespace gm::device::detail
