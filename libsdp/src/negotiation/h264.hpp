// Offer and answer for H.264's format parameters (RFC 6184 8.2.2).
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace gm::sdp::detail {

/// The sub-profile and the packetization mode, which must be the same on both sides, as one number.
std::uint32_t h264_configuration(std::string_view parameters);
/// `ours` with the offer's profile, and a level that the offer allows.
std::string h264_answer(std::string_view ours, std::string_view offered);
/// `theirs` with the level at which we may send.
std::string h264_for_sending(std::string_view ours, std::string_view theirs);

/// `parameters` with `name=value` in front, in place of any earlier value.
std::string with_parameter(std::string_view parameters, std::string_view name, std::string_view value);

}  // namespace gm::sdp::detail
