// Packets and pictures that own their bytes, and the two directions as plain functions.
#pragma once

#include <gtest/gtest.h>

#include "rtp/video/samples.hpp"

namespace gm::rtp::test {

struct Sent {
  Data data;
  std::uint32_t timestamp = 0;
  bool marker = false;
  std::uint16_t sequence = 0;
  std::uint32_t ssrc = 1;

  VideoPayload view() const { return {data, timestamp, marker, sequence, ssrc}; }
};

struct Received {
  Data data;
  bool complete = true;
  bool after_loss = false;
  friend bool operator==(const Received&, const Received&) = default;
};

/// At 25 pictures a second, with sequence numbers and timestamps that soon wrap.
inline std::vector<Sent> split(const PacketizerOptions& options, const std::vector<Data>& pictures) {
  std::vector<Sent> packets;
  std::uint32_t timestamp = 0xffffe000;
  for (const Data& picture : pictures) {
    const Result<> sent = packetize(options, picture, timestamp += 3600, [&](const VideoPayload& payload) {
      EXPECT_LE(payload.data.size(), options.max_payload);
      packets.push_back({{payload.data.begin(), payload.data.end()},
                         payload.timestamp,
                         payload.marker,
                         static_cast<std::uint16_t>(65530 + packets.size())});
    });
    if (!sent) ADD_FAILURE() << sent.error().cause;
  }
  return packets;
}

inline std::vector<Received> join(const DepacketizerOptions& options, const std::vector<Sent>& packets) {
  std::vector<Received> pictures;
  Depacketizer depacketizer(options, [&](const Picture& picture) {
    pictures.push_back({{picture.data.begin(), picture.data.end()}, picture.complete, picture.after_loss});
  });
  for (const Sent& packet : packets) depacketizer.push(packet.view());
  depacketizer.flush();
  return pictures;
}

inline std::vector<Received> intact(const std::vector<Data>& pictures) {
  std::vector<Received> all;
  all.reserve(pictures.size());
  for (const Data& picture : pictures) all.push_back({picture});
  return all;
}

}  // namespace gm::rtp::test
