/// @file
/// Cuts the bytes of a TCP or TLS connection into messages and keep-alives (RFC 3261 18.3, RFC 5626 3.5.1).
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "gm/platform/limits.hpp"
#include "gm/platform/result.hpp"

namespace gm::sip {

struct Frame {
  enum class Kind : std::uint8_t {
    Incomplete,  ///< More bytes are needed.
    Message,     ///< `text` is one message, still to be parsed.
    Ping,        ///< Two CRLFs: answer with one. If they arrive apart, the first is reported as a Pong.
    Pong,        ///< One CRLF.
    Broken,      ///< The stream is lost: close it. refuse() can make an answer from `text` and `error`.
  };

  Kind kind = Kind::Incomplete;
  std::string_view text;  ///< Valid until the framer's next call.
  ParseError error;
};

/// Call append() with what arrives, then next() until it gives Incomplete or Broken. Each call resumes where
/// the last one stopped. Used so, it holds at most one message within the limits plus one append().
class Framer {
 public:
  explicit Framer(const Limits& limits = {})
      : max_bytes_(limits.message_bytes), max_headers_(limits.headers) {}

  void append(std::string_view bytes);
  Frame next();

  /// Says that a ping was sent, so that the next CRLF is its pong and not half of the peer's ping.
  void expect_pong() { expects_pong_ = true; }

  /// Bytes received and not yet returned in a frame: more than 0 while a message is half here.
  std::size_t pending() const { return buffer_.size() - start_; }

 private:
  std::optional<Frame> keep_alive();
  Parsed<bool> scan_head();
  Parsed<> end_field(std::size_t end);
  Frame incomplete();

  /// Progress through the current message. Offsets count from its first byte.
  struct Progress {
    std::size_t scanned = 0;
    std::size_t line = 0;   ///< Where the unfinished line starts.
    std::size_t field = 0;  ///< Where the last header starts; 0 before the first.
    std::size_t headers = 0;
    std::optional<std::size_t> content_length;
    std::size_t size = 0;  ///< The size of the whole message, once its head is complete.
  };

  std::size_t max_bytes_;
  std::size_t max_headers_;
  std::string buffer_;
  std::size_t start_ = 0;
  Progress progress_;
  std::optional<ParseError> error_;
  bool half_ping_ = false;
  bool expects_pong_ = false;
};

}  // namespace gm::sip
