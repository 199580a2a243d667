#include "message/scan/characters.hpp"

namespace gm::sip::detail {

constexpr std::array<std::uint16_t, 256> char_classes = [] {
  std::array<std::uint16_t, 256> table{};
  for (int byte = 0; byte < 256; ++byte) {
    for (int bit = 0; bit <= static_cast<int>(Chars::LooseValue); ++bit) {
      if (belongs(byte, static_cast<Chars>(bit))) table[byte] |= static_cast<std::uint16_t>(1 << bit);
    }
  }
  return table;
}();

constexpr Lanes lanes = [] {
  Lanes all{};
  all.one.fill(1);
  all.above_space.fill(' ' + 1);
  all.colon.fill(':');
  all.case_bit.fill(0x20);
  all.high_nibble.fill(0x70);
  return all;
}();

}  // namespace gm::sip::detail
