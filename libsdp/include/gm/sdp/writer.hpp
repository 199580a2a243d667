/// @file
/// Writes a description line by line. No argument can add a line: CR, LF or NUL anywhere makes finish() fail.
#pragma once

#include <concepts>
#include <initializer_list>

#include "gm/platform/address.hpp"
#include "gm/sdp/types.hpp"

namespace gm::sdp {

/// The caller keeps the order of RFC 8866 5. The first error sticks, so calls need no checks between them.
class Writer {
 public:
  /// A part of a value: text, or a number to be written in decimal.
  class Piece {
   public:
    Piece(std::string_view text) : text_(text) {}
    Piece(const char* text) : text_(text) {}
    Piece(const std::string& text) : text_(text) {}
    Piece(std::unsigned_integral auto number) : number_(number), is_number_(true) {}

   private:
    friend class Writer;
    std::string_view text_;
    std::uint64_t number_ = 0;
    bool is_number_ = false;
  };
  using Pieces = std::initializer_list<Piece>;

  /// Writes `v=`, `o=` and `s=`.
  Writer(std::uint64_t session_id, std::uint64_t version, const IpAddress& address);

  Writer& connection(const IpAddress& address);
  /// One line for each value that is set.
  Writer& bandwidth(const Bandwidth& bandwidth);
  Writer& timing(std::uint64_t start = 0, std::uint64_t stop = 0);
  /// `formats` is a list with blanks, such as "8 101".
  Writer& media(std::string_view type, Port port, std::string_view transport, std::string_view formats);
  /// `attribute("rtpmap", {8U, " PCMA/8000"})`; without a value, a flag.
  Writer& attribute(std::string_view name, Pieces value = {});
  /// Any other line. `type` is a lower-case letter.
  Writer& line(char type, Pieces value);

  /// The text, or Errc::InvalidArgument for the first bad argument. It leaves the writer empty.
  Result<std::string> finish();

 private:
  char* room_for(std::size_t bytes);
  void append(char type, std::string_view name, Pieces pieces);
  void require(bool condition, std::string_view cause);

  std::string text_;  // Only the first size_ bytes are written.
  std::size_t size_ = 0;
  std::string_view error_;
  std::size_t lines_ = 0;
};

}  // namespace gm::sdp
