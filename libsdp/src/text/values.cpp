// Values inside attributes: event lists and format parameters.
#include "gm/sdp/types.hpp"
#include "text/scan.hpp"

namespace gm::sdp {

std::string_view to_string(Direction direction) {
  static constexpr std::string_view names[] = {"inactive", "sendonly", "recvonly", "sendrecv"};
  return names[static_cast<unsigned>(direction) & 3];
}

// The list is of single codes and ranges, parted by commas (RFC 4733 2.4.1).
Parsed<EventSet> parse_events(std::string_view list) {
  detail::Scanner scan(list);
  const auto offset = [&] { return static_cast<std::size_t>(scan.position() - list.data()); };
  EventSet events;
  do {
    scan.gap();
    std::uint8_t first = 0;
    if (!scan.number(first)) return malformed("an event is a number from 0 to 255", offset());
    std::uint8_t last = first;
    if (scan.take('-') && (!scan.number(last) || last < first)) return malformed("bad event range", offset());
    events |= ~EventSet() >> (255U - (last - first)) << first;
    scan.gap();
  } while (scan.take(','));
  if (!scan.done()) return malformed("events are separated by commas", offset());
  return events;
}

std::string to_string(const EventSet& events) {
  if (events == dtmf_events) return "0-15";
  std::string list;
  std::size_t left = events.count();
  for (std::size_t first = 0; left > 0; ++first) {
    if (!events[first]) continue;
    std::size_t last = first;
    while (last < 255 && events[last + 1]) ++last;
    if (!list.empty()) list += ',';
    list += std::to_string(first);
    if (last > first) list += '-' + std::to_string(last);
    left -= last - first + 1;
    first = last;
  }
  return list;
}

std::optional<std::string_view> find_parameter(std::string_view parameters, std::string_view name) {
  while (!parameters.empty()) {
    std::string_view item = detail::take_item(parameters, ';');
    if (iequals(detail::take_item(item, '='), name)) return detail::trimmed(item);
  }
  return std::nullopt;
}

}  // namespace gm::sdp
