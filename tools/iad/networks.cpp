#include "networks.hpp"

#include <algorithm>

#include "events.hpp"

namespace gm::iad {

Result<> Networks::start(Platform& platform, rtp::MediaEngine& media, StateStore& store, const Config& config,
                         device::Exchange& exchange) {
  has_internal_calls_ = !config.exchange.internal_prefix.empty();
  for (NetworkSettings network : config.networks) {
    network.agent.store = &store;
    auto agent = tr114::UserAgent::create(platform, media, std::move(network.agent));
    if (!agent) return fail(agent.error().code, network.place + ": " + agent.error().cause);
    listen_to(agents_.emplace_back(std::move(*agent)));
    if (!network.takes_emergency_calls) continue;
    if (auto allowed = exchange.allow_emergency_calls(agents_.back()); !allowed) return allowed;
  }
  for (const LineSettings& settings : config.lines) {
    tr114::UserAgent& agent = *std::next(agents_.begin(), static_cast<std::ptrdiff_t>(settings.network));
    const auto id = agent.add_line(settings.account);
    if (!id) return fail(id.error().code, settings.number_place + ": number: " + id.error().cause);
    const auto added = exchange.add_line({agent, *id}, settings.options);
    if (!added) return fail(added.error().code, settings.prefix_place + ": prefix: " + added.error().cause);
    lines_.push_back({{agent, *id}, {{"line", settings.account.number}}});
    const std::string& network = config.networks[settings.network].name;
    if (!network.empty()) lines_.back().fields.emplace_back("network", network);
  }
  return {};
}

void Networks::listen_to(tr114::UserAgent& agent) {
  agent.add_listener({
      .on_registration =
          [this, &agent](const tr114::RegistrationEvent& event) {
            output_.event("registration", fields_of({agent, event.line}) + registration_fields(event));
          },
      .on_digit =
          [this, &agent](const tr114::DigitEvent& event) {
            output_.event("digit",
                          {{"id", id_of(&agent, event.call.value)}, {"key", std::string(1, event.key)}});
          },
  });
}

std::vector<device::Line> Networks::lines(const std::vector<LineIndex>& indexes) const {
  std::vector<device::Line> all(indexes.size());
  std::ranges::transform(indexes, all.begin(), [this](LineIndex index) { return line(index); });
  return all;
}

Fields Networks::fields_of(device::Line line) const {
  const auto found = std::ranges::find(lines_, line, &KnownLine::line);
  return found == lines_.end() ? Fields{} : found->fields;
}

std::int64_t Networks::id_of(const device::PortCall& call) const {
  return id_of(call.line.agent, call.line ? call.status.call.value : call.id.value);
}

// Each agent counts its calls from 1, and so does the exchange for internal ones. They take the ids in turn.
std::int64_t Networks::id_of(const tr114::UserAgent* agent, std::uint64_t count) const {
  if (count == 0) return 0;
  const auto found = std::ranges::find_if(agents_, [&](const auto& known) { return &known == agent; });
  const std::int64_t sources = std::ssize(agents_) + (has_internal_calls_ ? 1 : 0);
  return static_cast<std::int64_t>(count - 1) * sources + std::distance(agents_.begin(), found) + 1;
}

void Networks::print_status() const {
  for (const auto& [line, fields] : lines_) {
    const auto status = line.agent->line_status(line.id);
    if (!status) continue;
    tr114::RegistrationEvent now = status->latest;
    if (now.retry_in && status->next_attempt)
      now.retry_in = *status->next_attempt - line.agent->platform().loop().now();
    output_.event("status", fields + registration_fields(now));
  }
}

void Networks::shutdown(std::function<void()> done) {
  shutting_down_ = agents_.size();
  const Task count_down = [this, done = std::move(done)] {
    if (--shutting_down_ == 0) done();
  };
  for (tr114::UserAgent& agent : agents_) agent.shutdown(count_down);
}

}  // namespace gm::iad
