#include "services/line_services.hpp"

#include <algorithm>
#include <charconv>

#include "call/call.hpp"
#include "call/contents.hpp"
#include "xml/xml.hpp"

namespace gm::tr114 {
namespace {

// By the number, which outlasts a restart and a change of the domain.
std::string waiting_key(std::string_view number) {
  return "call-waiting/" + std::string(number);
}

bool indicates_waiting(const Body& body) {
  if (body.type != "application/vnd.3gpp.cw+xml") return false;
  const auto root = xml::parse(body.content);
  // 1TR114 C.2.8 has the shorter name.
  return root && (root->find("communication-waiting-indication") != nullptr ||
                  root->find("call-waiting-indication") != nullptr);
}

bool read_dial_tone(std::string_view document, ServiceStatus& status) {
  const auto root = xml::parse(document);
  if (!root) return false;
  const xml::Element* const pattern = root->find("dial-tone-management/dial-tone-pattern");
  if (pattern == nullptr) return true;
  status.dial_tone = pattern->text == "special-condition-tone" ? DialTone::SpecialCondition
                     : pattern->text == "message-waiting-tone" ? DialTone::MessageWaiting
                                                               : DialTone::Standard;
  return true;
}

// RFC 3842 5.2
bool read_message_summary(std::string_view text, ServiceStatus& status) {
  bool has_status = false;
  status.new_messages = status.old_messages = 0;
  while (!text.empty()) {
    std::string line(text.substr(0, text.find('\n')));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    std::erase_if(line, [](char c) { return c == ' ' || c == '\t' || c == '\r'; });
    if (line.empty() && has_status) break;  // The headers of single messages follow.
    const std::string_view name = std::string_view(line).substr(0, line.find(':'));
    const std::string_view value = std::string_view(line).substr(std::min(name.size() + 1, line.size()));
    if (iequals(name, "Messages-Waiting")) {
      status.messages_waiting = iequals(value, "yes");
      has_status = status.messages_waiting || iequals(value, "no");
    } else if (iequals(name, "Voice-Message")) {
      const char* const end = value.data() + value.size();
      const char* const slash = std::from_chars(value.data(), end, status.new_messages).ptr;
      if (slash != end && *slash == '/') std::from_chars(slash + 1, end, status.old_messages);
    }
  }
  return has_status;
}

}  // namespace

Result<ServiceStatus> LineServices::status(LineId line) const {
  if (const auto known = calls_.lines.status(line); !known) return fail(known.error());
  const auto notified = notified_.find(line);
  ServiceStatus status = notified == notified_.end() ? ServiceStatus{line} : notified->second;
  status.call_waiting = call_waiting_of(calls_.lines.accounts().at(line).user);
  return status;
}

bool LineServices::call_waiting_of(std::string_view number) const {
  const StateStore* const store = calls_.config.store != nullptr ? calls_.config.store : &fallback_store_;
  const auto stored = store->get(waiting_key(number));
  return stored == "on" || (stored != "off" && calls_.config.profile.services.call_waiting);
}

bool LineServices::takes_waiting_calls(LineId line) const {
  const auto now = status(line);
  return now && now->call_waiting;
}

Result<> LineServices::set_call_waiting(LineId line, bool on) {
  if (const auto known = calls_.lines.status(line); !known) return fail(known.error());
  return switch_call_waiting(calls_.lines.accounts().at(line).user, on);
}

Result<> LineServices::switch_call_waiting(std::string_view number, bool on) {
  const bool before = call_waiting_of(number);
  StateStore* const store = calls_.config.store != nullptr ? calls_.config.store : &fallback_store_;
  auto stored = store->set(waiting_key(number), on ? "on" : "off");
  if (!stored || before == on) return stored;
  for (const auto& [line, account] : calls_.lines.accounts()) {
    if (account.user == number) calls_.events.push(*status(line));
  }
  return {};
}

LineServices::Load LineServices::load_of(LineId line, CallId except) const {
  Load load;
  calls_.for_each([&](const Call& call) {
    if (call.line != line || call.id == except) return;
    ++(call.state == CallState::Held      ? load.held
       : call.outgoing || call.answered() ? load.active
                                          : load.offered);
  });
  return load;
}

// 1TR114 C.2.8. A held call does not count, as it frees its channel on ISDN.
Result<> LineServices::may_activate(LineId line) const {
  const std::size_t most = calls_.config.profile.services.max_active_calls;
  if (most == 0 || load_of(line).active < most) return {};
  return fail(Errc::LimitExceeded, "the line has " + std::to_string(most) + " active calls already", "SVC-2");
}

bool LineServices::admit(IncomingCall& offer) const {
  const ServiceRules& rules = calls_.config.profile.services;
  offer.waiting = std::ranges::any_of(offer.bodies, indicates_waiting);
  if (rules.max_active_calls > 0) {
    const Load load = load_of(offer.line, offer.call);
    const bool in_call = load.active + load.held > 0;
    if (load.offered >= rules.max_waiting_calls + (in_call ? 0 : rules.max_active_calls)) return false;
    if (offer.waiting && !in_call) return false;  // C.2.8: no ghost ringing.
    offer.waiting = offer.waiting || load.active >= rules.max_active_calls;
  }
  return !offer.waiting || takes_waiting_calls(offer.line);
}

void LineServices::on_notify(sip::IncomingRequest& request) {
  if (!request.transaction.reply(take_notification(request))) (void)request.transaction.reply(400);
}

int LineServices::take_notification(const sip::IncomingRequest& request) {
  const auto event = request.message.get<sip::HeaderId::Event>();
  const bool is_profile = event && iequals(event->package, "ua-profile");
  const bool is_summary = event && iequals(event->package, "message-summary");
  if (!is_profile && !is_summary) return 481;  // RFC 6665 4.1.3
  if (is_summary && !calls_.config.profile.features.message_waiting) return 489;
  const LineRoutePtr route = calls_.lines.route_for(request.message, request.flow);
  const auto before = status(route ? route->line : LineId{});
  if (!before) return 404;
  if (is_summary && !calls_.switches_of(route->line).message_waiting) return 489;

  ServiceStatus now = *before;
  for (const Body& body : read_bodies(request.message, calls_.gate, calls_.config.limits)) {
    if (is_profile && body.type.starts_with("application/simserv") && !read_dial_tone(body.content, now))
      return 400;
    if (is_summary && body.type.ends_with("message-summary") && !read_message_summary(body.content, now))
      return 400;
  }
  if (now == *before) return 200;
  std::erase_if(notified_, [&](const auto& entry) { return !calls_.lines.status(entry.first); });
  notified_[now.line] = now;
  calls_.events.push(now);
  return 200;
}

}  // namespace gm::tr114
