// H.264 (RFC 6184): single NAL units, STAP-A and FU-A.
#include <algorithm>

#include "video/formats.hpp"

namespace gm::rtp::video {
namespace {

constexpr std::uint8_t nal_type_mask = 0x1f, nal_priority_mask = 0x60, nal_forbidden_bit = 0x80;
constexpr std::uint8_t stap_a = 24, fu_a = 28;
constexpr std::uint8_t fu_start = 0x80, fu_end = 0x40;

bool is_plain_unit(std::uint8_t header) {
  return (header & nal_type_mask) != 0 && (header & nal_type_mask) < stap_a;
}

/// The NAL units of a byte stream (H.264 Annex B); none if something else stands before the first start code.
std::vector<Bytes> split_units(Bytes stream) {
  static constexpr std::uint8_t start_code[] = {0, 0, 1};
  std::vector<Bytes> units;
  for (bool before_first = true;; before_first = false) {
    const auto next = std::search(stream.begin(), stream.end(), std::begin(start_code), std::end(start_code));
    Bytes unit(stream.begin(), next);
    while (!unit.empty() && unit.back() == 0) unit = unit.first(unit.size() - 1);
    if (!unit.empty() && before_first) return {};
    if (!unit.empty()) units.push_back(unit);
    if (next == stream.end()) return units;
    stream = Bytes(next + std::size(start_code), stream.end());
  }
}

// Splits a NAL unit that is too large for one packet into FU-A fragments (RFC 6184 5.8).
void send_fragments(Bytes unit, bool last, PayloadWriter& out) {
  const std::uint8_t header = unit[0];
  std::uint8_t start = fu_start;
  for (Bytes rest = unit.subspan(1); !rest.empty(); start = 0) {
    const std::size_t size = std::min(rest.size(), out.max_payload() - 2);
    out.add_byte((header & ~nal_type_mask) | fu_a);
    out.add_byte(start | (size == rest.size() ? fu_end : 0) | (header & nal_type_mask));
    out.add(rest.first(size));
    rest = rest.subspan(size);
    out.send(last && rest.empty());
  }
}

// Puts several small NAL units into one STAP-A packet (RFC 6184 5.7.1).
void send_aggregate(std::span<const Bytes> units, bool last, PayloadWriter& out) {
  int forbidden = 0;
  int priority = 0;
  for (const Bytes unit : units) {
    forbidden |= unit[0] & nal_forbidden_bit;
    priority = std::max(priority, unit[0] & nal_priority_mask);
  }
  out.add_byte(forbidden | priority | stap_a);
  for (const Bytes unit : units) {
    out.add_byte(unit.size() >> 8);
    out.add_byte(unit.size());
    out.add(unit);
  }
  out.send(last);
}

/// How many of the first units fit one STAP-A.
std::size_t count_aggregated(std::span<const Bytes> units, std::size_t max_payload) {
  std::size_t count = 0;
  for (std::size_t size = 1; count < units.size(); ++count) {
    size += 2 + units[count].size();
    if (size > max_payload) break;
  }
  return count;
}

/// The start of the NAL unit with that header.
Fragment unit_start(std::uint8_t header, Bytes body) {
  // SEI, parameter sets and the delimiter come before the slice whose first macroblock is 0
  // (H.264 7.4.1.2.3).
  const unsigned type = header & nal_type_mask;
  const bool first_slice = (type == 1 || type == 2 || type == 5) && !body.empty() && body[0] >= 0x80;
  return {.prefix = {0, 0, 0, 1, header},
          .prefix_size = 5,
          .data = body,
          .starts_picture = first_slice || (type >= 6 && type <= 9),
          .starts_unit = true};
}

}  // namespace

Result<> packetize_h264(Bytes picture, bool single_nal_units, PayloadWriter& out) {
  const std::vector<Bytes> units = split_units(picture);
  if (units.empty()) return fail(Errc::Malformed, "an H.264 picture begins with a start code and a NAL unit");
  for (const Bytes unit : units) {
    if (!is_plain_unit(unit[0])) return fail(Errc::Malformed, "a NAL unit's type is from 1 to 23");
    if (single_nal_units && unit.size() > out.max_payload()) {
      return fail(Errc::TooBig,
                  "a NAL unit is larger than a packet, and packetization mode 0 cannot split it");
    }
  }
  for (std::span<const Bytes> rest = units; !rest.empty();) {
    const std::size_t count =
        single_nal_units ? 1 : std::max<std::size_t>(count_aggregated(rest, out.max_payload()), 1);
    const bool last = count == rest.size();
    if (count > 1) {
      send_aggregate(rest.first(count), last, out);
    } else if (rest[0].size() > out.max_payload()) {
      send_fragments(rest[0], last, out);
    } else {
      out.add(rest[0]);
      out.send(last);
    }
    rest = rest.subspan(count);
  }
  return {};
}

bool read_h264(Bytes payload, std::vector<Fragment>& out) {
  if (payload.empty()) return false;
  const unsigned type = payload[0] & nal_type_mask;
  if (is_plain_unit(payload[0])) {
    out.push_back(unit_start(payload[0], payload.subspan(1)));
    return true;
  }
  if (type == fu_a) {
    if (payload.size() < 2 || !is_plain_unit(payload[1])) return false;
    const auto header =
        static_cast<std::uint8_t>((payload[0] & ~nal_type_mask) | (payload[1] & nal_type_mask));
    out.push_back(payload[1] & fu_start ? unit_start(header, payload.subspan(2))
                                        : Fragment{.data = payload.subspan(2)});
    out.back().unit_goes_on = !(payload[1] & fu_end);
    return true;
  }
  // The reserved types are ignored (RFC 6184 5.2). The others belong to the interleaved mode.
  if (type != stap_a) return type == 0 || type >= 30;
  for (Bytes rest = payload.subspan(1); !rest.empty();) {
    const std::size_t size = rest.size() > 2 ? std::size_t{rest[0]} << 8 | rest[1] : 0;
    if (size == 0 || size > rest.size() - 2 || !is_plain_unit(rest[2])) return false;
    out.push_back(unit_start(rest[2], rest.subspan(3, size - 1)));
    rest = rest.subspan(2 + size);
  }
  return !out.empty();
}

}  // namespace gm::rtp::video
