#include "trace/input/dns.hpp"

#include <arpa/nameser.h>
#include <resolv.h>

#include <algorithm>
#include <array>

#include "trace/input/ip.hpp"

namespace gm::check {
namespace {

constexpr int most_dns_records = 16;

std::string folded_name(std::string name) {
  std::transform(name.begin(), name.end(), name.begin(), [](unsigned char c) { return std::tolower(c); });
  return name;
}

void take_record(const ns_msg& whole, const ns_rr& record, bool is_answer, DnsMessage& message) {
  const Bytes data(record.rdata, record.rdlength);
  if (record.type == ns_t_a || record.type == ns_t_aaaa) {
    // An answer may come by way of a CNAME.
    const auto address = IpAddress::from_bytes(data);
    if (address)
      message.addresses.emplace_back(is_answer ? message.name : folded_name(record.name), *address);
  }
  std::array<char, NS_MAXDNAME> target{};
  if (record.type == ns_t_srv && is_answer && data.size() > 6 &&
      dn_expand(ns_msg_base(whole), ns_msg_end(whole), &data[6], target.data(), target.size()) > 0) {
    message.servers.push_back(
        {read16(data, 0), read16(data, 2), Port{read16(data, 4)}, folded_name(target.data())});
  }
}

}  // namespace

std::optional<DnsMessage> read_dns(Bytes datagram) {
  // Only a standard query or its answer is read, with one question and no truncation or error (RFC 1035
  // 4.1.1).
  if (datagram.size() < 12 || (read16(datagram, 2) & 0x7a0f) != 0 || read16(datagram, 4) != 1) return {};
  ns_msg whole{};
  ns_rr record{};
  if (ns_initparse(datagram.data(), static_cast<int>(datagram.size()), &whole) != 0 ||
      ns_parserr(&whole, ns_s_qd, 0, &record) != 0) {
    return {};
  }
  DnsMessage message{datagram[2] >= 0x80, folded_name(record.name), record.type == ns_t_srv};
  for (const ns_sect section : {ns_s_an, ns_s_ar}) {
    for (int index = 0; index < most_dns_records && ns_parserr(&whole, section, index, &record) == 0;
         ++index) {
      take_record(whole, record, section == ns_s_an, message);
    }
  }
  return message;
}

}  // namespace gm::check
