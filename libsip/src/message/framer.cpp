#include "gm/sip/framer.hpp"

#include "message/grammar/lexer.hpp"
#include "message/lines.hpp"

namespace gm::sip {

void Framer::append(std::string_view bytes) {
  if (error_) return;
  // Only the unfinished message moves, and only once.
  buffer_.erase(0, start_);
  start_ = 0;
  buffer_.append(bytes);
}

Frame Framer::next() {
  if (!error_ && progress_.scanned == 0) {
    if (auto frame = keep_alive()) return *frame;
  }
  if (!error_ && progress_.size == 0) {
    const auto complete = scan_head();
    if (complete && !*complete) return incomplete();
    if (!complete) error_ = complete.error();
  }
  const std::string_view text = std::string_view(buffer_).substr(start_);
  if (error_) return {Frame::Kind::Broken, text, *error_};
  if (text.size() < progress_.size) return incomplete();
  start_ += progress_.size;
  return {Frame::Kind::Message, text.substr(0, std::exchange(progress_, {}).size)};
}

Frame Framer::incomplete() {
  // An idle connection keeps no buffer, however large its last message was.
  if (pending() == 0) {
    std::string().swap(buffer_);
    start_ = 0;
  }
  return {};
}

std::optional<Frame> Framer::keep_alive() {
  for (;;) {
    const std::string_view text = std::string_view(buffer_).substr(start_);
    if (text.empty() || text == "\r") return incomplete();
    if (text.starts_with("\r\n")) {
      start_ += 2;
      if (std::exchange(expects_pong_, false)) {
        half_ping_ = false;
        return Frame{Frame::Kind::Pong};
      }
      if (std::exchange(half_ping_, false)) return Frame{Frame::Kind::Ping};
      half_ping_ = !text.starts_with("\r\n\r\n");
      if (!half_ping_) start_ += 2;
      return Frame{half_ping_ ? Frame::Kind::Pong : Frame::Kind::Ping};
    }
    half_ping_ = false;
    const auto stray =
        detail::is_stray_octet(text[0]) ? 1 : detail::stray_word_size(text.substr(0, max_bytes_));
    if (!stray && text.size() < max_bytes_) return incomplete();
    if (stray.value_or(0) == 0) return std::nullopt;
    start_ += *stray;
  }
}

Parsed<bool> Framer::scan_head() {
  const std::string_view text = std::string_view(buffer_).substr(start_, max_bytes_);
  Progress& at = progress_;
  for (;;) {
    const std::size_t feed = text.find('\n', at.scanned);
    if (feed == text.npos) {
      at.scanned = text.size();
      if (pending() > max_bytes_) return malformed(detail::too_large, max_bytes_);
      return false;
    }
    at.scanned = feed + 1;
    const std::size_t line = std::exchange(at.line, feed + 1);
    if (line == 0 || detail::is_blank(text[line])) continue;

    // Only now is it certain that the header before this line has no more folds.
    if (const auto ended = end_field(line); !ended) return tl::unexpected(ended.error());
    if (feed == line || (feed == line + 1 && text[line] == '\r')) break;
    if (++at.headers > max_headers_) return malformed(detail::too_many_headers, line);
    at.field = line;
  }
  // Without it, nothing says where the next message starts (RFC 3261 18.3).
  if (!at.content_length) return malformed("missing Content-Length", at.scanned);
  if (*at.content_length > max_bytes_ - at.scanned) return malformed(detail::too_large, max_bytes_);
  at.size = at.scanned + *at.content_length;
  return true;
}

Parsed<> Framer::end_field(std::size_t end) {
  const std::size_t begin = progress_.field;
  const std::string_view line = std::string_view(buffer_).substr(start_ + begin, end - begin);
  const int initial = line[0] | 0x20;
  if (begin == 0 || (initial != 'l' && (initial != 'c' || line.size() < 15 || (line[8] | 0x20) != 'l')))
    return {};
  const auto field = detail::split_field(line);
  if (!field || field->id != HeaderId::ContentLength) return {};

  const auto value = detail::to_number(field->value);
  if (!value) return malformed(detail::bad_content_length, begin);
  if (*value > max_bytes_) return malformed(detail::too_large, max_bytes_);
  const auto size = static_cast<std::size_t>(*value);
  if (progress_.content_length.value_or(size) != size)
    return malformed(detail::content_lengths_differ, begin);
  progress_.content_length = size;
  return {};
}

}  // namespace gm::sip
