#include "services/line_services.hpp"

#include <algorithm>
#include <charconv>

#include "call/call_table.hpp"
#include "call/contents.hpp"
#include "xml/xml.hpp"

namespace gm::tr114 {
namespace {

// The switch is stored by the number, which outlasts a restart and a change of the domain.
std::string waiting_key(std::string_view number) {
  return "call-waiting/" + std::string(number);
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

// Reads a message summary (RFC 3842 5.2). The result says whether it tells if messages are waiting.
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
  if (const auto known = lines_.status(line); !known) return fail(known.error());
  const auto notified = notified_.find(line);
  ServiceStatus status = notified == notified_.end() ? ServiceStatus{line} : notified->second;
  status.call_waiting = call_waiting_of(lines_.accounts().at(line).user);
  return status;
}

bool LineServices::call_waiting_of(std::string_view number) const {
  const StateStore* const store = config_.store != nullptr ? config_.store : &fallback_store_;
  const auto stored = store->get(waiting_key(number));
  return stored == "on" || (stored != "off" && config_.profile.services.call_waiting);
}

bool LineServices::takes_waiting_calls(LineId line) const {
  const auto now = status(line);
  return now && now->call_waiting;
}

Result<> LineServices::set_call_waiting(LineId line, bool on) {
  if (const auto known = lines_.status(line); !known) return fail(known.error());
  return switch_call_waiting(lines_.accounts().at(line).user, on);
}

Result<> LineServices::switch_call_waiting(std::string_view number, bool on) {
  const bool before = call_waiting_of(number);
  StateStore* const store = config_.store != nullptr ? config_.store : &fallback_store_;
  auto stored = store->set(waiting_key(number), on ? "on" : "off");
  if (!stored || before == on) return stored;
  for (const auto& [line, account] : lines_.accounts()) {
    if (account.user == number) events_.push(*status(line));
  }
  return {};
}

void LineServices::on_notify(sip::IncomingRequest& request) {
  if (!request.transaction.reply(take_unsolicited(request))) (void)request.transaction.reply(400);
}

void LineServices::on_message_summary(LineId line, const sip::MessageView& notify) {
  take_notification(line, Package::MessageSummary, notify);
}

int LineServices::take_unsolicited(const sip::IncomingRequest& request) {
  const auto event = request.message.get<sip::HeaderId::Event>();
  const bool is_summary = event && iequals(event->package, "message-summary");
  // A NOTIFY of any other package belongs to a subscription that we do not have (RFC 6665 4.1.3).
  if (!is_summary && !(event && iequals(event->package, "ua-profile"))) return 481;
  const LineRoutePtr route = lines_.route_for(request.message, request.flow);
  return take_notification(route ? route->line : LineId{},
                           is_summary ? Package::MessageSummary : Package::UaProfile, request.message);
}

int LineServices::take_notification(LineId line, Package package, const sip::MessageView& notify) {
  const bool is_summary = package == Package::MessageSummary;
  if (is_summary && !(config_.profile.features.message_waiting && calls_.switches_of(line).message_waiting))
    return 489;
  const auto before = status(line);
  if (!before) return 404;

  ServiceStatus now = *before;
  for (const Body& body : read_bodies(notify, gate_, config_.limits)) {
    if (!is_summary && body.type.starts_with("application/simserv") && !read_dial_tone(body.content, now))
      return 400;
    if (is_summary && body.type.ends_with("message-summary") && !read_message_summary(body.content, now))
      return 400;
  }
  if (now == *before) return 200;
  std::erase_if(notified_, [&](const auto& entry) { return !lines_.status(entry.first); });
  notified_[now.line] = now;
  events_.push(now);
  return 200;
}

}  // namespace gm::tr114
