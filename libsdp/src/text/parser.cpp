// One pass over the lines, typing each as it goes.
#include <algorithm>
#include <new>

#include "gm/sdp/description.hpp"
#include "text/attribute_values.hpp"
#include "text/line_end.hpp"
#include "text/static_types.hpp"

namespace gm::sdp {
namespace detail {

class Parser {
 public:
  Parser(std::string_view text, const Limits& limits, Description& out)
      : begin_(text.data()), end_(text.data() + text.size()), limits_(limits), out_(out), section_(&out) {}

  /// Flattened, so that each line's Scanner lives in registers.
#ifndef __OPTIMIZE_SIZE__
  [[gnu::flatten]]
#endif
  bool run();
  const ParseError& error() const { return error_; }

 private:
  bool line(const char* start, const char* stop);
  bool origin(Scanner scan);
  bool connection(Scanner scan);
  bool media(Scanner scan, const char* start);
  bool payload_types(Scanner scan);
  bool attribute(Scanner scan);
  bool media_attribute(Attribute name, Scanner scan);
  bool format_attribute(Attribute name, Scanner scan);
  bool close_section(const char* stop);

  std::size_t offset(const char* at) const { return static_cast<std::size_t>(at - begin_); }
  bool refuse(std::string_view cause, const char* at) {
    error_ = {cause, offset(at)};
    return false;
  }
  /// An optional line with a bad value must not cost the call.
  bool ignore(std::string_view cause, const char* at) {
    if (!out_.first_ignored) out_.first_ignored = ParseError{cause, offset(at)};
    return true;
  }

  const char* begin_;
  const char* end_;
  const Limits& limits_;
  Description& out_;
  Section* section_;
  Media* media_ = nullptr;
  std::span<Format> formats_;
  bool has_origin_ = false;
  bool has_time_ = false;
  ParseError error_;
};

bool Parser::run() {
  if (offset(end_) > limits_.message_bytes) {
    return refuse("the description is longer than the limit", begin_ + limits_.message_bytes);
  }
  // Some devices count a C string's terminator into the body.

  const char* end = end_;
  while (end != begin_ && is_blank(end[-1])) --end;
  const char* at = begin_;
  while (at != end && is_blank(*at)) ++at;

  out_.text = {at, end_};
  Scanner first(at, end);
  if (!first.take("v=0") || (!first.done() && !is_blank(*first.position()))) {
    return refuse("a description begins with v=0", at);
  }
  out_.present.line_types = 1U << ('v' - 'a');

  for (const char* stop = find_line_end(first.position(), end); stop != end;) {
    // The last byte is no blank, so one always follows a line's end.
    at = stop + 2;
    if (!begins_with(stop, "\r\n")) [[unlikely]] {
      for (at = stop; *at == '\r';) ++at;
      if (*at == '\0') return refuse("NUL in a line", at);
      if (*at++ != '\n') return refuse("CR without LF", stop);
    }
    stop = find_line_end(at, end);
    if (!line(at, stop)) return false;
  }
  if (!close_section(end_)) return false;
  return has_origin_ || refuse("no o= line", end_);
}

bool Parser::line(const char* start, const char* stop) {
  if (stop - start < 2 || start[1] != '=' || is_blank(stop[-1])) [[unlikely]] {
    const std::string_view text = trimmed(Scanner(start, stop).rest());
    if (text.empty()) return true;
    if (text.size() < 2 || text[1] != '=') return ignore("a line has the form x=value", start);
    start = text.data();
    stop = start + text.size();
  }
  const char type = *start;
  Scanner scan(start + 2, stop);
  if (type == 'a') {
    section_->present.line_types |= 1;
    return attribute(scan);
  }
  if (type < 'a' || type > 'z') return ignore("a line's type is a lower-case letter", start);
  scan.gap();
  if (type == 'm') return media(scan, start);

  section_->present.line_types |= 1U << (type - 'a');

  switch (type) {
    case 'v': return refuse("a second description", start);
    case 'o': return origin(scan);
    case 'c': return connection(scan);
    case 'b': return read_bandwidth(scan, section_->bandwidth) || ignore("bad b= line", start);
    case 's': out_.name = scan.rest(); return true;
    case 't':
      if (std::exchange(has_time_, true)) return true;
      if (scan.long_number(out_.start_time) && scan.gap() && scan.long_number(out_.stop_time)) return true;
      out_.start_time = 0;
      return ignore("bad t= line", start);
    default: return true;
  }
}

// o=<username> <sess-id> <sess-version> <nettype> <addrtype> <unicast-address>
bool Parser::origin(Scanner scan) {
  const char* const start = scan.position();
  if (std::exchange(has_origin_, true)) return ignore("a second o= line", start);
  Origin& origin = out_.origin;
  origin.user = scan.word();
  origin.session_id = scan.word();
  if (origin.session_id.empty()) return refuse("the o= line has too few fields", start);
  // Nothing in offer and answer depends on the rest, and user names with blanks do occur.
  if (!scan.long_number(origin.version) || !scan.gap()) return ignore("bad version in the o= line", start);
  read_address_type(scan);
  origin.host = scan.rest();
  return !origin.host.empty() || ignore("no address in the o= line", start);
}

// c=<nettype> <addrtype> <connection-address>
bool Parser::connection(Scanner scan) {
  const char* const start = scan.position();
  const bool internet = read_address_type(scan);
  if (scan.done()) return refuse("the c= line has too few fields", start);
  read_host(scan, section_->connection);
  if (!internet) section_->connection.address.reset();
  return !section_->connection.host.empty() || refuse("no address in the c= line", start);
}

// m=<media> <port>[/<number of ports>] <proto> <fmt> ...
bool Parser::media(Scanner scan, const char* start) {
  if (!close_section(start)) return false;
  if (out_.media_.size >= std::min(limits_.sdp_media, Description::max_media)) {
    return refuse("more m= lines than the limit", start);
  }
  Media& media = *new (&out_.media_.items[out_.media_.size++]) Media;
  section_ = media_ = &media;
  formats_ = {};
  media.text = {start, end_};
  media.present.line_types = 1U << ('m' - 'a');
  media.connection = out_.connection;
  media.direction = out_.direction;
  media.ptime = out_.ptime;
  media.maxptime = out_.maxptime;

  media.type_name = scan.word_like("audio");
  media.type = media_type_named(media.type_name);
  const char* const port = scan.position();
  if (!scan.number(media.port.value) || (scan.take('/') && !scan.number(media.port_count)) || !scan.gap()) {
    return refuse("a port is a number from 0 to 65535", port);
  }
  media.transport_name = scan.word_like("RTP/AVP");
  if (media.transport_name.empty()) return refuse("the m= line has no protocol", scan.position());
  media.transport = transport_named(media.transport_name);
  media.format_list = scan.rest();
  // Peers leave out the formats of a stream that they refuse.
  if (scan.done()) return media.port.value == 0 || refuse("the m= line has no format", scan.position());
  return media.transport == Transport::Other || payload_types(scan);
}

bool Parser::payload_types(Scanner scan) {
  auto& pool = out_.formats_;
  Format* const first = pool.items + pool.size;
  std::array<bool, 128> seen{};
  std::size_t count = 0;
  while (!scan.done()) {
    const char* const at = scan.position();
    std::uint8_t number = 0;
    if (!scan.number(number, 127) || !scan.gap()) {
      if (media_->port.value == 0) break;
      return refuse("a payload type is a number from 0 to 127", at);
    }
    if (std::exchange(seen[number], true)) continue;
    if (pool.size + count == Description::max_formats) return refuse("more formats than the limit", at);
    const StaticType& known = static_types[number < static_types.size() ? number : 1];  // 1 is unassigned.
    new (first + count++) Format{known.encoding, {}, known.clock_rate, {number}, known.channels};
  }
  pool.size += count;
  media_->formats = formats_ = {first, count};
  return true;
}

bool Parser::attribute(Scanner scan) {
  const char* const start = scan.position();
  const Attribute name = read_attribute_name(scan);
  section_->present.attributes |= std::uint64_t{1} << static_cast<unsigned>(name);
  switch (name) {
    case Attribute::Rtpmap:
    case Attribute::Fmtp:
    case Attribute::Gpmd:
      return formats_.empty() || format_attribute(name, scan) || ignore("bad attribute of a format", start);
    case Attribute::Sendrecv: section_->direction = Direction::SendRecv; return true;
    case Attribute::Sendonly: section_->direction = Direction::SendOnly; return true;
    case Attribute::Recvonly: section_->direction = Direction::RecvOnly; return true;
    case Attribute::Inactive: section_->direction = Direction::Inactive; return true;
    case Attribute::Ptime: return read_time(scan, section_->ptime) || ignore("bad ptime", start);
    case Attribute::Maxptime: return read_time(scan, section_->maxptime) || ignore("bad maxptime", start);
    case Attribute::Maxprate: return read_rate(scan, section_->maxprate) || ignore("bad maxprate", start);
    default: return media_ == nullptr || media_attribute(name, scan);
  }
}

bool Parser::format_attribute(Attribute name, Scanner scan) {
  std::uint8_t number = 0;
  if (!scan.number(number, 127) || !scan.gap()) return false;
  for (Format& format : formats_) {
    if (format.payload_type.value != number) continue;
    if (name == Attribute::Rtpmap) return read_rtpmap(scan, format);
    if (name == Attribute::Fmtp) {
      format.parameters = scan.rest();
    } else {
      format.voice_band_data = iequals(find_parameter(scan.rest(), "vbd").value_or(""), "yes");
    }
    break;
  }
  return true;
}

bool Parser::media_attribute(Attribute name, Scanner scan) {
  const char* const start = scan.position();
  switch (name) {
    case Attribute::Curr:
    case Attribute::Des:
    case Attribute::Conf: return read_precondition(name, scan, *media_) || ignore("bad precondition", start);
    case Attribute::Rtcp: return read_rtcp(scan, *media_) || ignore("bad rtcp attribute", start);
    case Attribute::Crypto: {
      auto& pool = out_.crypto_;
      if (pool.size == Description::max_crypto) return refuse("more crypto attributes than the limit", start);
      if (!read_crypto(scan, *new (&pool.items[pool.size]) Crypto))
        return ignore("bad crypto attribute", start);
      const std::size_t count = media_->crypto.size() + 1;
      media_->crypto = {pool.items + ++pool.size - count, count};
      return true;
    }
    default: return true;
  }
}

bool Parser::close_section(const char* stop) {
  const char* const start = section_->text.data();
  section_->text = Scanner(start, stop).rest();
  if (media_ == nullptr || media_->port.value == 0 || !media_->connection.host.empty()) return true;
  return refuse("a stream has no c= line", start);
}

}  // namespace detail

Parsed<Description> parse(std::string_view text, const Limits& limits) {
  // One named result on every path, so that it is built where the caller wants it.
  Parsed<Description> result;
  detail::Parser parser(text, limits, *result);
  if (!parser.run()) result = tl::unexpected(parser.error());
  return result;
}

}  // namespace gm::sdp
