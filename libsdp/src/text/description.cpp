// Reading a parsed description: names, untyped lines, copies.
#include "gm/sdp/description.hpp"

#include <memory>

#include "text/line_end.hpp"
#include "text/scan.hpp"

namespace gm::sdp {
namespace {

// clang-format off
constexpr std::string_view attribute_names[] = {
    "",
    "cat", "keywds", "tool", "ptime", "maxptime", "recvonly", "sendrecv", "sendonly", "inactive", "orient",
    "type", "charset", "sdplang", "lang", "framerate", "quality", "fmtp", "rtpmap",
    "curr", "des", "conf",
    "mid", "group", "setup", "connection", "candidate",
    "floorctrl", "confid", "userid", "floorid", "rtcp-fb",
    "csup", "creq", "acap", "tcap", "pcfg", "acfg", "ccap",
    "rtcp", "rtcp-mux", "maxprate", "gpmd", "crypto",
    "3ge2ae"};
// clang-format on
static_assert(std::size(attribute_names) == attribute_count && attribute_count <= 64);

constexpr std::size_t name_slots = 128;

constexpr std::size_t name_slot(std::string_view name) {
  return ((name.front() & 31U) * 7 + (name.back() & 31U) * 19 + name.size() * 3) % name_slots;
}

// A hash table with linear probing, in which Unknown marks a free slot.
constexpr auto attributes_by_name = [] {
  std::array<Attribute, name_slots> table{};
  for (std::size_t i = 1; i < attribute_count; ++i) {
    std::size_t slot = name_slot(attribute_names[i]);
    while (table[slot] != Attribute::Unknown) slot = (slot + 1) % name_slots;
    table[slot] = static_cast<Attribute>(i);
  }
  return table;
}();

template <class T, std::size_t N>
void copy_pool(const detail::Pool<T, N>& from, detail::Pool<T, N>& to) {
  std::uninitialized_copy_n(from.items, from.size, to.items);
  to.size = from.size;
}

template <class T, std::size_t N>
void move_span(std::span<const T>& span, const detail::Pool<T, N>& from, const detail::Pool<T, N>& to) {
  if (!span.empty()) span = {to.items + (span.data() - from.items), span.size()};
}

}  // namespace

std::string_view to_string(Attribute attribute) {
  const auto index = static_cast<std::size_t>(attribute);
  return index < attribute_count ? attribute_names[index] : std::string_view();
}

Attribute attribute_named(std::string_view name) {
  if (name.empty()) return Attribute::Unknown;
  for (std::size_t slot = name_slot(name);; slot = (slot + 1) % name_slots) {
    const Attribute found = attributes_by_name[slot];
    if (found == Attribute::Unknown || detail::is_named(name, to_string(found))) return found;
  }
}

std::optional<Line> Lines::next() {
  while (!rest_.empty()) {
    const char* const begin = rest_.data();
    const char* const end = detail::find_line_end(begin, begin + rest_.size());
    const std::string_view whole(begin, end);
    rest_.remove_prefix(std::min(whole.size() + 1, rest_.size()));
    const std::string_view text = detail::trimmed(whole);
    if (text.size() < 2 || text[1] != '=' || text[0] < 'a' || text[0] > 'z') continue;

    detail::Scanner scan(text.substr(2));
    Line line{.type = text[0]};
    scan.gap();
    if (line.type == 'a') {
      line.name = scan.until(':');
      scan.gap();
      scan.take(':');
      scan.gap();
    }
    line.value = scan.rest();
    return line;
  }
  return std::nullopt;
}

std::optional<std::string_view> Section::attribute(std::string_view name) const {
  Lines lines(text);
  while (const auto line = lines.next()) {
    if (line->type == 'a' && iequals(line->name, name)) return line->value;
  }
  return std::nullopt;
}

Description::Description() = default;

Description::Description(const Description& other) : Section(other) {
  *this = other;
}

Description& Description::operator=(const Description& other) {
  if (this == &other) return *this;
  Section::operator=(other);
  origin = other.origin;
  name = other.name;
  start_time = other.start_time;
  stop_time = other.stop_time;
  first_ignored = other.first_ignored;
  copy_pool(other.media_, media_);
  copy_pool(other.formats_, formats_);
  copy_pool(other.crypto_, crypto_);
  for (Media& copied : std::span(media_.items, media_.size)) {
    move_span(copied.formats, other.formats_, formats_);
    move_span(copied.crypto, other.crypto_, crypto_);
  }
  return *this;
}

Presence Description::present_anywhere() const {
  Presence all = present;
  for (const Media& each : media()) {
    all.line_types |= each.present.line_types;
    all.attributes |= each.present.attributes;
  }
  return all;
}

}  // namespace gm::sdp
