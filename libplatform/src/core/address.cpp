#include "gm/platform/address.hpp"

#include <arpa/inet.h>

#include <algorithm>
#include <charconv>
#include <cstring>

#include "gm/platform/detail/text.hpp"

namespace gm {
namespace {

// This does not use inet_pton: the grammars of SIP and SDP allow leading zeros, and this is on the parsers'
// path.
Parsed<IpAddress> parse_v4(std::string_view text) {
  std::array<std::uint8_t, 4> bytes{};
  std::size_t at = 0;
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    if (i > 0) {
      if (at == text.size()) return malformed("not an IP address", at);
      if (text[at++] != '.') return malformed("not an IP address", at);
    }
    const std::size_t start = at;
    unsigned value = 0;
    for (; at < text.size() && at - start < 3 && text[at] >= '0' && text[at] <= '9'; ++at) {
      value = value * 10 + static_cast<unsigned>(text[at] - '0');
    }
    if (at == start) return malformed("not an IP address", at);
    if (value > 255) return malformed("a part of the IPv4 address is above 255", start);
    bytes[i] = static_cast<std::uint8_t>(value);
  }
  if (at != text.size()) return malformed("not an IP address", at);
  return *IpAddress::from_bytes(bytes);
}

Parsed<IpAddress> parse_v6(std::string_view text) {
  std::array<char, INET6_ADDRSTRLEN> terminated{};
  std::array<std::uint8_t, 16> bytes{};
  if (text.size() >= terminated.size() || text.find('\0') != std::string_view::npos) {
    return malformed("not an IPv6 address", 0);
  }
  text.copy(terminated.data(), text.size());
  if (inet_pton(AF_INET6, terminated.data(), bytes.data()) != 1) return malformed("not an IPv6 address", 0);
  return *IpAddress::from_bytes(bytes);
}

/// Writes the address as text, and returns its end. `out` has room for INET6_ADDRSTRLEN bytes.
char* write_address(const IpAddress& address, char* out) {
  if (address.family() == Family::V6) {
    inet_ntop(AF_INET6, address.bytes().data(), out, INET6_ADDRSTRLEN);
    return out + std::strlen(out);
  }
  // inet_ntop goes through printf, and every message that we send holds an address or two.
  for (const std::uint8_t byte : address.bytes()) {
    if (byte >= 100) *out++ = static_cast<char>('0' + byte / 100);
    if (byte >= 10) *out++ = static_cast<char>('0' + byte / 10 % 10);
    *out++ = static_cast<char>('0' + byte % 10);
    *out++ = '.';
  }
  return out - 1;
}

}  // namespace

Parsed<IpAddress> IpAddress::parse(std::string_view text) {
  return text.find(':') == std::string_view::npos ? parse_v4(text) : parse_v6(text);
}

std::optional<IpAddress> IpAddress::from_bytes(Bytes bytes) {
  if (bytes.size() != 4 && bytes.size() != 16) return std::nullopt;
  IpAddress address = any(bytes.size() == 4 ? Family::V4 : Family::V6);
  if (bytes.size() == 4) {
    std::copy_n(bytes.begin(), 4, address.bytes_.begin());
  } else {
    std::copy_n(bytes.begin(), 16, address.bytes_.begin());
  }
  return address;
}

IpAddress IpAddress::any(Family family) {
  IpAddress address;
  address.family_ = family;
  return address;
}

IpAddress IpAddress::loopback(Family family) {
  IpAddress address = any(family);
  if (family == Family::V4) address.bytes_[0] = 127;
  address.bytes_[address.bytes().size() - 1] = 1;
  return address;
}

bool IpAddress::is_loopback() const {
  return family_ == Family::V4 ? bytes_[0] == 127 : *this == loopback(Family::V6);
}

bool IpAddress::is_multicast() const {
  return family_ == Family::V4 ? bytes_[0] >> 4 == 0xe : bytes_[0] == 0xff;
}

std::string IpAddress::to_string() const {
  std::array<char, INET6_ADDRSTRLEN> text;
  return {text.data(), write_address(*this, text.data())};
}

std::string IpAddress::to_host() const {
  return family_ == Family::V4 ? to_string() : concat({"[", to_string(), "]"});
}

Parsed<Endpoint> Endpoint::parse(std::string_view text, std::optional<Port> default_port) {
  std::size_t host_end = std::min(text.find(':'), text.size());
  Parsed<IpAddress> address;
  if (text.starts_with('[')) {
    const std::size_t bracket = text.find(']');
    if (bracket == std::string_view::npos) return malformed("missing ] after the IPv6 address", text.size());
    address = parse_v6(text.substr(1, bracket - 1));
    host_end = bracket + 1;
  } else if (text.find(':') != text.rfind(':')) {
    address = parse_v6(text);
    host_end = text.size();
  } else {
    address = parse_v4(text.substr(0, host_end));
  }
  if (!address) return tl::unexpected(address.error());

  if (host_end == text.size()) {
    if (!default_port) return malformed("missing port", host_end);
    return Endpoint{*address, *default_port};
  }
  Port port;
  const char* const end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data() + host_end + 1, end, port.value);
  if (text[host_end] != ':' || error != std::errc{} || stop != end) {
    return malformed("the port is not a number up to 65535", host_end + 1);
  }
  return Endpoint{*address, port};
}

std::string Endpoint::to_string() const {
  return concat({address.to_host(), ":", detail::Decimal(port.value).text()});
}

}  // namespace gm
