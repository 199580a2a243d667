#include "trace/rules/recovery_rules.hpp"

#include <fmt/core.h>

#include "gm/sip/body.hpp"
// The stack's own reading of these two bodies.
#include "line/route.hpp"
#include "registration/reginfo.hpp"

namespace gm::check {
namespace {

/// For DNS, a connection, and a proxy that does not answer.
constexpr Duration recovery_time = std::chrono::seconds(60);
constexpr std::size_t most_servers = 8;

std::string kept_text(std::string_view text) {
  return std::string(text.substr(0, 256));
}

}  // namespace

void RecoveryWatch::follow(Call& call, const Event& event) {
  const sip::MessageView& message = event.message;
  if (message.method() == sip::Method::Register) {
    if (event.is_request_out()) on_register(event);
    if (event.is_response_in() && message.status() / 100 == 2) on_registered(event);
  } else if (event.is_response_in() && message.status() == 504) {
    on_timeout(call, event);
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
  if (uri != line.contact) line = {std::move(uri)};
  line.instance = kept_text(contact->params.find("+sip.instance").value_or(""));
  std::erase_if(line.instance, [](char c) { return c == '"' || c == '<' || c == '>'; });
}

void RecoveryWatch::on_registered(const Event& event) {
  Registered* line = lines_.find(kept_text(event.message.to().uri.user));
  if (line == nullptr || line->contact.empty()) return;
  if (!line->since) line->since = event.item.time;
  line->servers.clear();
  for (const sip::HeaderId id : {sip::HeaderId::ServiceRoute, sip::HeaderId::Path}) {
    for (const std::string_view value : event.message.raw_values(id)) {
      if (line->servers.size() < most_servers) line->servers.push_back(kept_text(value));
    }
  }
}

void RecoveryWatch::on_notify(Call& call, const Event& event) {
  const std::string_view user = event.message.to().uri.user;
  Registered* line = lines_.find(kept_text(user));
  const auto part = sip::find_part(event.message, "application/reginfo+xml", judge_.gate().limits());
  if (line == nullptr || !part || !*part) return;
  const auto reginfo = tr114::xml::parse((*part)->content);
  if (!reginfo) return;
  const auto is_own = [&](std::string_view aor) {
    const auto uri = sip::parse_uri(aor);
    return uri && uri->user == user;
  };
  const tr114::BindingNews news = tr114::read_news(*reginfo, {is_own, line->contact, line->instance});
  if (news.kind == tr114::BindingNews::Kind::Deactivated) {
    ask_for_register(call, event, *line, "REG-8", recovery_time, "the network deactivated the registration");
  } else if (news.kind == tr114::BindingNews::Kind::Shortened) {
    ask_for_register(call, event, *line, "REG-8", std::max<Duration>(news.time, recovery_time),
                     "the network shortened the registration");
  }
}

void RecoveryWatch::on_timeout(Call& call, const Event& event) {
  Registered* line = lines_.find(kept_text(event.message.from().uri.user));
  if (line == nullptr) return;
  if (tr114::LineRoute{.service_route = line->servers}.asks_restoration(event.message,
                                                                        judge_.gate().limits())) {
    ask_for_register(call, event, *line, "REG-9", recovery_time, "this 504 asked for restoration");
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
