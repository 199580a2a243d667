// Joins payloads, which come in order but perhaps with gaps, into pictures.
#pragma once

#include "video/formats.hpp"

namespace gm::rtp::video {

class Assembler {
 public:
  Assembler(const DepacketizerOptions& options, std::function<void(const Picture&)> deliver)
      : format_(options.format), max_bytes_(options.max_picture_bytes), deliver_(std::move(deliver)) {}

  bool starts_picture(Bytes payload);
  void add(const VideoPayload& payload);
  /// Packets are missing before the next one.
  void note_loss();
  /// Delivers the picture under way, whose end has not come.
  void abandon();

 private:
  bool read(Bytes payload);
  void append(const Fragment& fragment);
  void append_bits(Bytes data, unsigned skip_first, unsigned skip_last);
  void drop_unfinished_unit();
  void finish();

  VideoFormat format_;
  std::size_t max_bytes_;
  std::function<void(const Picture&)> deliver_;
  std::vector<Fragment> fragments_;

  std::vector<std::uint8_t> bytes_;
  unsigned spare_bits_ = 0;                     ///< In the last byte; they are zero.
  std::optional<std::uint32_t> timestamp_;      ///< Of the picture under way.
  std::optional<std::size_t> unfinished_unit_;  ///< Where it begins in bytes_.
  bool complete_ = true;
  bool useless_ = false;   ///< The picture is too large, or lacks the header that it cannot do without.
  bool skipping_ = false;  ///< Until a decoder can resume.
  bool lost_ = false;
};

}  // namespace gm::rtp::video
