// The pass over a message: it finds and checks the lines, names each header, and then types the fields that
// every layer needs. parse.cpp makes one copy of it for each scanner.
#pragma once

#include "gm/sip/message.hpp"
#include "message/grammar/routing.hpp"
#include "message/lines.hpp"
#include "message/names.hpp"

namespace gm::sip::detail {

/// A header's value, or a line without its end.
struct Extent {
  const char* begin;
  const char* end;
};

/// What the pass over the header lines keeps beside the message's index.
struct Head {
  const char* line;  ///< The next to be read.
  std::size_t count;
  std::size_t max_headers;
  bool repeats;  ///< One of the routing headers but Via has a second line.
  /// The first values of the headers up to Max-Forwards. Only those that are present are set.
  std::array<Extent, static_cast<std::size_t>(HeaderId::MaxForwards) + 1> values;

  Extent& operator[](HeaderId id) { return values[static_cast<std::size_t>(id)]; }
};

struct MessageAccess {
  template <class Scan>
  struct Parser;

  /// Any start line, however it is spelt. `in` spans it.
  [[gnu::noinline]] static bool read_start_line(Reader& in, MessageView& out, std::string_view& method);
  /// Finds the end of any line, and sets `next` behind it. Returns null on failure.
  [[gnu::noinline]] static const char* find_line_end(Reader& in, const char* line, bool is_header,
                                                     const char*& next);
  /// Reads any one line. Sets `done` if it is the empty one.
  [[gnu::noinline]] static bool read_line(Reader& in, Head& head, MessageView& out, bool& done);
  /// Notes the lines that the index has no room for, and decides on repeated routing headers.
  [[gnu::noinline]] static bool finish_unusual_head(Reader& in, Head& head, const char* end,
                                                    MessageView& out);

  static void add_line(Head& head, MessageView& out, std::size_t count, HeaderId id, const char* line,
                       Extent value) {
    if (count < MessageView::index_size) [[likely]] {
      const auto offset = [origin = out.text_.data()](const char* p) {
        return static_cast<std::uint32_t>(p - origin);
      };
      out.spans_[count] = {offset(line), offset(value.begin), offset(value.end)};
      out.ids_[count] = id;
    }
    if (id <= HeaderId::MaxForwards) {
      if (!out.present_.contains(id)) [[likely]] {
        head[id] = value;
      } else if (id != HeaderId::Via) {
        head.repeats = true;
      }
    }
    out.present_.insert(id);
  }

  [[gnu::noinline]] static bool reject_missing(Reader& in, HeaderSet missing, const char* at);
  static Parsed<> check_strictly(const MessageView& message);
};

template <class Scan>
struct MessageAccess::Parser {
  using Rules = Grammar<Scan, true>;

  static bool is_crlf(const char* p) { return std::memcmp(p, "\r\n", 2) == 0; }

  /// Names the header if a token and a colon start the line, and sets `size` to the token's. The line has
  /// only printable characters, and 16 bytes lie before the limit.
  static bool name(const char* line, const char* limit, HeaderId& id, std::size_t& size) {
    size = Scan::find_colon(line);
    if (size == 16) [[unlikely]] {
      if (limit - line < 32) return false;
      size += Scan::find_colon(line + 16);
    }
    if (size <= 1) [[unlikely]] {
      id = compact_id(*line);
      if (id != HeaderId::Unknown) return true;
    } else {
      for (std::size_t slot = name_hash(line, size);; slot = (slot + 1) % name_slot_count) {
        id = name_slots[slot];
        const HeaderName& known = header_names[static_cast<std::size_t>(id)];
        // The comparison ignores the case bit, so a CR could pass for `-`. The LF behind it could pass for
        // nothing.
        if (known.size == size) [[likely]] {
          const char* text = known.text.data();
          if (size <= 16 ? Scan::same_name(line, text, size)
                         : Scan::same_name(line, text, 16) &&
                               Scan::same_name(line + 16, text + 16, size - 16)) [[likely]] {
            return true;
          }
        }
        if (id == HeaderId::Unknown) break;
      }
    }
    const char* end = Scan::template span<Chars::Token>(line, limit);
    size = static_cast<std::size_t>(end - line);
    return size != 0 && *end == ':';
  }

  /// Reads lines for as long as they are `Name: value` in printable ASCII, with CRLF and no fold.
  static void plain_lines(Head* head, MessageView* out, const char* limit) {
    const char* line = head->line;
    std::size_t count = head->count;
    typename Scan::Stops stops(line, limit);
    for (; limit - line >= 16 && *line != '\r' && count != head->max_headers; ++count) {
      const char* end = stops.next(line);
      if (limit - end < 3 || !is_crlf(end) || is_blank(end[2]) || end[-1] == ' ') [[unlikely]]
        break;
      std::size_t size = 0;
      HeaderId id{};
      if (!name(line, limit, id, size)) [[unlikely]]
        break;
      const char* value = line + size + 1;
      while (*value == ' ') ++value;
      add_line(*head, *out, count, id, line, {value, end});
      line = end + 2;
    }
    head->line = line;
    head->count = count;
  }

  /// Indexes the header lines, and leaves `head.line` behind the empty one.
  static bool headers(Reader& in, Head& head, MessageView& out) {
    const char* last = nullptr;
    for (bool done = false; !done;) {
      Scan::run_flattened([](auto... arguments) { plain_lines(arguments...); }, &head, &out, in.limit);
      last = head.line;
      done = in.limit - last >= 2 && is_crlf(last);
      if (done) [[likely]] {
        head.line += 2;
      } else if (!read_line(in, head, out, done)) {
        return false;
      }
    }
    out.indexed_ = static_cast<std::uint32_t>(head.count);
    return (head.count <= MessageView::index_size && !head.repeats) ||
           finish_unusual_head(in, head, last, out);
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
  static bool typed(Reader& in, Extent value, Rule rule) {
    in.end = value.end;
    const char* p = rule(value.begin);
    if (p == value.end) [[likely]]
      return true;
    if (!p) return false;
    in.at = p;
    return skip_separator(in);
  }

  static bool address(Reader* in, Extent value, NameAddr* out) {
    return typed(*in, value, [&](const char* p) { return Rules::name_addr(*in, p, *out); });
  }

  static bool routing_fields(Reader& in, Head& head, MessageView& out) {
    in.in_list = true;
    if (!typed(in, head[HeaderId::Via], [&](const char* p) { return Rules::via(in, p, out.via_); }))
      return false;
    in.in_list = false;
    const auto any_address = [](auto... arguments) { return address(arguments...); };
    if (!Scan::run_flattened(any_address, &in, head[HeaderId::From], &out.from_) ||
        !Scan::run_flattened(any_address, &in, head[HeaderId::To], &out.to_) ||
        !typed(in, head[HeaderId::CallId],
               [&](const char* p) { return Rules::call_id(in, p, out.call_id_); }) ||
        !typed(in, head[HeaderId::CSeq], [&](const char* p) { return Rules::cseq(in, p, out.cseq_); })) {
      return false;
    }
    if (!out.has(HeaderId::MaxForwards)) return true;
    const Extent value = head[HeaderId::MaxForwards];
    std::uint64_t hops = 0;
    if (Rules::number(in, value.begin, hops) != value.end || (hops > 255 && in.strict)) {
      return reject(in, value.begin, "bad Max-Forwards") != nullptr;
    }
    out.max_forwards_ = static_cast<std::uint8_t>(hops < 255 ? hops : 255);
    return true;
  }

  static bool body(Reader& in, Head& head, MessageView& out) {
    const char* start = head.line;
    auto size = static_cast<std::uint64_t>(in.limit - start);
    if (out.has(HeaderId::ContentLength)) {
      const Extent value = head[HeaderId::ContentLength];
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
    // Text that has just come from a device is in no cache, and the scan would wait for each block in turn.
    if (in.limit - start > 256) {
      for (const int ahead : {64, 128, 192, 256}) __builtin_prefetch(start + ahead);
    }
    Head head;
    head.count = 0;
    head.max_headers = max_headers;
    head.repeats = false;
    in.end = typename Scan::Stops(start, in.limit).next(start);
    if (in.limit - in.end >= 2 && is_crlf(in.end)) [[likely]] {
      head.line = in.end + 2;
    } else {
      in.end = find_line_end(in, start, false, head.line);
      if (!in.end) return false;
    }
    out.start_line_ = view(start, in.end);
    std::string_view method;
    if (!start_line(in, out, method) || !headers(in, head, out)) return false;

    constexpr HeaderSet required{HeaderId::Via, HeaderId::From, HeaderId::To, HeaderId::CallId,
                                 HeaderId::CSeq};
    if (!(required - out.present_).empty()) return reject_missing(in, required - out.present_, head.line);
    if (!routing_fields(in, head, out) || !body(in, head, out)) return false;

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
