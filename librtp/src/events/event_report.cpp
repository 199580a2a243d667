#include "events/event_report.hpp"

#include <string_view>

#include "wire/octets.hpp"

namespace gm::rtp::detail {
namespace {

constexpr std::string_view keys_by_code = "0123456789*#ABCD";

/// Not so the modem indicators of RFC 4734, nor the line signals of RFC 5244.
bool has_volume(std::uint8_t code) {
  const auto within = [code](int first, int last) { return code >= first && code <= last; };
  return !(within(30, 31) || within(55, 61) || within(144, 159) || within(174, 175) || within(206, 211));
}

}  // namespace

EventReport EventReport::read(const std::uint8_t* at) {
  return {at[0], (at[1] & 0x80) != 0, {static_cast<std::int8_t>(-(at[1] & 0x3F))}, read16(at + 2)};
}

std::array<std::uint8_t, EventReport::size> EventReport::write() const {
  // The volume of an event that has none is sent as zero (RFC 4733 2.3.4).
  const int volume = has_volume(code) ? -level.value : 0;
  std::array<std::uint8_t, size> bytes{code, static_cast<std::uint8_t>((end ? 0x80 : 0) | volume)};
  write16(&bytes[2], duration);
  return bytes;
}

std::optional<std::uint8_t> code_of_key(char key) {
  const std::size_t code =
      keys_by_code.find(key >= 'a' && key <= 'd' ? static_cast<char>(key - 'a' + 'A') : key);
  if (code == std::string_view::npos) return std::nullopt;
  return static_cast<std::uint8_t>(code);
}

char key_of_code(std::uint8_t code) {
  return code < keys_by_code.size() ? keys_by_code[code] : '\0';
}

std::optional<DataTone> data_tone_of_code(std::uint8_t code) {
  if (code >= 32 && code <= 35) return DataTone::Answer;  // ANS, /ANS, ANSam, /ANSam
  if (code == 36) return DataTone::FaxCalling;
  if (code == 54) return DataTone::FaxPreamble;
  return std::nullopt;
}

std::optional<Tone> tone_of_code(std::uint8_t code, Dbm0 level) {
  const auto data_tone = data_tone_of_code(code);
  if (data_tone == DataTone::Answer) return Tone{.frequencies = {Hertz{2100}}, .level = level};
  if (data_tone == DataTone::FaxCalling) return Tone{.frequencies = {Hertz{1100}}, .level = level};
  return dtmf_tone(key_of_code(code), level);
}

}  // namespace gm::rtp::detail
