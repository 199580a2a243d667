#include "gm/sdp/writer.hpp"

#include <algorithm>
#include <charconv>
#include <utility>

#include "text/line_end.hpp"

namespace gm::sdp {
namespace {

/// A field that cannot be mistaken for two.
bool is_field(std::string_view text, char separator = ' ') {
  return !text.empty() && std::ranges::all_of(text, [separator](char c) {
    return static_cast<unsigned char>(c) > ' ' && c != separator;
  });
}

std::string_view address_type(const IpAddress& address) {
  return address.family() == Family::V4 ? "IN IP4 " : "IN IP6 ";
}

}  // namespace

Writer::Writer(std::uint64_t session_id, std::uint64_t version, const IpAddress& address) {
  text_.resize(512);
  line('v',
       {"0\r\no=- ", session_id, " ", version, " ", address_type(address), address.to_string(), "\r\ns=-"});
  lines_ = 3;
}

Writer& Writer::connection(const IpAddress& address) {
  return line('c', {address_type(address), address.to_string()});
}

Writer& Writer::bandwidth(const Bandwidth& bandwidth) {
  if (bandwidth.ct) line('b', {"CT:", *bandwidth.ct});
  if (bandwidth.as) line('b', {"AS:", *bandwidth.as});
  if (bandwidth.tias) line('b', {"TIAS:", *bandwidth.tias});
  if (bandwidth.rs) line('b', {"RS:", *bandwidth.rs});
  if (bandwidth.rr) line('b', {"RR:", *bandwidth.rr});
  return *this;
}

Writer& Writer::timing(std::uint64_t start, std::uint64_t stop) {
  return line('t', {start, " ", stop});
}

Writer& Writer::media(std::string_view type, Port port, std::string_view transport,
                      std::string_view formats) {
  require(is_field(type) && is_field(transport), "a media type or protocol is one word");
  require(!formats.empty(), "an m= line needs a format");
  return line('m', {type, " ", port.value, " ", transport, " ", formats});
}

Writer& Writer::attribute(std::string_view name, Pieces value) {
  require(is_field(name, ':'), "an attribute's name is one word without a colon");
  append('a', name, value);
  return *this;
}

Writer& Writer::line(char type, Pieces value) {
  require(type >= 'a' && type <= 'z', "a line's type is a lower-case letter");
  append(type, {}, value);
  return *this;
}

char* Writer::room_for(std::size_t bytes) {
  if (text_.size() - size_ < bytes) text_.resize(std::max(2 * text_.size(), size_ + bytes));
  return text_.data() + size_;
}

void Writer::append(char type, std::string_view name, Pieces pieces) {
  constexpr std::size_t longest_number = 20;
  std::size_t most = name.size() + std::string_view("x=:\r\n").size();
  for (const Piece& piece : pieces) most += piece.text_.size() + longest_number;

  char* at = room_for(most);
  *at++ = type;
  *at++ = '=';
  at = std::copy(name.begin(), name.end(), at);
  if (!name.empty() && pieces.size() != 0) *at++ = ':';
  for (const Piece& piece : pieces) {
    if (piece.is_number_) {
      at = std::to_chars(at, at + longest_number, piece.number_).ptr;
    } else if (piece.text_.size() == 1) {
      *at++ = piece.text_[0];
    } else {
      at = std::copy(piece.text_.begin(), piece.text_.end(), at);
    }
  }
  *at++ = '\r';
  *at++ = '\n';
  size_ = static_cast<std::size_t>(at - text_.data());
  ++lines_;
}

void Writer::require(bool condition, std::string_view cause) {
  if (!condition && error_.empty()) error_ = cause;
}

Result<std::string> Writer::finish() {
  text_.resize(std::exchange(size_, 0));
  // We ended each line with CRLF. Any other line end came from an argument.
  std::size_t found = 0;
  const char* const end = text_.data() + text_.size();
  for (const char* at = text_.data(); (at = detail::find_line_end(at, end)) != end; ++found) {
    at += at + 1 != end && at[0] == '\r' && at[1] == '\n' ? 2 : 1;
  }
  require(found == std::exchange(lines_, 0), "a value holds CR, LF or NUL");

  std::string text = std::exchange(text_, {});
  if (!error_.empty()) return fail(Errc::InvalidArgument, std::string(std::exchange(error_, {})));
  return text;
}

}  // namespace gm::sdp
