/// @file
/// Parsed SIP messages: a view that allocates nothing, and an owner with one buffer.
///
///     auto message = sip::parse(datagram);
///     if (!message) return log(message.error().cause);
///     message->from().tag;
///     message->get<HeaderId::Expires>().value_or(3600s);
///     for (const auto& contact : message->all<HeaderId::Contact>()) if (contact) use(contact->uri);
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "gm/platform/limits.hpp"
#include "gm/sip/headers.hpp"

namespace gm::sip {

/// The ways to scan text. All give the same results.
enum class Scanner : std::uint8_t {
  Best,  ///< The fastest that this processor has. It also stands in for one that the processor lacks.
  Portable,
  Sse2,
  Avx2,
  Neon,
};

bool is_available(Scanner scanner);

struct ParseOptions {
  /// Strict mode forgives nothing, and types every known header on receipt.
  Mode mode = Mode::Lenient;
  Scanner scanner = Scanner::Best;
  std::size_t max_bytes = Limits{}.message_bytes;
  std::size_t max_headers = Limits{}.headers;

  static ParseOptions from(const Limits& limits, Mode mode = Mode::Lenient) {
    return {mode, Scanner::Best, limits.message_bytes, limits.headers};
  }
};

/// One header line.
struct Field {
  HeaderId id = HeaderId::Unknown;
  std::string_view name;   ///< As the sender wrote it.
  std::string_view value;  ///< Without white space at its ends. It may hold folded lines.
};

class FieldRange;
class RawRange;
template <class T>
class ValueRange;

namespace detail {
struct MessageAccess;
}

/// A checked message in text that someone else owns. The start line, the top Via, From, To, Call-ID, CSeq,
/// Max-Forwards and Content-Length have been typed; other headers are typed on request. The offset of an
/// error counts from the start of text(). It is about 1.3 kB: pass it by reference.
class MessageView {
 public:
  /// An empty message. Not defaulted, so that making one does not clear the index.
  MessageView() {}  // NOLINT(modernize-use-equals-default)

  /// From the start line to the end of the body, as received.
  std::string_view text() const { return text_; }
  std::string_view start_line() const { return start_line_; }
  std::string_view body() const { return body_; }

  bool is_request() const { return status_ == 0; }
  bool is_response() const { return status_ != 0; }
  /// The request's method, or for a response the method in its CSeq.
  Method method() const { return cseq_.method; }
  std::string_view method_name() const { return cseq_.method_name; }
  const Uri& request_uri() const { return request_uri_; }
  /// 100 to 699, or 0 for a request.
  int status() const { return status_; }
  std::string_view reason() const { return reason_; }

  /// The topmost Via.
  const Via& via() const { return via_; }
  const NameAddr& from() const { return from_; }
  const NameAddr& to() const { return to_; }
  std::string_view call_id() const { return call_id_; }
  const CSeq& cseq() const { return cseq_; }
  std::optional<std::uint8_t> max_forwards() const { return max_forwards_; }

  /// Which headers are present.
  HeaderSet headers() const { return present_; }
  bool has(HeaderId id) const { return present_.contains(id); }

  /// The header's first value. Fails if it is malformed or absent; has() tells these apart.
  template <HeaderId id>
  Parsed<HeaderValue<id>> get() const;
  /// Every value, across commas and repeated lines, each as a Parsed. The rest of a line is skipped after
  /// an error.
  template <HeaderId id>
  ValueRange<HeaderValue<id>> all() const;
  /// Whether a value of the header starts with this token, in any case: `lists(Supported, "100rel")`.
  bool lists(HeaderId id, std::string_view token) const;

  /// The untyped value of the first line with that header.
  std::optional<std::string_view> raw(HeaderId id) const;
  /// The untyped value of the first line with that name, in any case. The header may be unknown.
  std::optional<std::string_view> raw(std::string_view name) const;
  /// Every value byte for byte, across commas and repeated lines: a route set.
  RawRange raw_values(HeaderId id) const;
  /// The header lines in order: all of them, or those of one header.
  FieldRange fields() const;
  FieldRange fields(HeaderId id) const;

  /// Types every value of every known header, and returns the first error.
  Parsed<> check_headers(Mode mode = Mode::Lenient) const;

  /// Hides these headers from all of the above but text(), and from a Builder that copies the message.
  /// Via, From, To, Call-ID and CSeq cannot be dropped.
  void drop(HeaderSet ids);

 protected:
  /// Points every view into `copy`, which holds the same bytes as text().
  void rebase(const char* copy);

 private:
  friend struct detail::MessageAccess;
  friend class FieldRange;
  template <class T>
  friend class ValueRange;

  /// The first lines are indexed. Any more are found by reading on from `unindexed_`.
  static constexpr std::uint32_t index_size = 48;
  struct Span {
    std::uint32_t name, value, end;
  };
  /// An index below `index_size`, or else `index_size` plus an offset from `unindexed_`.
  using Position = std::uint32_t;

  bool next_field(Position& position, std::optional<HeaderId> id, Field& field) const;
  /// Points the reader at the next line of that header, skipping empty lines of a list.
  bool next_line(Position& position, HeaderId id, detail::Reader& reader) const;

  std::string_view text_, start_line_, body_, reason_, call_id_, unindexed_;
  Uri request_uri_;
  Via via_;
  NameAddr from_, to_;
  CSeq cseq_;
  HeaderSet present_;
  int status_ = 0;
  std::uint32_t indexed_ = 0;
  std::optional<std::uint8_t> max_forwards_;
  std::array<HeaderId, index_size> ids_;
  std::array<Span, index_size> spans_;
};

/// Parses one datagram, or one frame of a stream. Empty lines before the message and bytes after its body
/// are ignored; without Content-Length, the body is all that follows the headers.
Parsed<MessageView> parse(std::string_view text, const ParseOptions& options = {});

/// A message that owns its text. Views taken from it stay valid when it is moved.
class Message : public MessageView {
 public:
  /// An empty message. Not defaulted, for the same reason as its base.
  Message() {}  // NOLINT(modernize-use-equals-default)
  /// Copies the text, and does not parse it again.
  explicit Message(const MessageView& view);
  static Parsed<Message> parse(std::string text, const ParseOptions& options = {});

  Message(const Message& other) : Message(static_cast<const MessageView&>(other)) {}
  Message& operator=(const Message& other) { return *this = Message(other); }
  Message(Message&&) noexcept = default;
  Message& operator=(Message&&) noexcept = default;
  ~Message() = default;

  /// Gives up the text. The message can then only be destroyed or assigned to.
  std::string take_text() &&;

 private:
  std::string buffer_;  // No message is short enough to be stored inside the string itself.
};

}  // namespace gm::sip

#include "gm/sip/detail/ranges.hpp"
