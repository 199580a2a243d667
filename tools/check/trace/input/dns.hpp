/// @file
/// The DNS messages by which a device finds its proxies.
#pragma once

#include "gm/platform/dns.hpp"
#include "trace/input/input.hpp"

namespace gm::check {

/// Names are in lower case.
struct DnsMessage {
  bool is_response = false;
  std::string name;  ///< Of the question.
  bool asks_for_srv = false;
  std::vector<SrvRecord> servers;
  std::vector<std::pair<std::string, IpAddress>> addresses;  ///< With the name that has them.
};

/// Nothing for anything but a query, or a complete and successful answer.
std::optional<DnsMessage> read_dns(Bytes datagram);

}  // namespace gm::check
