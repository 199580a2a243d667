// What each payload format provides: a way to split a picture, and a way to read one payload.
#pragma once

#include "gm/rtp/video.hpp"

namespace gm::rtp::video {

/// Collects the bytes of one payload after another.
class PayloadWriter {
 public:
  PayloadWriter(std::size_t max_payload, std::uint32_t timestamp, const VideoHandler& send)
      : max_payload_(max_payload), timestamp_(timestamp), send_(send) {}

  std::size_t max_payload() const { return max_payload_; }
  void add(Bytes bytes) { bytes_.insert(bytes_.end(), bytes.begin(), bytes.end()); }
  void add_byte(std::size_t value) { bytes_.push_back(static_cast<std::uint8_t>(value)); }
  void send(bool last) {
    send_({.data = bytes_, .timestamp = timestamp_, .marker = last});
    bytes_.clear();
  }

 private:
  std::size_t max_payload_;
  std::uint32_t timestamp_;
  const VideoHandler& send_;
  std::vector<std::uint8_t> bytes_;
};

Result<> packetize_h261(Bytes picture, PayloadWriter& out);
Result<> packetize_h263(Bytes picture, PayloadWriter& out);
Result<> packetize_h263_plus(Bytes picture, PayloadWriter& out);
Result<> packetize_h264(Bytes picture, bool single_nal_units, PayloadWriter& out);

/// A stretch of the bit stream.
struct Fragment {
  std::array<std::uint8_t, 5> prefix{};  ///< What the packet left out in front of `data`.
  std::uint8_t prefix_size = 0;
  Bytes data;
  unsigned skip_first = 0;  ///< Bits of the first and last byte that are not part of it.
  unsigned skip_last = 0;
  bool starts_picture = false;
  bool starts_unit = false;   ///< A decoder can resume here after a loss.
  bool unit_goes_on = false;  ///< What there is of this unit is useless without the next fragment.
};

/// These add the fragments of one payload to `out`, or return false if it is malformed.
bool read_h261(Bytes payload, std::vector<Fragment>& out);
bool read_h263(Bytes payload, std::vector<Fragment>& out);
bool read_h263_plus(Bytes payload, std::vector<Fragment>& out);
bool read_h264(Bytes payload, std::vector<Fragment>& out);

}  // namespace gm::rtp::video
