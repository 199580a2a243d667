// The grammars of single values. Each reader returns false, and changes nothing, if its value is bad.
// They are inline for the parser's sake, and try the usual spelling before the general rule.
#pragma once

#include "gm/sdp/description.hpp"
#include "text/scan.hpp"

namespace gm::sdp::detail {

inline MediaType media_type_named(std::string_view name) {
  if (is_named(name, "audio")) return MediaType::Audio;
  if (is_named(name, "video")) return MediaType::Video;
  return is_named(name, "image") ? MediaType::Image : MediaType::Other;
}

inline Transport transport_named(std::string_view name) {
  if (is_named(name, "RTP/AVP")) return Transport::RtpAvp;
  if (is_named(name, "RTP/SAVP")) return Transport::RtpSavp;
  return name.find("RTP/") == std::string_view::npos ? Transport::Other : Transport::OtherRtp;
}

/// Leaves the scanner at the value.
inline Attribute read_attribute_name(Scanner& scan) {
  Attribute name = Attribute::Unknown;
  if (scan.take("rtpmap:")) {
    name = Attribute::Rtpmap;
  } else if (scan.take("fmtp:")) {
    name = Attribute::Fmtp;
  } else if (scan.take("ptime:")) {
    name = Attribute::Ptime;
  } else if (scan.is("sendrecv")) {
    return Attribute::Sendrecv;
  } else if (scan.take("maxptime:")) {
    name = Attribute::Maxptime;
  } else if (scan.take("curr:")) {
    name = Attribute::Curr;
  } else if (scan.take("des:")) {
    name = Attribute::Des;
  } else {
    scan.gap();
    name = attribute_named(scan.until(':'));
    scan.gap();
    scan.take(':');
  }
  scan.gap();
  return name;
}

/// Reads `<nettype> <addrtype>`, and returns whether the network is the Internet. The address itself tells
/// its family more reliably than peers do.
inline bool read_address_type(Scanner& scan) {
  if (scan.take("IN IP4 ") || scan.take("IN IP6 ")) {
    scan.gap();
    return true;
  }
  const bool internet = iequals(scan.word(), "IN");
  scan.word();
  return internet;
}

inline void read_host(Scanner scan, Connection& out) {
  out.host = scan.rest();
  auto address = IpAddress::parse(out.host);
  if (!address) {
    out.host = scan.until('/');
    // RFC 5118 4.6 has no brackets here, but some peers write them.
    if (out.host.starts_with('[') && out.host.ends_with(']'))
      out.host = out.host.substr(1, out.host.size() - 2);
    address = IpAddress::parse(out.host);
  }
  out.address = address ? std::optional(*address) : std::nullopt;
}

// b=<bwtype>:<bandwidth>
inline bool read_bandwidth(Scanner scan, Bandwidth& out) {
  const std::string_view type = scan.until(':');
  std::uint32_t value = 0;
  if (!scan.take(':')) return false;
  scan.gap();
  if (!scan.number(value) || !scan.done()) return false;
  if (is_named(type, "AS")) {
    out.as = value;
  } else if (is_named(type, "RS")) {
    out.rs = value;
  } else if (is_named(type, "RR")) {
    out.rr = value;
  } else if (is_named(type, "TIAS")) {
    out.tias = value;
  } else if (is_named(type, "CT")) {
    out.ct = value;
  }
  return true;
}

// <encoding name>/<clock rate>[/<channels>]. The clock can be missing (RFC 4475 3.1.1.1).
inline bool read_rtpmap(Scanner scan, Format& out) {
  constexpr std::string_view events = "telephone-event/";
  const char* const start = scan.position();
  std::uint32_t clock_rate = out.clock_rate != 0 ? out.clock_rate : 8000;
  std::uint8_t channels = 1;
  bool has_clock = scan.take(events);
  std::string_view encoding(start, has_clock ? events.size() - 1 : 0);
  if (!has_clock) {
    encoding = scan.until('/');
    has_clock = scan.take('/');
  }
  if (scan.is("8000")) {
    clock_rate = 8000;
  } else {
    if (has_clock && !scan.number(clock_rate)) return false;
    if (scan.take('/') && !scan.done() && !scan.number(channels)) return false;
    if (!scan.done()) return false;
  }
  if (encoding.empty()) return false;
  out.encoding = encoding;
  out.clock_rate = clock_rate;
  out.channels = channels;
  return true;
}

/// Reads a decimal such as "20" or "12.5". `fraction` tells whether it is more than `whole`.
template <class T>
bool read_decimal(Scanner scan, T& whole, bool& fraction) {
  std::uint64_t digits = 0;
  if (!scan.number(whole, std::numeric_limits<T>::max() - 1U)) return false;
  if (scan.take('.')) scan.long_number(digits);
  fraction = digits != 0;
  return scan.done();
}

inline bool read_time(Scanner scan, decltype(Section::ptime)& out) {
  std::uint16_t whole = 0;
  bool fraction = false;
  if (!read_decimal(scan, whole, fraction)) return false;
  out = decltype(Section::ptime)(whole);
  return true;
}

inline bool read_rate(Scanner scan, std::uint32_t& out) {
  std::uint32_t whole = 0;
  bool fraction = false;
  if (!read_decimal(scan, whole, fraction)) return false;
  out = whole + (fraction ? 1 : 0);
  return true;
}

// RFC 3605 2.1: <port> [<nettype> <addrtype> <connection-address>]
inline bool read_rtcp(Scanner scan, Media& out) {
  Port port;
  if (!scan.number(port.value) || !scan.gap()) return false;
  Connection connection;
  if (read_address_type(scan)) read_host(scan, connection);
  out.rtcp_port = port;
  out.rtcp_address = connection.address;
  return true;
}

// RFC 4568 9.1: <tag> <crypto-suite> <key-params> [<session-params>]
inline bool read_crypto(Scanner scan, Crypto& out) {
  if (!scan.number(out.tag, 999'999'999) || !scan.gap()) return false;
  const std::string_view name = scan.word();
  for (const CryptoSuite suite : {CryptoSuite::AesCm128HmacSha1Tag80, CryptoSuite::AesCm128HmacSha1Tag32}) {
    if (is_named(name, to_string(suite))) out.suite = suite;
  }
  out.key_parameters = scan.word();
  out.session_parameters = scan.rest();
  return !out.key_parameters.empty();
}

// RFC 3312 4: <precondition-type> [<strength-tag>] <status-type> <direction-tag>
inline bool read_precondition(Attribute name, Scanner scan, Media& out) {
  const bool qos = scan.take_word("qos");
  const std::string_view type = qos ? std::string_view() : scan.word();
  PreconditionTable& table = qos ? out.qos : out.other_preconditions;

  Direction PreconditionStatus::* column = nullptr;
  if (name != Attribute::Des) {
    column = name == Attribute::Curr ? &PreconditionStatus::current : &PreconditionStatus::confirm;
  } else if (scan.take_word("mandatory")) {
    column = &PreconditionStatus::mandatory;
  } else if (scan.take_word("optional")) {
    column = &PreconditionStatus::optional;
  } else if (!scan.take_word("none") && !scan.take_word("failure") && !scan.take_word("unknown")) {
    return false;
  }

  PreconditionStatus* const status = scan.take_word("local")    ? &table.local
                                     : scan.take_word("remote") ? &table.remote
                                     : scan.take_word("e2e")    ? &table.e2e
                                                                : nullptr;
  if (status == nullptr) return false;

  Direction direction = Direction::Inactive;
  if (scan.take_word("sendrecv")) {
    direction = Direction::SendRecv;
  } else if (scan.take_word("send")) {
    direction = Direction::SendOnly;
  } else if (scan.take_word("recv")) {
    direction = Direction::RecvOnly;
  } else if (!scan.take_word("none")) {
    return false;
  }

  status->present = true;
  if (column != nullptr) status->*column = status->*column | direction;
  if (!qos && (out.other_precondition_type.empty() || column == &PreconditionStatus::mandatory)) {
    out.other_precondition_type = type;
  }
  return true;
}

}  // namespace gm::sdp::detail
