// The payload types that need no rtpmap (RFC 3551 6).
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace gm::sdp::detail {

struct StaticType {
  std::string_view encoding;
  std::uint32_t clock_rate = 0;
  std::uint8_t channels = 1;
};

inline constexpr auto static_types = [] {
  std::array<StaticType, 35> types{};
  types[0] = {"PCMU", 8000};
  types[3] = {"GSM", 8000};
  types[4] = {"G723", 8000};
  types[5] = {"DVI4", 8000};
  types[6] = {"DVI4", 16000};
  types[7] = {"LPC", 8000};
  types[8] = {"PCMA", 8000};
  types[9] = {"G722", 8000};
  types[10] = {"L16", 44100, 2};
  types[11] = {"L16", 44100};
  types[12] = {"QCELP", 8000};
  types[13] = {"CN", 8000};
  types[14] = {"MPA", 90000};
  types[15] = {"G728", 8000};
  types[16] = {"DVI4", 11025};
  types[17] = {"DVI4", 22050};
  types[18] = {"G729", 8000};
  types[25] = {"CelB", 90000};
  types[26] = {"JPEG", 90000};
  types[28] = {"nv", 90000};
  types[31] = {"H261", 90000};
  types[32] = {"MPV", 90000};
  types[33] = {"MP2T", 90000};
  types[34] = {"H263", 90000};
  return types;
}();

}  // namespace gm::sdp::detail
