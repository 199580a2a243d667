#include "negotiation/h264.hpp"

#include <algorithm>
#include <charconv>

#include "gm/sdp/types.hpp"
#include "text/scan.hpp"

namespace gm::sdp::detail {
namespace {

constexpr std::uint8_t baseline_profile = 0x42, main_profile = 0x4d, extended_profile = 0x58;
constexpr std::uint8_t constraint_set3 = 0x10;
/// Levels are compared as twice level_idc, which leaves room for 1b between 1 and 1.1.
constexpr unsigned level_1b = 21;

/// The three bytes of profile-level-id. The default is Baseline at level 1 (RFC 6184 8.1).
struct ProfileLevel {
  std::uint8_t profile = baseline_profile;
  std::uint8_t constraints = 0;
  std::uint8_t level_idc = 10;

  explicit ProfileLevel(std::string_view parameters) {
    const auto text = find_parameter(parameters, "profile-level-id");
    if (!text) return;
    std::uint32_t value = 0;
    const char* const begin = text->data();
    const char* const end = begin + text->size();
    if (text->size() != 6 || std::from_chars(begin, end, value, 16).ptr != end) value = 0;
    profile = static_cast<std::uint8_t>(value >> 16);
    constraints = static_cast<std::uint8_t>(value >> 8);
    level_idc = static_cast<std::uint8_t>(value);
  }

  bool marks_1b_by_flag() const {
    return profile == baseline_profile || profile == main_profile || profile == extended_profile;
  }

  unsigned level() const {
    const bool is_1b =
        marks_1b_by_flag() ? level_idc == 11 && (constraints & constraint_set3) : level_idc == 9;
    return is_1b ? level_1b : 2U * level_idc;
  }

  void set_level(unsigned wanted) {
    if (wanted == level()) return;
    level_idc = static_cast<std::uint8_t>(wanted != level_1b ? wanted / 2 : marks_1b_by_flag() ? 11 : 9);
    if (!marks_1b_by_flag()) return;
    constraints = static_cast<std::uint8_t>(wanted == level_1b ? constraints | constraint_set3
                                                               : constraints & ~constraint_set3);
  }

  /// Several pairs of profile and constraints name the same sub-profile (RFC 6184 table 5).
  std::uint32_t sub_profile() const {
    if (!marks_1b_by_flag()) return std::uint32_t{profile} << 8 | constraints;
    const bool obeys_baseline = profile == baseline_profile || (constraints & 0x80);
    const bool obeys_main = profile == main_profile || (constraints & 0x40);
    if (obeys_baseline) return obeys_main ? 0x4240 : 0x4200;
    return obeys_main ? 0x4d00 : 0x5800;
  }

  std::string written_into(std::string_view parameters) const {
    return with_parameter(parameters, "profile-level-id",
                          to_hex(std::array{profile, constraints, level_idc}));
  }
};

bool levels_may_differ(std::string_view ours, std::string_view theirs) {
  return find_parameter(ours, "level-asymmetry-allowed") == "1" &&
         find_parameter(theirs, "level-asymmetry-allowed") == "1";
}

}  // namespace

std::uint32_t h264_configuration(std::string_view parameters) {
  const std::uint32_t mode =
      to_number(find_parameter(parameters, "packetization-mode").value_or("0")).value_or(3);
  return ProfileLevel(parameters).sub_profile() << 2 | std::min<std::uint32_t>(mode, 3);
}

std::string h264_answer(std::string_view ours, std::string_view offered) {
  ProfileLevel answer(offered);
  const unsigned our_level = ProfileLevel(ours).level();
  answer.set_level(levels_may_differ(ours, offered) ? our_level : std::min(our_level, answer.level()));
  return answer.written_into(ours);
}

std::string h264_for_sending(std::string_view ours, std::string_view theirs) {
  ProfileLevel sending(theirs);
  if (!levels_may_differ(ours, theirs))
    sending.set_level(std::min(sending.level(), ProfileLevel(ours).level()));
  return sending.written_into(theirs);
}

std::string with_parameter(std::string_view parameters, std::string_view name, std::string_view value) {
  std::string text = std::string(name).append("=").append(value);
  while (!parameters.empty()) {
    const std::string_view item = take_item(parameters, ';');
    if (!item.empty() && !find_parameter(item, name)) text.append(";").append(item);
  }
  return text;
}

}  // namespace gm::sdp::detail
