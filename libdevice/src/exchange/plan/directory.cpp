#include "exchange/plan/directory.hpp"

#include <algorithm>

#include "gm/platform/detail/text.hpp"

namespace gm::device {
namespace {

constexpr std::size_t longest_prefix = 10;
constexpr std::size_t longest_extension = 10;

bool is_prefix_of_keys(std::string_view text) {
  return text.size() <= longest_prefix && text.find_first_not_of("0123456789*#") == std::string_view::npos;
}

bool one_begins_the_other(std::string_view one, std::string_view other) {
  return !one.empty() && !other.empty() && (one.starts_with(other) || other.starts_with(one));
}

std::string extension_number(PortId port, const Extension& extension) {
  return extension.number.empty() ? std::to_string(port.value) : extension.number;
}

tr114::ServiceStatus services_of(Line line) {
  return line ? line.agent->service_status(line.id).value_or(tr114::ServiceStatus{}) : tr114::ServiceStatus{};
}

}  // namespace

std::string number_of(Line line) {
  if (!line) return {};
  const std::string identity = line.agent->line_status(line.id).value_or(tr114::LineStatus{}).identity;
  const std::size_t user = identity.find(':') + 1;
  return identity.substr(user, identity.find('@') - user);
}

bool is_registered(Line line) {
  return line && line.agent->is_registered(line.id);
}

std::string country_code_of(Line line) {
  return line ? line.agent->config().network.country_code : std::string();
}

Result<> check_internal_keys(const ExchangeConfig& config) {
  for (const std::string* keys : {&config.internal_prefix, &config.all_ports, &config.pick_up}) {
    if (!is_prefix_of_keys(*keys)) {
      return fail(Errc::InvalidArgument,
                  "internal_prefix, all_ports and pick_up are each up to 10 digits, '*' and '#'");
    }
  }
  if (!config.all_ports.empty() && config.all_ports == config.pick_up)
    return fail(Errc::InvalidArgument, "all_ports and pick_up must differ");
  return {};
}

Result<> Directory::check(const tr114::UserAgent& agent) const {
  if (&agent.media() != &media_)
    return fail(Errc::InvalidArgument, "the agent has another media engine than the exchange");
  return {};
}

Result<> Directory::check(Line line, const LineOptions& options) const {
  if (!line) return fail(Errc::InvalidArgument, "a line needs its agent");
  if (auto checked = check(*line.agent); !checked) return checked;
  if (const auto status = line.agent->line_status(line.id); !status) return fail(status.error());
  if (!is_prefix_of_keys(options.prefix))
    return fail(Errc::InvalidArgument, "a line's prefix is up to 10 digits, '*' and '#'");
  if (!gm::detail::only_digits(options.area_code) || options.area_code.starts_with('0'))
    return fail(Errc::InvalidArgument, "an area code is digits, without its leading 0");
  const bool clashes = std::ranges::any_of(lines_, [&](const LineEntry& other) {
    return other.line != line && other.line.agent->line_status(other.line.id) &&
           one_begins_the_other(other.options.prefix, options.prefix);
  });
  if (clashes || one_begins_the_other(config_.internal_prefix, options.prefix))
    return fail(Errc::InvalidArgument, "the prefix " + options.prefix + " cannot be told from another one");
  return {};
}

Result<> Directory::check(PortId port, const Extension& extension) const {
  for (const std::vector<Line>* lines : {&extension.lines, &extension.outgoing}) {
    for (const Line line : *lines) {
      if (auto checked = check(line); !checked) return checked;
    }
  }
  if (extension.number.size() > longest_extension || !gm::detail::only_digits(extension.number))
    return fail(Errc::InvalidArgument, "a port's number is up to 10 digits");
  if (config_.internal_prefix.empty()) return {};
  const std::string number = extension_number(port, extension);
  const bool taken = std::ranges::any_of(ports_, [&](const auto& other) {
    return other.first != port && other.second.extension.number == number;
  });
  if (taken || number == config_.all_ports || number == config_.pick_up)
    return fail(Errc::InvalidArgument, "the internal number " + number + " is taken");
  return {};
}

void Directory::set_line(Line line, LineOptions options) {
  // A line that its agent has removed is forgotten here, so that the list does not grow over the years.
  std::erase_if(lines_, [&](const LineEntry& entry) {
    return entry.line == line || !entry.line.agent->line_status(entry.line.id);
  });
  lines_.push_back({line, std::move(options)});
}

void Directory::set_port(PortId port, Extension extension) {
  for (const std::vector<Line>* lines : {&extension.lines, &extension.outgoing}) {
    for (const Line line : *lines) {
      if (find(line) == nullptr) set_line(line, {});
    }
  }
  extension.number = extension_number(port, extension);
  ports_[port].extension = std::move(extension);
}

void Directory::set_fit_for_emergencies(tr114::UserAgent& agent, bool fit) {
  std::erase(fit_for_emergencies_, &agent);
  if (fit) fit_for_emergencies_.push_back(&agent);
}

void Directory::remove_agent(const tr114::UserAgent& agent) {
  const auto is_its = [&](Line line) { return line.agent == &agent; };
  std::erase(fit_for_emergencies_, &agent);
  std::erase_if(lines_, [&](const LineEntry& entry) { return is_its(entry.line); });
  for (auto& [id, entry] : ports_) {
    std::erase_if(entry.extension.lines, is_its);
    std::erase_if(entry.extension.outgoing, is_its);
  }
}

void Directory::remove_lines_without_port() {
  std::erase_if(lines_, [&](const LineEntry& entry) { return ports_of(entry.line).empty(); });
}

const Directory::LineEntry* Directory::find(Line line) const {
  const auto entry = std::ranges::find_if(lines_, [&](const LineEntry& one) { return one.line == line; });
  return entry == lines_.end() ? nullptr : &*entry;
}

std::vector<PortId> Directory::ports() const {
  std::vector<PortId> ids;
  ids.reserve(ports_.size());
  for (const auto& [id, entry] : ports_) ids.push_back(id);
  return ids;
}

std::vector<PortId> Directory::ports_of(Line line) const {
  std::vector<PortId> ids = ports();
  std::erase_if(ids, [&](PortId id) { return std::ranges::count(extension(id).lines, line) == 0; });
  return ids;
}

tr114::Identity Directory::identity(PortId port) const {
  return {.presentation = tr114::Presentation::Presented,
          .number = config_.internal_prefix + extension(port).number,
          .name = extension(port).name,
          .asserted = true};
}

const std::vector<Line>& Directory::outgoing_lines(PortId port) const {
  return extension(port).outgoing.empty() ? extension(port).lines : extension(port).outgoing;
}

Line Directory::dialling_line(PortId port) const {
  const std::vector<Line>& lines = outgoing_lines(port);
  const auto registered = std::ranges::find_if(lines, is_registered);
  return registered != lines.end() ? *registered : lines.empty() ? Line{} : lines.front();
}

std::vector<Line> Directory::emergency_lines(PortId port, Line chosen) const {
  std::vector<Line> lines;
  const auto add = [&](Line line) {
    if (line && std::ranges::count(lines, line) == 0) lines.push_back(line);
  };
  const auto add_all_of = [&](tr114::UserAgent& agent) {
    for (const tr114::LineId id : agent.lines()) add({agent, id});
  };
  add(chosen);
  for (const Line line : outgoing_lines(port)) add(line);
  for (const Line line : extension(port).lines) add(line);
  for (const Line own : std::vector(lines)) add_all_of(*own.agent);
  for (tr114::UserAgent* agent : fit_for_emergencies_) add_all_of(*agent);
  return lines;
}

// The special dial tone reminds the user of a diversion or of messages (1TR114 E.2, SVC-10).
Sound Directory::dial_tone(PortId port, Line line) const {
  const std::vector<Line>& lines = outgoing_lines(port);
  if (config_.announce_lines_down && !lines.empty() && std::ranges::none_of(lines, is_registered))
    return Sound::LinesDown;
  const tr114::ServiceStatus services = services_of(line);
  const bool special = services.dial_tone != tr114::DialTone::Standard || services.messages_waiting ||
                       ports_.at(port).local_messages > 0;
  return special ? Sound::SpecialDial : Sound::Dial;
}

PortMessagesEvent Directory::messages(PortId port) const {
  const unsigned local = ports_.at(port).local_messages;
  PortMessagesEvent messages{.port = port, .waiting = local > 0, .count = local};
  for (const Line line : extension(port).lines) {
    const tr114::ServiceStatus services = services_of(line);
    if (!services.messages_waiting && services.dial_tone != tr114::DialTone::MessageWaiting) continue;
    messages.waiting = true;
    messages.count += services.new_messages;
  }
  return messages;
}

}  // namespace gm::device
