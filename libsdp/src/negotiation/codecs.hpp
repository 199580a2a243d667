// When two formats are the same, and what their parameters become.
#pragma once

#include "negotiation/exchange.hpp"

namespace gm::sdp::detail {

inline constexpr std::string_view telephone_event = "telephone-event";

/// The fmtp of telephone-event for the sixteen keys, which is also what no fmtp means (RFC 4733 2.4.1).
inline constexpr std::string_view dtmf_event_list = "0-15";

LocalFormat codec_format(const Codec& codec, PayloadType number = {});
LocalFormat event_format(const EventSet& events, std::uint32_t clock_rate, PayloadType number = {});

/// Our format in the shape that a peer's has, so that one set of rules serves both.
Format as_format(const Codec& codec);
Format as_format(const LocalFormat& format);

/// By name, clock, channels and symmetric parameters.
bool same_codec(const Format& a, const Format& b);
/// A digest of all that same_codec compares, and of the V.152 mark. Never zero.
std::uint16_t identity(const Format& format);
std::optional<PayloadType> static_number(const Codec& codec);

bool is_comfort_noise(const Codec& codec);
bool is_g711(const Codec& codec);
/// Whether telephone events can travel beside it.
bool carries_events(const Codec& codec);

/// Our fmtp in the answer to `offered`.
std::string answer_parameters(const Codec& ours, const Format& offered);
Payload make_payload(const Settings& settings, const LocalFormat& ours, const Format& theirs);
/// None if `theirs` is not telephone-event at that clock, or has no event in common with us.
std::optional<EventSet> common_events(const EventSet& ours, std::uint32_t clock_rate, const Format& theirs);

}  // namespace gm::sdp::detail
