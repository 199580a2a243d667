// DNS answers.
#include <algorithm>

#include "fuzz.hpp"
#include "native/dns_answer.hpp"

namespace gm::fuzz {
namespace {

using namespace std::string_literals;

void check_host_name(std::string_view name) {
  require(name.size() <= 253 && std::ranges::all_of(name, [](char c) { return c > ' ' && c <= '~'; }),
          "a name is short and printable", name);
}

void run_dns(std::string_view input) {
  for (const DnsType type : {DnsType::A, DnsType::Aaaa, DnsType::Srv, DnsType::Naptr}) {
    const auto answer = native::parse_dns_answer(as_bytes(input), type);
    if (!answer) {
      require(answer.error().offset <= input.size(), "an error's offset is in the message");
      continue;
    }
    require(answer->ttl.count() >= 0 && answer->ttl.count() <= INT32_MAX, "a TTL has 31 bits");
    for (const DnsRecord& record : answer->records) {
      if (type == DnsType::Srv) {
        check_host_name(std::get<SrvRecord>(record).target);
      } else if (type == DnsType::Naptr) {
        check_host_name(std::get<NaptrRecord>(record).replacement);
      } else {
        require((std::get<IpAddress>(record).family() == Family::V4) == (type == DnsType::A),
                "an address is of the family that was asked for");
      }
    }
  }
}

Inputs dns_seeds() {
  const std::string asked = "\xc0\x0c", alias = "\5proxy" + asked;
  const auto record = [](const std::string& owner, char type, const std::string& data) {
    return owner + '\0' + type + "\0\1\0\0\1\x2c\0"s + static_cast<char>(data.size()) + data;
  };
  const auto message = [](char answers, char authorities, const std::string& records) {
    return "\0\1\x81\x80\0\1\0"s + answers + '\0' + authorities + "\0\0\3ims\4test\0\0\1\0\1"s + records;
  };
  return {message(2, 0, record(asked, 5, alias) + record(alias, 1, "\xc0\0\2\1"s)),
          message(1, 0, record(asked, 28, "\x20\1\x0d\xb8" + std::string(12, '\1'))),
          message(1, 0, record(asked, 33, "\0\1\0\5\x13\xc4"s + alias)),
          message(1, 0, record(asked, 35, "\0\1\0\5\1s\7SIP+D2U\0\4_sip\4_udp"s + asked)),
          message(0, 1, record(asked, 6, alias + asked + std::string(20, '\1')))};
}

}  // namespace

Target dns_target() {
  return {"dns", run_dns, dns_seeds, {"\xc0"}};
}

}  // namespace gm::fuzz
