/// @file
/// IP addresses, ports and endpoints as small values.
#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "gm/platform/bytes.hpp"
#include "gm/platform/result.hpp"

namespace gm {

enum class Family : std::uint8_t { V4, V6 };

/// A UDP or TCP port. Zero means "any" when binding.
struct Port {
  std::uint16_t value = 0;
  friend auto operator<=>(const Port&, const Port&) = default;
};

/// A DiffServ code point, 0 to 63.
struct Dscp {
  std::uint8_t value = 0;
  friend auto operator<=>(const Dscp&, const Dscp&) = default;
};

/// An IPv4 or IPv6 address. The default is 0.0.0.0.
class IpAddress {
 public:
  /// Dotted decimal, or RFC 4291's text form without brackets. Allocates nothing.
  static Parsed<IpAddress> parse(std::string_view text);
  /// From 4 or 16 bytes in network order.
  static std::optional<IpAddress> from_bytes(Bytes bytes);
  static IpAddress any(Family family);
  static IpAddress loopback(Family family);

  Family family() const { return family_; }
  Bytes bytes() const { return {bytes_.data(), family_ == Family::V4 ? 4U : 16U}; }
  bool is_unspecified() const { return bytes_ == std::array<std::uint8_t, 16>{}; }
  bool is_loopback() const;
  bool is_multicast() const;

  /// RFC 5952's form, without brackets.
  std::string to_string() const;
  /// As the host of a URI: IPv6 in brackets.
  std::string to_host() const;

  friend auto operator<=>(const IpAddress&, const IpAddress&) = default;

 private:
  Family family_ = Family::V4;
  std::array<std::uint8_t, 16> bytes_{};
};

struct Endpoint {
  IpAddress address{};
  Port port{};

  /// `192.0.2.1:5060` or `[2001:db8::1]:5060`. The port may be left out if there is a default.
  static Parsed<Endpoint> parse(std::string_view text, std::optional<Port> default_port = {});
  std::string to_string() const;

  friend auto operator<=>(const Endpoint&, const Endpoint&) = default;
};

}  // namespace gm
