// Small pictures, written bit by bit.
#pragma once

#include <string>

#include "gm/rtp/video.hpp"

namespace gm::rtp::test {

using Data = std::vector<std::uint8_t>;

inline constexpr VideoFormat all_formats[] = {VideoFormat::H261, VideoFormat::H263, VideoFormat::H263Plus,
                                              VideoFormat::H264};

/// From ones and zeros; blanks are for the reader.
inline Data from_bits(std::string bits) {
  std::erase(bits, ' ');
  Data data((bits.size() + 7) / 8);
  for (std::size_t i = 0; i < bits.size(); ++i) {
    data[i / 8] |= static_cast<std::uint8_t>((bits[i] - '0') << (7 - i % 8));
  }
  return data;
}

inline std::string times(int count, const std::string& bits) {
  std::string all;
  while (count-- > 0) all += bits;
  return all;
}

inline Data operator+(Data a, const Data& b) {
  a.insert(a.end(), b.begin(), b.end());
  return a;
}

inline Data nal(std::uint8_t header, std::size_t size, std::uint8_t filling = 0x88) {
  return Data{0, 0, 0, 1, header} + Data(size - 1, filling);
}

inline const std::string h261_header = "0000000000000001 0000 00001 000011 0";
inline const std::string h263_header =
    "0000000000000000 1 00000 00000001 10000 001 0000 0 00100 0 0";  // Intra sub-QCIF.

/// Three or more GOBs or slices, each too large for a packet of 40 bytes.
inline Data sample(VideoFormat format) {
  if (format == VideoFormat::H264) return nal(0x67, 9) + nal(0x68, 4) + nal(0x65, 90) + nal(0x65, 70, 0x22);
  std::string bits = format == VideoFormat::H261 ? h261_header : h263_header;
  if (format == VideoFormat::H261) {
    for (const std::string gob : {"0001", "0011", "0101"}) {
      bits += "0000000000000001" + gob + "00100 0" + times(11, "1 0001" + times(6, "01010101 10"));
    }
    return from_bits(bits);
  }
  const std::string row = times(8, "1 0011" + times(6, "01010101"));
  Data picture = from_bits(bits + row);
  for (const std::string gob : {"00001", "00010", "00011", "00100", "00101"}) {
    picture = picture + from_bits("0000000000000000 1" + gob + "00 00100" + row);
  }
  return picture;
}

}  // namespace gm::rtp::test
