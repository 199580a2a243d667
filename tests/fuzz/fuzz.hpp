// What the fuzz targets share.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "gm/platform/bytes.hpp"

namespace gm::fuzz {

using Inputs = std::vector<std::string>;

struct Target {
  std::string_view name;
  void (*run)(std::string_view input);
  Inputs (*seeds)();
  /// Where the mutator may cut an input, to put in a piece of a seed.
  std::vector<std::string_view> joints;
};

Target agent_target();
Target sip_target();
Target framer_target();
Target multipart_target();
Target sdp_target();
Target xml_target();
Target rtp_target();
Target rtcp_target();
Target events_target();
Target video_target();
Target dns_target();
Target capture_target();
Target q921_target();
Target q931_target();
Target provisioning_target();
Target state_target();

/// An oracle: if it does not hold, the input is a finding.
void require(bool holds, std::string_view what, std::string_view detail = {});

/// A copy in a heap block of just its size, so that AddressSanitizer sees a read past either end.
class Exact {
 public:
  explicit Exact(std::string_view text) : block_(text.begin(), text.end()) {}
  Bytes bytes() const { return block_; }
  std::string_view text() const { return as_text(block_); }

 private:
  std::vector<std::uint8_t> block_;
};

/// Parts the packets or steps of one input. A mark, unlike a length, survives insertions.
inline constexpr std::string_view step_mark = "\n~";

std::vector<std::string_view> split(std::string_view text, std::string_view mark);
/// Removes the first byte and returns it; zero if there is none.
std::uint8_t take_byte(std::string_view& input);
/// Whether `part` is empty or a view into `whole`.
bool lies_in(std::string_view part, std::string_view whole);

}  // namespace gm::fuzz
