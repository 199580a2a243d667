#include "trace/rules/recovery_rules.hpp"

#include <fmt/format.h>

namespace gm::check {
namespace {

/// This allows for DNS, a connection, and a proxy that does not answer.
constexpr Duration recovery_time = std::chrono::seconds(60);
constexpr std::size_t most_servers = 8;

std::string kept_text(std::string_view text) {
  return std::string(text.substr(0, 256));
}

std::string flow_of(const Event& event) {
  return event.device + " " + event.network;
}

}  // namespace

void RecoveryWatch::follow(Call& call, const Event& event) {
  const sip::MessageView& message = event.message;
  if (message.method() == sip::Method::Register) {
    if (event.is_request_out()) on_register(event);
    if (event.is_response_in() && message.status() / 100 == 2) on_registered(event);
  } else if (event.is_response_in()) {
    on_response(call, event);
  } else if (!event.sent && message.is_request() && message.method() == sip::Method::Notify) {
    on_notify(call, event);
  }
}

void RecoveryWatch::on_register(const Event& event) {
  Registered& line = lines_[kept_text(event.message.to().uri.user)];
  if (const auto owed = std::exchange(line.renewed, nullptr)) *owed = true;
  const auto contact = event.message.get<sip::HeaderId::Contact>();
  if (!contact || contact->star) return;
  std::string uri = asked_expiry(event.message) == sip::Seconds(0) ? "" : kept_text(contact->uri.text);
  if (uri != line.binding.contact) line = {{kept_text(event.message.to().uri.user), std::move(uri)}};
  line.binding.instance = kept_text(contact->params.find("+sip.instance").value_or(""));
  std::erase_if(line.binding.instance, [](char c) { return c == '"' || c == '<' || c == '>'; });
}

void RecoveryWatch::on_registered(const Event& event) {
  Registered* line = lines_.find(kept_text(event.message.to().uri.user));
  if (line == nullptr || line->binding.contact.empty()) return;
  if (!line->since) line->since = event.item.time;
  line->flow = flow_of(event);
  line->public_address = public_address(event.message.via());
  std::vector<std::string>& servers = line->binding.servers;
  servers.clear();
  for (const sip::HeaderId id : {sip::HeaderId::ServiceRoute, sip::HeaderId::Path}) {
    for (const std::string_view value : event.message.raw_values(id)) {
      if (servers.size() < most_servers) servers.push_back(kept_text(value));
    }
  }
}

void RecoveryWatch::on_notify(Call& call, const Event& event) {
  Registered* line = lines_.find(kept_text(event.message.to().uri.user));
  if (line == nullptr) return;
  const auto left = tr114::time_left_after(event.message, line->binding, judge_.gate().limits());
  if (!left) return;
  ask_for_register(call, event, *line, "REG-8", std::max<Duration>(*left, recovery_time),
                   left->count() == 0 ? "the network deactivated the registration"
                                      : "the network shortened the registration");
}

void RecoveryWatch::on_response(Call& call, const Event& event) {
  Registered* line = lines_.find(kept_text(event.message.from().uri.user));
  if (line == nullptr) return;
  const std::string seen = public_address(event.message.via());
  if (tr114::asks_for_restoration(event.message, line->binding, judge_.gate().limits())) {
    ask_for_register(call, event, *line, "REG-9", recovery_time, "this 504 asked for restoration");
  } else if (!seen.empty() && !line->public_address.empty() && seen != line->public_address &&
             line->flow == flow_of(event)) {
    ask_for_register(call, event, *line, "REG-11", recovery_time,
                     "this response showed a new public address or port");
  }
}

void RecoveryWatch::ask_for_register(Call& call, const Event& event, Registered& line, std::string_view rule,
                                     Duration within, std::string_view after) {
  const std::optional<Duration> since = std::exchange(line.since, std::nullopt);
  // A device that keeps being thrown out may back off.
  if (line.renewed || !since || event.item.time < *since + judge_.profile().registration.stable_after) return;
  line.renewed = std::make_shared<bool>(false);
  judge_.owe(call, {.kind = Debt::Kind::Register,
                    .due = *event.item.time + within,
                    .finding = judge_.finding(
                        event.item, event.device, rule,
                        fmt::format("no REGISTER comes within {} s after {}", whole_seconds(within), after)),
                    .paid = line.renewed});
}

}  // namespace gm::check
