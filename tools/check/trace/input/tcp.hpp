/// @file
/// Puts TCP segments in order, and finds the SIP messages in them.
#pragma once

#include "gm/sip/framer.hpp"
#include "trace/input/input.hpp"
#include "trace/recent_map.hpp"

namespace gm::check {

class TcpReader {
 public:
  explicit TcpReader(Sink& sink) : sink_(sink) {}

  /// `segment` starts with the TCP header, and the capture lacks its last `missing` bytes.
  void read(const Item& item, Bytes segment, std::size_t missing);
  /// Delivers what still waits behind a gap.
  void finish();

  std::uint64_t gaps() const { return gaps_; }
  std::uint64_t encrypted() const { return encrypted_; }

 private:
  struct Segment {
    Item item;
    std::uint32_t sequence = 0;
    std::string data;
  };
  /// One direction of a connection.
  struct Stream {
    std::optional<std::uint32_t> syn;
    std::uint32_t next = 0;
    std::vector<Segment> early;  ///< These segments came before their turn.
    /// It is empty while a start line is being looked for in `unframed`.
    std::optional<sip::Framer> framer;
    std::string unframed;
    bool in_step = false;  ///< The framer began where a message surely begins.
    bool is_sip = false;
    std::size_t held = 0;  ///< The bytes that this stream keeps.
  };

  void accept(Stream& stream, const Item& item, std::uint32_t sequence, std::string_view data);
  void drain(Stream& stream);
  void skip_gap(Stream& stream, std::uint32_t to);
  void skip_to_early(Stream& stream);
  void feed(Stream& stream, Item item, std::string_view data);
  void account(Stream& stream);
  void forget_oldest();

  Sink& sink_;
  RecentMap<std::pair<Endpoint, Endpoint>, Stream> streams_{8192};
  std::size_t held_ = 0;  ///< Bytes that all streams keep.
  std::uint64_t gaps_ = 0;
  std::uint64_t encrypted_ = 0;
};

}  // namespace gm::check
