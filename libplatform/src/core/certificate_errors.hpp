/// @file
/// Why a certificate was refused, in the same words whichever library found it out.
#pragma once

#include <algorithm>
#include <array>
#include <ctime>
#include <string>

namespace gm::detail {

/// A peer's text, made fit for an error message.
inline std::string printable_excerpt(std::string text) {
  text.resize(std::min<std::size_t>(text.size(), 200));
  std::replace_if(text.begin(), text.end(), [](char c) { return c < ' ' || c > '~'; }, '?');
  return text;
}

inline std::tm device_time() {
  const std::time_t now = std::time(nullptr);
  std::tm parts{};
  gmtime_r(&now, &parts);
  return parts;
}

inline std::string format_day(const std::tm& time) {
  std::array<char, 32> text{};
  return {text.data(), std::strftime(text.data(), text.size(), "%Y-%m-%d", &time)};
}

inline std::string describe_expired(const std::tm& not_after) {
  return "the certificate expired on " + format_day(not_after) + " (the device clock says " +
         format_day(device_time()) + ")";
}

inline std::string describe_not_yet_valid(const std::tm& not_before) {
  return "the certificate is not yet valid: it starts on " + format_day(not_before) +
         ", and the device clock, which says " + format_day(device_time()) + ", may not be set";
}

inline std::string describe_unknown_issuer(const std::string& issuer) {
  return "unknown issuer: " + printable_excerpt(issuer) + " is not among the trusted roots";
}

}  // namespace gm::detail
