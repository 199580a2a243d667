// Octets, written in hex.
#pragma once

#include <string>
#include <vector>

#include "isdn/codec/octets.hpp"

namespace gm::test {

namespace dss1 = device::isdn;

/// Spaces are skipped, and text in single quotes stands for itself.
inline std::vector<std::uint8_t> octets(std::string_view text) {
  std::vector<std::uint8_t> out;
  bool quoted = false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '\'') {
      quoted = !quoted;
    } else if (quoted) {
      out.push_back(text[i]);
    } else if (text[i] != ' ') {
      out.push_back(dss1::octet(std::stoi(std::string(text.substr(i++, 2)), nullptr, 16)));
    }
  }
  return out;
}

inline std::string hex(std::string_view text) {
  return to_hex(octets(text));
}

}  // namespace gm::test
