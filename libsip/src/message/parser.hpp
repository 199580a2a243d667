// The pass over a message: it finds and checks the lines, names each header, and then types the fields that
// every layer needs. parse.cpp makes one copy of it for each scanner.
#pragma once

#include "gm/sip/message.hpp"
#include "message/grammar/routing.hpp"
#include "message/lines.hpp"
#include "message/names.hpp"

namespace gm::sip::detail {

/// The values of the headers up to Max-Forwards, by id. Only those that are present are set.
struct RoutingValues {
  static constexpr std::size_t count = static_cast<std::size_t>(HeaderId::MaxForwards) + 1;
  struct Value {
    const char* begin;
    const char* end;
  };
  Value& operator[](HeaderId id) { return values[static_cast<std::size_t>(id)]; }
  std::array<Value, count> values;
};

/// Where a line ends, and where the next starts. `next` is null on failure.
struct LineEnd {
  const char* end;
  const char* next;
};

struct MessageAccess {
  template <class Scan>
  struct Parser;

  /// Any start line, however it is spelt. `in` spans it.
  static bool read_start_line(Reader& in, MessageView& out, std::string_view& method);
  /// The end of a line that is not simply text and CRLF. `p` is at its first control character.
  static LineEnd find_line_end(Reader& in, const char* line, const char* p, bool is_header);
  /// Decides on a second line of one of the routing headers.
  static bool allow_repeat(Reader& in, HeaderId id, RoutingValues::Value first, RoutingValues::Value again);
  static bool reject_missing(Reader& in, HeaderSet missing, const char* at);
  static Parsed<> check_strictly(const MessageView& message);
};

template <class Scan>
struct MessageAccess::Parser {
  using Rules = Grammar<Scan, true>;

  static bool is_crlf(const char* p) { return std::memcmp(p, "\r\n", 2) == 0; }

  /// The id of a known name that the colon follows at once, which is then at `size`; or HeaderId::Unknown.
  static HeaderId known_name(const char* line, const char* limit, std::size_t& size) {
    if (limit - line < 16) return HeaderId::Unknown;
    size = Scan::find_colon(line);
    if (size == 16) {
      if (limit - line < 32) return HeaderId::Unknown;
      size += Scan::find_colon(line + 16);
    }
    if (size <= 1) return size == 1 ? compact_id(*line) : HeaderId::Unknown;
    for (std::size_t slot = name_hash(line, size);; slot = (slot + 1) % name_slot_count) {
      const HeaderId id = name_slots[slot];
      const HeaderName& known = header_names[static_cast<std::size_t>(id)];
      // But for case, only CR could pass for a character of a name, and its LF could not.
      if (known.size == size && Scan::same_name(line, known.text.data(), size < 16 ? size : 16) &&
          (size <= 16 || Scan::same_name(line + 16, known.text.data() + 16, size - 16))) [[likely]] {
        return id;
      }
      if (id == HeaderId::Unknown) return id;
    }
  }

  /// Names the header on a line and finds its value.
  static bool split(Reader& in, const char* line, const char* end, HeaderId& id,
                    RoutingValues::Value& value) {
    std::size_t size = 0;
    id = known_name(line, in.limit, size);
    const char* colon = line + size;
    if (id == HeaderId::Unknown) [[unlikely]] {
      colon = Scan::template span<Chars::Token>(line, in.limit);
      if (colon == line) return reject(in, line, "bad header name") != nullptr;
      if (*colon != ':' || in.limit - line < 32) id = to_header_id(view(line, colon));
      while (is_blank(*colon)) ++colon;
      if (*colon != ':') return reject(in, colon, "expected a colon after the header name") != nullptr;
    }
    value = {colon + (colon[1] == ' ' ? 2 : 1), end};
    if (static_cast<unsigned char>(*value.begin) <= ' ' || static_cast<unsigned char>(end[-1]) <= ' ')
        [[unlikely]] {
      while (value.begin != value.end && is(*value.begin, Chars::Space)) ++value.begin;
      while (value.begin != value.end && is(value.end[-1], Chars::Space)) --value.end;
    }
    return true;
  }

  /// Indexes the header lines from `line`. Returns the place behind the empty line.
  static const char* headers(Reader& in, typename Scan::Controls& controls, const char* line,
                             std::size_t most, MessageView& out, RoutingValues& routing) {
    const char* const origin = out.text_.data();
    const char* const limit = in.limit;
    for (std::size_t count = 0;; ++count) {
      LineEnd at{controls.next(line), nullptr};
      if (limit - at.end > 2 && is_crlf(at.end) && !is_blank(at.end[2])) [[likely]] {
        at.next = at.end + 2;
      } else if (limit - line >= 2 && is_crlf(line)) {
        at.next = line + 2;
      } else {
        at = find_line_end(in, line, at.end, true);
        if (!at.next) return nullptr;
      }
      if (at.end == line) {
        out.indexed_ =
            static_cast<std::uint32_t>(count < MessageView::index_size ? count : MessageView::index_size);
        if (count > MessageView::index_size) out.unindexed_ = view(out.unindexed_.data(), line);
        return at.next;
      }
      if (count == most) return reject(in, line, too_many_headers);

      HeaderId id{};
      RoutingValues::Value value{};
      if (!split(in, line, at.end, id, value)) return nullptr;
      if (count < MessageView::index_size) [[likely]] {
        out.ids_[count] = id;
        out.spans_[count] = {static_cast<std::uint32_t>(line - origin),
                             static_cast<std::uint32_t>(value.begin - origin),
                             static_cast<std::uint32_t>(value.end - origin)};
      } else if (count == MessageView::index_size) {
        out.unindexed_ = view(line, line);
      }
      if (id <= HeaderId::MaxForwards) {
        if (!out.present_.contains(id)) {
          routing[id] = value;
        } else if (id != HeaderId::Via && !allow_repeat(in, id, routing[id], value)) {
          return nullptr;
        }
      }
      out.present_.insert(id);
      line = at.next;
    }
  }

  // Request-Line = Method SP Request-URI SP SIP-Version
  // Status-Line = SIP-Version SP Status-Code SP Reason-Phrase
  static bool start_line(Reader& in, MessageView& out, std::string_view& method) {
    const char* p = in.at;
    const char* end = in.end;
    if (end - p >= 12 && std::memcmp(p, "SIP/2.0 ", 8) == 0) {
      if (p[8] >= '1' && p[8] <= '6' && is_digit(p[9]) && is_digit(p[10]) && p[11] == ' ') [[likely]] {
        out.status_ = (p[8] - '0') * 100 + (p[9] - '0') * 10 + (p[10] - '0');
        out.reason_ = view(p + 12, end);
        return true;
      }
    } else if (end - p >= 12 && std::memcmp(end - 8, " SIP/2.0", 8) == 0) {
      const char* space = Scan::template span<Chars::Token>(p, in.limit);
      in.end = end - 8;
      if (space != p && space < in.end && *space == ' ' &&
          Rules::uri(in, space + 1, out.request_uri_) == in.end && out.request_uri_.headers.empty())
          [[likely]] {
        method = view(p, space);
        return true;
      }
      in.at = p;
      in.end = end;
    }
    return read_start_line(in, out, method);
  }

  /// Runs a rule over a whole value.
  template <class Rule>
  static bool typed(Reader& in, RoutingValues::Value value, Rule rule) {
    in.end = value.end;
    const char* p = rule(value.begin);
    if (p == value.end) [[likely]]
      return true;
    if (!p) return false;
    in.at = p;
    return skip_separator(in);
  }

  static bool routing_fields(Reader& in, RoutingValues& values, MessageView& out) {
    in.in_list = true;
    if (!typed(in, values[HeaderId::Via], [&](const char* p) { return Rules::via(in, p, out.via_); }))
      return false;
    in.in_list = false;
    if (!typed(in, values[HeaderId::From],
               [&](const char* p) { return Rules::name_addr(in, p, out.from_); }) ||
        !typed(in, values[HeaderId::To], [&](const char* p) { return Rules::name_addr(in, p, out.to_); }) ||
        !typed(in, values[HeaderId::CallId],
               [&](const char* p) { return Rules::call_id(in, p, out.call_id_); }) ||
        !typed(in, values[HeaderId::CSeq], [&](const char* p) { return Rules::cseq(in, p, out.cseq_); })) {
      return false;
    }
    if (!out.has(HeaderId::MaxForwards)) return true;
    const RoutingValues::Value value = values[HeaderId::MaxForwards];
    std::uint64_t hops = 0;
    if (Rules::number(in, value.begin, hops) != value.end || (hops > 255 && in.strict)) {
      return reject(in, value.begin, "bad Max-Forwards") != nullptr;
    }
    out.max_forwards_ = static_cast<std::uint8_t>(hops < 255 ? hops : 255);
    return true;
  }

  static bool body(Reader& in, const char* start, RoutingValues& values, MessageView& out) {
    auto size = static_cast<std::uint64_t>(in.limit - start);
    if (out.has(HeaderId::ContentLength)) {
      const RoutingValues::Value value = values[HeaderId::ContentLength];
      const std::uint64_t available = size;
      if (Rules::number(in, value.begin, size) != value.end)
        return reject(in, value.begin, bad_content_length) != nullptr;
      if (size > available)
        return reject(in, value.begin, "the body is shorter than Content-Length") != nullptr;
    }
    out.body_ = {start, static_cast<std::size_t>(size)};
    out.text_ = view(out.text_.data(), start + size);
    return true;
  }

  /// `in` spans the input from the start line on.
  static bool message(Reader& in, std::size_t max_headers, MessageView& out) {
    const char* const start = in.at;
    out.text_ = view(start, in.limit);
    typename Scan::Controls controls(start, in.limit);
    LineEnd first{controls.next(start), nullptr};
    if (in.limit - first.end >= 2 && is_crlf(first.end)) [[likely]] {
      first.next = first.end + 2;
    } else {
      first = find_line_end(in, start, first.end, false);
      if (!first.next) return false;
    }
    in.end = first.end;
    out.start_line_ = view(start, first.end);
    std::string_view method;
    if (!start_line(in, out, method)) return false;

    RoutingValues values{};
    const char* body_start = headers(in, controls, first.next, max_headers, out, values);
    if (!body_start) return false;
    constexpr HeaderSet required{HeaderId::Via, HeaderId::From, HeaderId::To, HeaderId::CallId,
                                 HeaderId::CSeq};
    if (!(required - out.present_).empty()) return reject_missing(in, required - out.present_, body_start);
    if (!routing_fields(in, values, out) || !body(in, body_start, values, out)) return false;

    if (out.is_response()) return true;
    const Method known = method_of(method);
    if (known == out.cseq_.method && (known != Method::Unknown || method == out.cseq_.method_name))
      return true;
    const char* cause =
        known == Method::Unknown ? unknown_method_differs : "the method differs from the one in CSeq";
    return reject(in, out.cseq_.method_name.data(), cause) != nullptr;
  }
};

}  // namespace gm::sip::detail
