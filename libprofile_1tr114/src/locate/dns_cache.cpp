#include "locate/dns_cache.hpp"

#include <algorithm>

#include "gm/platform/detail/shrink.hpp"

namespace gm::tr114 {

DnsCache::DnsCache(const RegistrationRules& rules, const Limits& limits)
    : negative_ttl_(rules.dns_negative_ttl),
      max_ttl_(rules.dns_max_ttl),
      max_records_(limits.dns_records),
      max_entries_(limits.dns_cache_entries) {}

DnsCache::Key DnsCache::key_of(std::string_view name, DnsType type) {
  Key key(name, type);
  for (char& c : key.first) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return key;
}

const DnsCache::Entry* DnsCache::find(std::string_view name, DnsType type) const {
  const auto found = entries_.find(key_of(name, type));
  return found == entries_.end() ? nullptr : &found->second;
}

void DnsCache::store(std::string_view name, DnsType type, DnsAnswer answer, TimePoint now) {
  auto ttl = std::min(answer.ttl, max_ttl_);
  if (answer.records.empty() && (ttl.count() == 0 || ttl > negative_ttl_)) ttl = negative_ttl_;

  if (answer.records.size() > max_records_) {
    // The limit must not cost the best proxy its place.
    const auto priority = [](const DnsRecord& record) {
      const auto* service = std::get_if<SrvRecord>(&record);
      return service != nullptr ? service->priority : 0;
    };
    const auto rest = answer.records.begin() + static_cast<std::ptrdiff_t>(max_records_);
    std::partial_sort(answer.records.begin(), rest, answer.records.end(),
                      [&](const auto& a, const auto& b) { return priority(a) < priority(b); });
    answer.records.erase(rest, answer.records.end());
    gm::detail::shrink(answer.records);
  }

  Key key = key_of(name, type);
  if (!entries_.empty() && entries_.size() >= max_entries_ && !entries_.contains(key)) {
    entries_.erase(std::min_element(entries_.begin(), entries_.end(), [](const auto& a, const auto& b) {
      return a.second.expires < b.second.expires;
    }));
  }
  entries_[std::move(key)] = {std::move(answer.records), now + ttl};
}

void DnsCache::expire_all(TimePoint now) {
  for (auto& [key, entry] : entries_) entry.expires = std::min(entry.expires, now);
}

void DnsCache::expire_addresses(TimePoint now) {
  for (auto& [key, entry] : entries_) {
    if (key.second == DnsType::A || key.second == DnsType::Aaaa) entry.expires = std::min(entry.expires, now);
  }
}

}  // namespace gm::tr114
