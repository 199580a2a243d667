/// @file
/// What DNS has said, and until when it holds (DNS-2).
#pragma once

#include <map>
#include <string>
#include <utility>
#include <vector>

#include "gm/platform/dns.hpp"
#include "gm/platform/limits.hpp"
#include "gm/tr114/line.hpp"

namespace gm::tr114 {

/// An expired answer stays until a newer one replaces it: it is the last known set for when DNS is down.
class DnsCache {
 public:
  struct Entry {
    std::vector<DnsRecord> records;  ///< Empty if the name has no such record.
    TimePoint expires;
  };

  DnsCache(const RegistrationRules& rules, const Limits& limits);

  /// The last answer, expired or not, or null.
  const Entry* find(std::string_view name, DnsType type) const;
  void store(std::string_view name, DnsType type, DnsAnswer answer, TimePoint now);
  /// Makes everything due for a new query.
  void expire_all(TimePoint now);
  /// Makes the A and AAAA records due for a new query.
  void expire_addresses(TimePoint now);

 private:
  using Key = std::pair<std::string, DnsType>;
  static Key key_of(std::string_view name, DnsType type);

  std::chrono::seconds negative_ttl_;
  std::chrono::seconds max_ttl_;
  std::size_t max_records_;
  std::size_t max_entries_;
  std::map<Key, Entry> entries_;
};

}  // namespace gm::tr114
