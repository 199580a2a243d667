#include "native/dns_answer.hpp"

#include <algorithm>

namespace gm::native {
namespace {

constexpr std::uint16_t type_cname = 5;
constexpr std::uint16_t type_soa = 6;
constexpr std::uint16_t class_internet = 1;
constexpr std::size_t longest_name = 253;
constexpr int most_name_pointers = 127;
constexpr int most_aliases = 16;

/// After its first error a reader gives zeros, so that callers check once.
class DnsReader {
 public:
  DnsReader(Bytes message, std::size_t at, std::size_t end) : message_(message), at_(at), end_(end) {}

  const std::optional<ParseError>& error() const { return error_; }
  std::size_t position() const { return at_; }
  void reject(std::string_view cause) {
    if (!error_) error_ = ParseError{cause, at_};
  }

  Bytes take(std::size_t size) {
    if (size > end_ - at_) reject("the DNS answer ends early");
    if (error_) return {};
    at_ += size;
    return message_.subspan(at_ - size, size);
  }

  std::uint32_t number(std::size_t size) {
    std::uint32_t value = 0;
    for (const std::uint8_t byte : take(size)) value = value << 8 | byte;
    return value;
  }

  std::uint16_t u16() { return static_cast<std::uint16_t>(number(2)); }

  /// A TTL with its top bit set counts as zero (RFC 2181 8).
  std::chrono::seconds ttl() {
    const std::uint32_t value = number(4);
    return std::chrono::seconds(value >> 31 ? 0 : value);
  }

  std::string text() { return std::string(as_text(take(number(1)))); }

  std::string name(int pointers = 0, std::string text = {}) {
    while (const std::uint32_t length = number(1)) {
      if (length >= 0xC0) return follow((length & 0x3F) << 8 | number(1), pointers, std::move(text));
      if (length > 63) reject("unknown kind of DNS label");
      const std::string_view label = as_text(take(length));
      if (std::ranges::any_of(label, [](char c) { return c <= ' ' || c > '~' || c == '.'; })) {
        // Such a label is no host name. It must neither match one nor carry odd bytes into a log or a query.
        text += text.empty() ? "?" : ".?";
      } else {
        text.append(text.empty() ? "" : ".").append(label);
      }
      if (text.size() > longest_name) reject("a DNS name is too long");
    }
    return text;
  }

 private:
  /// A name may end in a pointer to an earlier one (RFC 1035 4.1.4).
  std::string follow(std::size_t target, int pointers, std::string text) {
    if (target + 2 >= at_ || pointers == most_name_pointers) reject("a DNS name points ahead or in a circle");
    if (error_) return {};
    DnsReader rest(message_, target, message_.size());
    text = rest.name(pointers + 1, std::move(text));
    error_ = rest.error_;
    return text;
  }

  Bytes message_;
  std::size_t at_;
  std::size_t end_;
  std::optional<ParseError> error_;
};

struct RawRecord {
  std::string owner;
  std::uint16_t type = 0;
  std::chrono::seconds ttl{0};
  std::size_t begin = 0;
  std::size_t end = 0;
};

std::vector<RawRecord> read_section(DnsReader& reader, std::size_t count) {
  std::vector<RawRecord> records;
  for (std::size_t i = 0; i < count && !reader.error(); ++i) {
    RawRecord record{.owner = reader.name(), .type = reader.u16()};
    const bool internet = reader.u16() == class_internet;
    record.ttl = reader.ttl();
    const std::size_t size = reader.u16();
    record.begin = reader.position();
    record.end = record.begin + reader.take(size).size();
    if (internet) records.push_back(std::move(record));
  }
  return records;
}

DnsRecord read_record(DnsReader& data, DnsType type, std::size_t size) {
  if (type == DnsType::Srv) return SrvRecord{data.u16(), data.u16(), Port{data.u16()}, data.name()};
  if (type == DnsType::Naptr) {
    NaptrRecord record{data.u16(), data.u16(), data.text(), data.text()};
    data.text();  // This skips the regular expression, which SIP does not use.
    record.replacement = data.name();
    return record;
  }
  if (size != (type == DnsType::A ? 4U : 16U)) data.reject("an address record has the wrong size");
  return IpAddress::from_bytes(data.take(size)).value_or(IpAddress());
}

/// The negative TTL is the lesser of the SOA record's TTL and its last field (RFC 2308 5).
Parsed<std::chrono::seconds> negative_ttl(Bytes message, const std::vector<RawRecord>& authority) {
  for (const RawRecord& record : authority) {
    if (record.type != type_soa) continue;
    DnsReader data(message, record.begin, record.end);
    data.name();
    data.name();
    data.take(16);
    const std::chrono::seconds minimum = data.ttl();
    if (data.error()) return tl::unexpected(*data.error());
    return std::min(minimum, record.ttl);
  }
  return std::chrono::seconds(0);
}

}  // namespace

Parsed<DnsAnswer> parse_dns_answer(Bytes message, DnsType type) {
  DnsReader reader(message, 0, message.size());
  reader.take(4);  // c-ares has checked the id and the flags.
  if (reader.u16() != 1) reader.reject("a DNS answer must repeat one question");
  const std::size_t answer_count = reader.u16();
  const std::size_t authority_count = reader.u16();
  reader.take(2);
  std::string name = reader.name();
  reader.take(4);
  const std::vector<RawRecord> answers = read_section(reader, answer_count);
  const std::vector<RawRecord> authority = read_section(reader, authority_count);
  if (reader.error()) return tl::unexpected(*reader.error());

  DnsAnswer answer{.ttl = std::chrono::seconds::max()};
  for (int aliases = 0;; ++aliases) {
    const auto alias = std::ranges::find_if(answers, [&](const RawRecord& record) {
      return record.type == type_cname && iequals(record.owner, name);
    });
    if (alias == answers.end()) break;
    if (aliases == most_aliases) return malformed("a CNAME chain does not end", alias->begin);
    DnsReader data(message, alias->begin, alias->end);
    name = data.name();
    if (data.error()) return tl::unexpected(*data.error());
    answer.ttl = std::min(answer.ttl, alias->ttl);
  }
  for (const RawRecord& record : answers) {
    if (record.type != static_cast<std::uint16_t>(type) || !iequals(record.owner, name)) continue;
    DnsReader data(message, record.begin, record.end);
    answer.records.push_back(read_record(data, type, record.end - record.begin));
    if (data.error()) return tl::unexpected(*data.error());
    answer.ttl = std::min(answer.ttl, record.ttl);
  }
  if (!answer.records.empty()) return answer;
  return negative_ttl(message, authority).map([&](std::chrono::seconds ttl) {
    return DnsAnswer{.ttl = std::min(ttl, answer.ttl)};
  });
}

}  // namespace gm::native
