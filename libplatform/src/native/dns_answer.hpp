/// @file
/// Reads a DNS response (RFC 1035 4). c-ares 1.18 tells no TTL for SRV and NAPTR, nor a negative one.
#pragma once

#include "gm/platform/dns.hpp"

namespace gm::native {

/// The records of `type` at the question's name, or at the end of its CNAME chain; others are ignored. It
/// never reads outside `message`, and its work is bounded by the message's size.
Parsed<DnsAnswer> parse_dns_answer(Bytes message, DnsType type);

}  // namespace gm::native
