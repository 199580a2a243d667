#include "negotiation/codecs.hpp"

#include <algorithm>

#include "negotiation/h264.hpp"
#include "text/scan.hpp"
#include "text/static_types.hpp"

namespace gm::sdp::detail {
namespace {

// PayloadNumbers remembers which of these static types the peer has listed. G.711 and G.722 are among them.
constexpr unsigned remembered_static_types = 16;

std::uint32_t number_parameter(const Format& format, std::string_view name) {
  return to_number(find_parameter(format.parameters, name).value_or("")).value_or(0);
}

bool is_amr(std::string_view name) {
  return is_named(name, "AMR") || is_named(name, "AMR-WB");
}

/// The parameters that must be equal on both sides, as one number.
std::uint32_t configuration(const Format& format) {
  if (is_named(format.encoding, "H264")) return h264_configuration(format.parameters);
  if (format.parameters.empty()) return 0;
  // An answer may not change the profile of H.263, so each profile is a format of its own (RFC 4629 8.2.1).
  if (is_named(format.encoding, "H263-2000")) return number_parameter(format, "profile");
  if (is_named(format.encoding, "G7221")) return number_parameter(format, "bitrate");
  if (!is_amr(format.encoding)) return 0;
  std::uint32_t flags = 0;
  for (std::string_view list = format.parameters; !list.empty();) {
    std::string_view value = take_item(list, ';');
    const std::string_view name = take_item(value, '=');
    if (value == "0") continue;
    if (is_named(name, "octet-align")) flags |= 1;
    if (is_named(name, "crc")) flags |= 2;
    if (is_named(name, "robust-sorting")) flags |= 4;
    if (is_named(name, "interleaving")) flags |= 8;
  }
  return flags;
}

// G.722's clock is 8000, but some peers write its sampling rate (RFC 3551 4.5.2).
std::uint32_t clock_of(const Format& format) {
  return format.clock_rate == 16000 && is_named(format.encoding, "G722") ? 8000 : format.clock_rate;
}

}  // namespace

LocalFormat codec_format(const Codec& codec, PayloadType number) {
  return {&codec, codec.clock_rate, number, false, codec.parameters};
}

LocalFormat event_format(const EventSet& events, std::uint32_t clock_rate, PayloadType number) {
  return {nullptr, clock_rate, number, false, events == dtmf_events ? std::string() : to_string(events)};
}

Format as_format(const Codec& codec) {
  return {codec.name, codec.parameters, codec.clock_rate, {}, codec.channels};
}

Format as_format(const LocalFormat& format) {
  const Codec* const codec = format.codec;
  const std::string* const parameters = format.parameters.get();
  const std::string_view implied = codec != nullptr ? std::string_view() : dtmf_event_list;
  return {.encoding = codec != nullptr ? codec->name : telephone_event,
          .parameters = parameters != nullptr ? *parameters : implied,
          .clock_rate = format.clock_rate,
          .payload_type = format.number,
          .channels = codec != nullptr ? codec->channels : std::uint8_t{1},
          .voice_band_data = format.voice_band_data};
}

bool same_codec(const Format& a, const Format& b) {
  return iequals(a.encoding, b.encoding) && a.channels == b.channels && clock_of(a) == clock_of(b) &&
         configuration(a) == configuration(b);
}

std::uint16_t identity(const Format& format) {
  std::uint32_t digest = 2166136261;  // FNV-1a
  const auto mix = [&](std::uint32_t value) { digest = (digest ^ value) * 16777619; };
  for (const char c : format.encoding) mix(static_cast<std::uint8_t>(c) | 0x20U);
  mix(clock_of(format));
  mix(format.channels);
  mix(configuration(format));
  mix(format.voice_band_data ? 1 : 0);
  return std::max<std::uint16_t>(static_cast<std::uint16_t>(digest ^ digest >> 16), 1);
}

std::optional<PayloadType> static_number(const Codec& codec) {
  for (std::size_t number = 0; number < static_types.size(); ++number) {
    const StaticType& type = static_types[number];
    if (type.clock_rate == codec.clock_rate && type.channels == codec.channels &&
        iequals(type.encoding, codec.name)) {
      return PayloadType{static_cast<std::uint8_t>(number)};
    }
  }
  return std::nullopt;
}

bool is_comfort_noise(const Codec& codec) {
  return iequals(codec.name, "CN");
}

bool is_g711(const Codec& codec) {
  return iequals(codec.name, "PCMA") || iequals(codec.name, "PCMU");
}

bool carries_events(const Codec& codec) {
  return !iequals(codec.name, "CLEARMODE") && !is_comfort_noise(codec);
}

std::string answer_parameters(const Codec& ours, const Format& offered) {
  if (is_named(ours.name, "H264")) return h264_answer(ours.parameters, offered.parameters);
  // An offered set of AMR modes binds both directions.
  const auto modes = is_amr(ours.name) ? find_parameter(offered.parameters, "mode-set") : std::nullopt;
  return modes ? with_parameter(ours.parameters, "mode-set", *modes) : ours.parameters;
}

Payload make_payload(const Settings& settings, const LocalFormat& ours, const Format& theirs) {
  Payload payload{{settings.capabilities, ours.codec}, theirs.payload_type, ours.number};
  if (is_named(ours.codec->name, "H264")) {
    payload.parameters = h264_for_sending(ours.parameters.value(), theirs.parameters);
  } else {
    payload.parameters = theirs.parameters;
  }
  return payload;
}

std::optional<EventSet> common_events(const EventSet& ours, std::uint32_t clock_rate, const Format& theirs) {
  if (theirs.clock_rate != clock_rate || !is_named(theirs.encoding, telephone_event)) return std::nullopt;
  // No list means the DTMF keys (RFC 4733 2.5.1.1). A list that makes no sense is taken as none.
  const EventSet common = ours & parse_events(theirs.parameters).value_or(dtmf_events);
  return common.any() ? std::optional(common) : std::nullopt;
}

void PayloadNumbers::bind(const Format& format) {
  const std::uint8_t number = format.payload_type.value;
  if (number >= first_dynamic) {
    identities_[number - first_dynamic] = identity(format);
  } else if (number < remembered_static_types) {
    listed_by_peer_ |= static_cast<std::uint16_t>(1U << number);
  }
}

void PayloadNumbers::bind_if_free(const Format& format) {
  const std::uint8_t number = format.payload_type.value;
  if (number < first_dynamic || identities_[number - first_dynamic] == 0) bind(format);
}

bool PayloadNumbers::peer_has_listed(const Codec& codec) const {
  const auto number = static_number(codec);
  return number && number->value < remembered_static_types && (listed_by_peer_ >> number->value & 1) != 0;
}

std::optional<PayloadType> PayloadNumbers::choose(std::uint16_t identity, std::optional<PayloadType> wanted,
                                                  std::span<const LocalFormat> listed) {
  const auto take_if = [&](auto suits) -> std::optional<PayloadType> {
    // From the wanted number upwards, and round.
    const unsigned start = wanted && wanted->value >= first_dynamic ? wanted->value - first_dynamic : 0;
    for (unsigned step = 0; step < dynamic_count; ++step) {
      const unsigned index = (start + step) % dynamic_count;
      if (!suits(identities_[index])) continue;
      const PayloadType number{static_cast<std::uint8_t>(first_dynamic + index)};
      const auto has_it = [number](const LocalFormat& format) { return format.number == number; };
      if (std::ranges::any_of(listed, has_it)) continue;
      identities_[index] = identity;
      return number;
    }
    return std::nullopt;
  };
  if (const auto known = take_if([identity](std::uint16_t bound) { return bound == identity; })) return known;
  if (const auto unused = take_if([](std::uint16_t bound) { return bound == 0; })) return unused;
  // The peer has used up every number. Taking one back is better than never offering again.
  return take_if([](std::uint16_t) { return true; });
}

}  // namespace gm::sdp::detail
