/// @file
/// Single DNS queries. Caching and RFC 3263's procedure are the caller's.
#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <string>
#include <variant>
#include <vector>

#include "gm/platform/address.hpp"

namespace gm {

enum class DnsType : std::uint16_t { A = 1, Aaaa = 28, Srv = 33, Naptr = 35 };

/// RFC 2782. Names have no final dot, so the target "." is empty.
struct SrvRecord {
  std::uint16_t priority = 0;
  std::uint16_t weight = 0;
  Port port{};
  std::string target{};
};

/// RFC 3403, without the regular expression that SIP never uses.
struct NaptrRecord {
  std::uint16_t order = 0;
  std::uint16_t preference = 0;
  std::string flags{};
  std::string service{};
  std::string replacement{};
};

using DnsRecord = std::variant<IpAddress, SrvRecord, NaptrRecord>;

struct DnsAnswer {
  /// Those of the type asked for. None if the name, or the type at that name, does not exist.
  std::vector<DnsRecord> records{};
  /// The lowest TTL on the way to the records. With none: RFC 2308's negative TTL, or zero if none was given.
  std::chrono::seconds ttl{0};
};

/// An error means that no server gave an answer.
using DnsHandler = std::function<void(Result<DnsAnswer>)>;

/// Destroying a query cancels it. It must not outlive its resolver.
class DnsQuery {
 public:
  virtual ~DnsQuery() = default;
};

class Resolver {
 public:
  virtual ~Resolver() = default;
  /// Always asks a server. `handler` runs once, from the loop, and may destroy the query and the resolver.
  [[nodiscard]] virtual std::unique_ptr<DnsQuery> query(std::string_view name, DnsType type,
                                                        DnsHandler handler) = 0;
};

}  // namespace gm
