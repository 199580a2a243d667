#include "isdn/codec/elements.hpp"

namespace gm::device::isdn {
namespace {

constexpr std::uint8_t last_octet = 0x80;

// Octets 3 to 5 of a Bearer capability, in the ITU's coding.
constexpr std::uint8_t speech_transfer = 0x80;
constexpr std::uint8_t digital_transfer = 0x88;
constexpr std::uint8_t audio_transfer = 0x90;
constexpr std::uint8_t digital_with_tones_transfer = 0x91;
constexpr std::uint8_t circuit_of_64k = 0x90;
constexpr std::uint8_t alaw_layer = 0xa3;
constexpr std::uint8_t wideband_layer = 0xa5;

/// The length of the group of octets at the start, which ends with the extension bit. Zero if it does not.
std::size_t group_size(Bytes contents) {
  const auto end = std::ranges::find_if(contents, [](auto one) { return one >= last_octet; });
  return end == contents.end() ? 0 : end - contents.begin() + 1;
}

}  // namespace

Parsed<Cause> parse_cause(Bytes contents) {
  const std::size_t at = group_size(contents);
  if (at == 0 || at == contents.size()) return malformed("the cause has no value", contents.size());
  if ((contents[at] & 0x7f) == 0) return malformed("there is no cause 0", at);
  return Cause{octet(contents[at] & 0x7f)};
}

Octets write_cause(Cause cause, Location location) {
  return {last_octet | octet(location), last_octet | octet(cause)};
}

Draft with_cause(MessageType type, Cause cause, Location location) {
  return Draft(type).add(ElementId::Cause, write_cause(cause, location));
}

Parsed<ChannelWish> parse_channel(Bytes contents) {
  if (contents.empty()) return malformed("the channel identification is empty", 0);
  // Neither another interface, nor a primary rate, nor the D channel.
  if ((contents[0] & 0xe4) != last_octet) return malformed("this is no B channel of this basic access", 0);
  const int selection = contents[0] & 3;
  ChannelWish wish{.exclusive = (contents[0] & 8) != 0, .none = selection == 0};
  if (selection == 1 || selection == 2) wish.channel = BChannel{octet(selection - 1)};
  return wish;
}

Octets write_channel(std::optional<BChannel> channel) {
  return {channel ? 0x89 + octet(*channel) : 0x80};
}

Parsed<Bearer> parse_bearer(Bytes contents) {
  const std::size_t first = group_size(contents);
  const std::size_t second = group_size(contents.subspan(first));
  if (first == 0 || second == 0) return malformed("the bearer capability is cut short", contents.size());
  if ((contents[first] | last_octet) != circuit_of_64k) return Bearer::Unsupported;
  const Bytes layers = contents.subspan(first + second);
  const bool alaw = layers.empty() || (layers[0] | last_octet) == alaw_layer;
  switch (contents[0] | last_octet) {
    case speech_transfer: return alaw ? Bearer::Speech : Bearer::Unsupported;
    case audio_transfer: return alaw ? Bearer::Audio : Bearer::Unsupported;
    case digital_with_tones_transfer: return Bearer::Wideband;
    case digital_transfer: return Bearer::Data;
    default: return Bearer::Unsupported;
  }
}

Octets write_bearer(Bearer bearer) {
  switch (bearer) {
    case Bearer::Speech: return {speech_transfer, circuit_of_64k, alaw_layer};
    case Bearer::Audio: return {audio_transfer, circuit_of_64k, alaw_layer};
    case Bearer::Wideband: return {digital_with_tones_transfer, circuit_of_64k, wideband_layer};
    default: return {digital_transfer, circuit_of_64k};
  }
}

Octets write_progress(Progress progress) {
  return {last_octet | octet(Location::LocalNetwork), last_octet | octet(progress)};
}

Parsed<std::string_view> parse_keys(Bytes contents) {
  const std::string_view keys = as_text(contents);
  const std::size_t bad = keys.find_first_not_of("0123456789*#+");
  if (bad != std::string_view::npos) return malformed("this is no key", bad);
  return keys;
}

Parsed<Number> parse_number(Bytes contents) {
  const std::size_t head = group_size(contents);
  if (head == 0) return malformed("the number has no type", contents.size());
  const auto digits = parse_keys(contents.subspan(head));
  if (!digits) return malformed(digits.error().cause, head + digits.error().offset);
  Number number{.type = NumberType{octet(contents[0] >> 4 & 7)}, .digits = *digits};
  if (head > 1) {
    number.showing = Showing{octet(contents[1] >> 5 & 3)};
    number.from_network = (contents[1] & 3) == 3;
  }
  return number;
}

Octets write_number(const Number& number) {
  const int plan = number.digits.empty() ? 0 : 1;  // Unknown, or E.164.
  Octets out{(number.showing ? 0 : last_octet) | octet(number.type) << 4 | plan};
  if (number.showing)
    out.add(octet(last_octet | octet(*number.showing) << 5 | (number.from_network ? 3 : 0)));
  return out.add(as_bytes(number.digits));
}

Parsed<std::uint8_t> parse_small_value(Bytes contents) {
  if (contents.size() != 1) return malformed("the element is not one octet long", 0);
  return octet(contents[0] & 0x3f);
}

}  // namespace gm::device::isdn
