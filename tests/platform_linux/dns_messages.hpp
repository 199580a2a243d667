// Writes what a name server sends (RFC 1035 4).
#pragma once

#include <algorithm>
#include <string>
#include <vector>

namespace gm::test {

using namespace std::string_literals;

inline std::string big_endian(std::size_t value, int size) {
  std::string bytes;
  while (size-- > 0) bytes += static_cast<char>(value >> (8 * size));
  return bytes;
}

inline std::string counted(std::string_view text) {
  return static_cast<char>(text.size()) + std::string(text);
}

inline std::string dns_name(std::string_view name) {
  if (name.empty()) return "\0"s;
  const std::size_t dot = std::min(name.find('.'), name.size());
  return counted(name.substr(0, dot)) + dns_name(name.substr(std::min(dot + 1, name.size())));
}

/// A pointer to the name in the question.
inline const std::string asked = "\xc0\x0c";

inline std::string record(const std::string& owner, int type, std::size_t ttl, const std::string& data) {
  return owner + big_endian(type, 2) + big_endian(1, 2) + big_endian(ttl, 4) + big_endian(data.size(), 2) +
         data;
}

inline std::string srv_data(int priority, const std::string& target) {
  return big_endian(priority, 2) + big_endian(5, 2) + big_endian(5060, 2) + target;
}

inline std::string soa(std::size_t ttl, std::size_t minimum) {
  return record(dns_name("test"), 6, ttl, asked + asked + std::string(16, '\1') + big_endian(minimum, 4));
}

struct Reply {
  std::vector<std::string> answers;
  std::vector<std::string> authority;
  int code = 0;
  bool truncated = false;

  /// `question` is the name, type and class.
  std::string write(const std::string& id, const std::string& question) const {
    std::string text = id + big_endian((truncated ? 0x8380 : 0x8180) | code, 2) + big_endian(1, 2) +
                       big_endian(answers.size(), 2) + big_endian(authority.size(), 2) + big_endian(0, 2) +
                       question;
    for (const std::string& one : answers) text += one;
    for (const std::string& one : authority) text += one;
    return text;
  }
  std::string to(const std::string& query) const {
    return write(query.substr(0, 2), query.substr(12, query.find('\0', 12) + 5 - 12));
  }
  std::string write() const { return write("id", dns_name("ims.test") + "\0\1\0\1"s); }
};

inline bool has_edns(const std::string& query) {
  return query.at(11) != 0;
}

/// A header with this RCODE, and not even the question.
inline std::string bare_error(const std::string& query, int code) {
  return query.substr(0, 2) + big_endian(0x8180 | code, 2) + std::string(8, '\0');
}

}  // namespace gm::test
