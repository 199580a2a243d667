#include "trace/input/tcp.hpp"

#include <algorithm>

#include "gm/sip/message.hpp"
#include "trace/input/ip.hpp"

namespace gm::check {
namespace {

constexpr std::size_t most_early_segments = 64;
constexpr std::size_t most_held_bytes = 16 << 20;
constexpr std::size_t longest_start_line = 4096;

/// Sequence numbers wrap around, so they are compared by their difference.
std::int32_t ahead_by(std::uint32_t sequence, std::uint32_t reference) {
  return static_cast<std::int32_t>(sequence - reference);
}

bool is_client_hello(std::string_view data) {
  return data.size() > 5 && data.starts_with("\x16\x03") && data[5] == 1;
}

/// Drops the lines before the first start line, and tells whether there is one.
bool seek_start_line(std::string& text) {
  std::size_t begin = 0;
  bool found = false;
  for (std::size_t end = 0; !found && (end = text.find('\n', begin)) != std::string::npos;) {
    std::string_view line = std::string_view(text).substr(begin, end - begin);
    if (line.ends_with('\r')) line.remove_suffix(1);
    found = is_start_line(line);
    if (!found) begin = end + 1;
  }
  text = !found && text.size() - begin > longest_start_line ? std::string() : text.substr(begin);
  return found;
}

}  // namespace

void TcpReader::read(const Item& item, Bytes segment, std::size_t missing) {
  const std::size_t header = std::size_t{4} * (segment[12] >> 4);
  if (header < 20 || header > segment.size()) return;
  const bool syn = (segment[13] & 0x02) != 0;
  const bool acknowledges = (segment[13] & 0x10) != 0;
  const std::uint32_t sequence = read32(segment, 4) + (syn ? 1 : 0);
  const std::string_view data = as_text(segment.subspan(header));

  // What the peer has acknowledged will not be sent again, so a gap below it is the capture's.
  if (Stream* opposite = acknowledges ? streams_.find({*item.to, *item.from}) : nullptr) {
    while (!opposite->early.empty() && ahead_by(read32(segment, 8), opposite->early.front().sequence) > 0) {
      skip_to_early(*opposite);
    }
    account(*opposite);
  }
  if (!syn && data.empty() && missing == 0) return;

  const std::pair key(*item.from, *item.to);
  const bool is_new = streams_.find(key) == nullptr;
  if (is_new && streams_.full()) forget_oldest();
  Stream& stream = streams_[key];
  if (is_new || (syn && stream.syn != sequence)) {
    stream = {.syn = syn ? std::optional(sequence) : std::nullopt,
              .next = sequence,
              .in_step = syn,
              .held = stream.held};
  }
  if (sequence == stream.next && item.to->port.value == 5061 && is_client_hello(data)) ++encrypted_;
  accept(stream, item, sequence, data);
  if (missing != 0 && stream.next == sequence + data.size())
    skip_gap(stream, stream.next + static_cast<std::uint32_t>(missing));
  drain(stream);
  if (stream.early.size() > most_early_segments) skip_to_early(stream);
  account(stream);
  while (held_ > most_held_bytes) forget_oldest();
}

void TcpReader::finish() {
  while (!streams_.empty()) forget_oldest();
}

void TcpReader::accept(Stream& stream, const Item& item, std::uint32_t sequence, std::string_view data) {
  const std::int64_t ahead = ahead_by(sequence, stream.next);
  if (ahead > 0) {
    const auto place = std::find_if(stream.early.begin(), stream.early.end(), [&](const Segment& other) {
      return ahead_by(other.sequence, sequence) > 0;
    });
    stream.early.insert(place, {item, sequence, std::string(data)});
  } else if (static_cast<std::size_t>(-ahead) < data.size()) {
    data.remove_prefix(static_cast<std::size_t>(-ahead));
    stream.next += static_cast<std::uint32_t>(data.size());
    feed(stream, item, data);
  }
}

void TcpReader::drain(Stream& stream) {
  while (!stream.early.empty() && ahead_by(stream.early.front().sequence, stream.next) <= 0) {
    const Segment segment = std::move(stream.early.front());
    stream.early.erase(stream.early.begin());
    accept(stream, segment.item, segment.sequence, segment.data);
  }
}

void TcpReader::skip_gap(Stream& stream, std::uint32_t to) {
  if (stream.is_sip || stream.framer) {
    ++gaps_;
    sink_.on_loss();
  }
  stream.next = to;
  stream.framer.reset();
  stream.unframed.clear();
  stream.in_step = false;
}

void TcpReader::skip_to_early(Stream& stream) {
  skip_gap(stream, stream.early.front().sequence);
  drain(stream);
}

void TcpReader::feed(Stream& stream, Item item, std::string_view data) {
  if (stream.framer) {
    stream.framer->append(data);
  } else {
    stream.unframed += data;
  }
  while (stream.framer || seek_start_line(stream.unframed)) {
    if (!stream.framer) stream.framer.emplace().append(std::exchange(stream.unframed, {}));
    const sip::Frame frame = stream.framer->next();
    if (frame.kind == sip::Frame::Kind::Incomplete) return;
    if (frame.kind == sip::Frame::Kind::Ping || frame.kind == sip::Frame::Kind::Pong) continue;

    // If the framer began in mid-stream, its start line may have been the rest of one, or lain in a body.
    const bool is_message = frame.kind == sip::Frame::Kind::Message;
    stream.in_step = stream.in_step || (is_message && sip::parse(frame.text));
    stream.is_sip |= stream.in_step;
    item.data = frame.text;
    if (is_message && stream.in_step) sink_.on_sip(item);
    if (is_message) continue;

    // Headers without a Content-Length are the sender's fault, and not the capture's.
    item.data = frame.text.substr(0, frame.error.offset);
    if (stream.in_step && sip::parse(item.data)) sink_.on_sip(item);

    const std::size_t line_end = frame.text.find('\n');
    std::string rest(line_end != std::string_view::npos ? frame.text.substr(line_end) : std::string_view());
    if (!stream.in_step) stream.framer.reset();
    if (stream.in_step) skip_gap(stream, stream.next);
    stream.unframed = std::move(rest);
  }
}

void TcpReader::account(Stream& stream) {
  // A framer keeps the room of its largest message.
  if (stream.framer && stream.framer->pending() == 0) stream.framer.emplace();
  held_ -= stream.held;
  stream.held = stream.unframed.size() + (stream.framer ? stream.framer->pending() : 0);
  for (const Segment& segment : stream.early) stream.held += sizeof segment + segment.data.size();
  held_ += stream.held;
}

void TcpReader::forget_oldest() {
  auto& [key, stream] = *streams_.begin();
  while (!stream.early.empty()) skip_to_early(stream);
  // One byte may be the CR of a keep-alive.
  if (stream.in_step && stream.framer && stream.framer->pending() > 1) skip_gap(stream, stream.next);
  held_ -= stream.held;
  streams_.erase(key);
}

}  // namespace gm::check
