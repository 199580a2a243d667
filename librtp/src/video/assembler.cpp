#include "video/assembler.hpp"

namespace gm::rtp::video {

bool Assembler::read(Bytes payload) {
  fragments_.clear();
  switch (format_) {
    case VideoFormat::H261: return read_h261(payload, fragments_);
    case VideoFormat::H263: return read_h263(payload, fragments_);
    case VideoFormat::H263Plus: return read_h263_plus(payload, fragments_);
    case VideoFormat::H264: return read_h264(payload, fragments_);
  }
  return false;
}

bool Assembler::starts_picture(Bytes payload) {
  return read(payload) && !fragments_.empty() && fragments_[0].starts_picture;
}

void Assembler::add(const VideoPayload& payload) {
  // An empty packet is a keep-alive, or padding.
  if (payload.data.empty() && !payload.marker) return;
  // The marker is only a hint: a new timestamp ends a picture too.
  if (timestamp_ && *timestamp_ != payload.timestamp) finish();
  if (!payload.data.empty()) {
    if (read(payload.data)) {
      for (const Fragment& fragment : fragments_) {
        if (!timestamp_) {
          timestamp_ = payload.timestamp;
          complete_ = fragment.starts_picture;
          skipping_ = true;
          useless_ = !complete_ && format_ != VideoFormat::H264;
        }
        append(fragment);
      }
    } else {
      note_loss();
    }
  }
  if (payload.marker) finish();
}

void Assembler::note_loss() {
  lost_ = true;
  complete_ = false;
  skipping_ = true;
  drop_unfinished_unit();
}

void Assembler::abandon() {
  if (!timestamp_) return;
  note_loss();
  finish();
}

void Assembler::drop_unfinished_unit() {
  if (!unfinished_unit_) return;
  bytes_.resize(*unfinished_unit_);
  unfinished_unit_.reset();
  complete_ = false;
}

void Assembler::append(const Fragment& fragment) {
  if (useless_) return;
  const bool orphan = format_ == VideoFormat::H264 && !unfinished_unit_;
  if (!fragment.starts_unit && (skipping_ || orphan)) {
    complete_ = false;
    return;
  }
  if (8 * fragment.data.size() < fragment.skip_first + fragment.skip_last) return note_loss();
  if (fragment.starts_unit) drop_unfinished_unit();
  if (bytes_.size() + fragment.prefix_size + fragment.data.size() > max_bytes_) {
    useless_ = true;
    return;
  }
  // Zeros may stand before a start code. They put it back at its place in the byte.
  if (std::exchange(skipping_, false) && !bytes_.empty()) {
    spare_bits_ = fragment.skip_first == 0 ? 0 : 8 - fragment.skip_first;
    if (spare_bits_ != 0) bytes_.push_back(0);
  }

  if (!fragment.unit_goes_on) {
    unfinished_unit_.reset();
  } else if (fragment.starts_unit) {
    unfinished_unit_ = bytes_.size();
  }
  bytes_.insert(bytes_.end(), fragment.prefix.begin(), fragment.prefix.begin() + fragment.prefix_size);
  append_bits(fragment.data, fragment.skip_first, fragment.skip_last);
}

void Assembler::append_bits(Bytes data, unsigned skip_first, unsigned skip_last) {
  const std::size_t end = 8 * data.size() - skip_last;
  for (std::size_t bit = skip_first; bit < end;) {
    // Senders split within a byte, but do not shift: so all but the ends is copied whole.
    if (spare_bits_ == 0 && bit % 8 == 0 && end - bit >= 8) {
      const Bytes whole = data.subspan(bit / 8, (end - bit) / 8);
      bytes_.insert(bytes_.end(), whole.begin(), whole.end());
      bit += 8 * whole.size();
      continue;
    }
    if (spare_bits_ == 0) {
      bytes_.push_back(0);
      spare_bits_ = 8;
    }
    bytes_.back() |= static_cast<std::uint8_t>((data[bit / 8] >> (7 - bit % 8) & 1) << --spare_bits_);
    ++bit;
  }
}

void Assembler::finish() {
  if (!timestamp_) return;
  drop_unfinished_unit();
  if (useless_ || bytes_.empty()) {
    lost_ = true;
  } else if (deliver_) {
    // A gap that cut off this picture's end may have swallowed whole pictures too.
    const bool gap_at_end = skipping_;
    deliver_({bytes_, *timestamp_, complete_, lost_ || !complete_});
    lost_ = gap_at_end;
  }
  bytes_.clear();
  spare_bits_ = 0;
  timestamp_.reset();
}

}  // namespace gm::rtp::video
