/// @file
/// The DNS messages by which a device finds its proxies.
#pragma once

#include "gm/platform/dns.hpp"
#include "trace/input/input.hpp"

namespace gm::check {

/// A query or an answer. Its names are in lower case.
struct DnsMessage {
  bool is_response = false;
  std::string name;  ///< The name in the question.
  bool asks_for_srv = false;
  std::vector<SrvRecord> servers;
  std::vector<std::pair<std::string, IpAddress>> addresses;  ///< Each address comes with its name.
};

/// Reads a query, or a complete and successful answer. Anything else gives nothing.
std::optional<DnsMessage> read_dns(Bytes datagram);

}  // namespace gm::check
