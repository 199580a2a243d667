#include <algorithm>
#include <numeric>

#include "common/shown_number.hpp"
#include "gm/device/caller_id.hpp"

namespace gm::device {
namespace {

// The types of messages and parameters are those of EN 300 659-3.
constexpr std::uint8_t call_setup = 0x80;
constexpr std::uint8_t message_waiting_indicator = 0x82;
enum class Parameter : std::uint8_t {
  DateAndTime = 1,
  Number = 2,
  WhyNoNumber = 4,
  Name = 7,
  VisualIndicator = 0x0b,
  NumberOfMessages = 0x13,
};
constexpr std::size_t longest_number = 20;
constexpr std::size_t longest_name = 50;

/// Empty for what a phone could not call back.
std::string dialled_form(std::string_view number, std::string_view country_code) {
  std::string keys = shown_number(number, country_code).with_prefix();
  if (keys.size() > longest_number) keys.clear();
  return keys;
}

std::string ascii_name(std::string_view text) {
  static constexpr std::pair<std::string_view, std::string_view> spellings[] = {
      {"ä", "ae"}, {"ö", "oe"}, {"ü", "ue"}, {"Ä", "Ae"}, {"Ö", "Oe"}, {"Ü", "Ue"}, {"ß", "ss"}};
  std::string name;
  for (; !text.empty(); text.remove_prefix(1)) {
    const auto octet = static_cast<unsigned char>(text.front());
    if (octet >= 0x20 && octet < 0x7f) name += text.front();
    if (octet < 0xc0) continue;  // Not the start of a longer character.
    const auto* const spelt = std::find_if(std::begin(spellings), std::end(spellings),
                                           [&](const auto& entry) { return text.starts_with(entry.first); });
    name += spelt == std::end(spellings) ? "?" : spelt->second;
  }
  return name.substr(0, longest_name);
}

/// MMDDhhmm
std::string date_and_time(LocalTime now) {
  const auto midnight = std::chrono::floor<std::chrono::days>(now);
  const std::chrono::year_month_day date(midnight);
  const auto minutes = static_cast<unsigned>((now - midnight).count() / 60);
  std::string text;
  for (const unsigned part : {unsigned{date.month()}, unsigned{date.day()}, minutes / 60, minutes % 60}) {
    text += {static_cast<char>('0' + part / 10), static_cast<char>('0' + part % 10)};
  }
  return text;
}

void add_parameter(std::vector<std::uint8_t>& message, Parameter type, std::string_view value) {
  if (value.empty()) return;
  message.push_back(static_cast<std::uint8_t>(type));
  message.push_back(static_cast<std::uint8_t>(value.size()));
  message.insert(message.end(), value.begin(), value.end());
}

std::vector<std::uint8_t> with_length_and_checksum(std::vector<std::uint8_t> message) {
  message[1] = static_cast<std::uint8_t>(message.size() - 2);
  message.push_back(static_cast<std::uint8_t>(-std::accumulate(message.begin(), message.end(), 0)));
  return message;
}

}  // namespace

std::vector<std::uint8_t> caller_id_message(const tr114::Identity& caller, std::string_view country_code,
                                            std::optional<LocalTime> now) {
  std::vector<std::uint8_t> message = {call_setup, 0};
  const auto add = [&](Parameter type, std::string_view value) { add_parameter(message, type, value); };
  const bool presented = caller.presentation == tr114::Presentation::Presented;
  const std::string number = presented ? dialled_form(caller.number, country_code) : "";
  if (now) add(Parameter::DateAndTime, date_and_time(*now));
  add(Parameter::Number, number);
  if (number.empty())
    add(Parameter::WhyNoNumber, caller.presentation == tr114::Presentation::Withheld ? "P" : "O");
  if (presented) add(Parameter::Name, ascii_name(caller.name));
  return with_length_and_checksum(std::move(message));
}

std::vector<std::uint8_t> message_waiting_message(bool on, unsigned count) {
  std::vector<std::uint8_t> message = {message_waiting_indicator, 0};
  add_parameter(message, Parameter::VisualIndicator, std::string(1, on ? '\xff' : '\0'));
  if (count > 0)
    add_parameter(message, Parameter::NumberOfMessages,
                  std::string(1, static_cast<char>(std::min(count, 255U))));
  return with_length_and_checksum(std::move(message));
}

}  // namespace gm::device
