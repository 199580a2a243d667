// The jitter buffer on lines that misbehave in one way each.
#include <gtest/gtest.h>

#include <cstring>
#include <map>
#include <random>

#include "audio/jitter_buffer.hpp"

namespace gm::rtp::detail {
namespace {

using namespace std::chrono_literals;

/// A sender of 20 ms packets, a line and a listener, in steps of a millisecond. Each frame carries the time
/// at which its packet left.
class Jitter : public testing::Test {
 protected:
  struct Sent {
    std::uint32_t timestamp = 0;
    int number = 0;
    std::vector<std::uint8_t> payload;
  };

  void run(std::chrono::milliseconds span) {
    for (const int end = now + static_cast<int>(span.count()); now < end; ++now) {
      if (now >= next_send) send();
      while (!line.empty() && line.begin()->first <= now) {
        const Sent sent = std::move(line.extract(line.begin()).mapped());
        const Order order = sent.number > newest ? Order::Newest : Order::Overtaken;
        newest = std::max(newest, sent.number);
        buffer.put({.timestamp = sent.timestamp, .payload = sent.payload}, Codec::Pcma, order);
      }
      if (now % 10 == 0) listen();
    }
  }

  void send() {
    Sent sent{timestamp, ++packets, std::vector<std::uint8_t>(packet_octets)};
    for (std::size_t at = 0; at < packet_octets; at += 80) {
      const std::array<int, 2> stamp{now, ++frames_sent};
      std::memcpy(&sent.payload[at], stamp.data(), sizeof stamp);
    }
    timestamp += static_cast<std::uint32_t>(packet_octets);
    next_send += static_cast<double>(packet_octets) / 8 * sender_pace;
    if (std::exchange(lose_next, false)) return;
    line.emplace(std::max(now + delay + static_cast<int>(random() % (jitter + 1)), stalled_until),
                 std::move(sent));
  }

  void listen() {
    FrameOctets frame;
    if (buffer.take_shortcut(false)) dropped += buffer.pull(frame).complete ? 1 : 0;
    if (!buffer.pull(frame).complete) {
      missing += last_frame != 0 ? 1 : 0;
      return;
    }
    std::array<int, 2> stamp{};
    std::memcpy(stamp.data(), frame.data(), sizeof stamp);
    latency = now - stamp[0];
    EXPECT_GT(stamp[1], last_frame) << "at " << now;
    last_frame = stamp[1];
  }

  /// One packet comes so much later than the others.
  void delay_one(int extra) {
    delay += extra;
    run(20ms);
    delay -= extra;
  }

  /// Frames that were missing or dropped since the last call.
  int damage() { return std::exchange(missing, 0) + std::exchange(dropped, 0); }

  JitterBuffer buffer{{}};
  std::multimap<int, Sent> line;
  std::mt19937 random{1};
  std::uint32_t timestamp = 0xFFFFF000;  // It wraps in every test.
  std::size_t packet_octets = 160;
  double sender_pace = 1;
  double next_send = 0;
  unsigned jitter = 0;
  bool lose_next = false;
  int now = 0, delay = 5, stalled_until = 0, packets = 0, newest = 0, frames_sent = 0;
  int last_frame = 0, latency = 0, missing = 0, dropped = 0;
};

TEST_F(Jitter, ACleanLineGetsNoDelayBeyondTheNextFrame) {
  run(20s);
  EXPECT_EQ(damage(), 0);
  EXPECT_LE(latency, 20);
}

TEST_F(Jitter, ItGrowsWithJitterAndShrinksAfterIt) {
  jitter = 60;
  run(3s);
  EXPECT_LE(damage(), 15);
  run(30s);
  EXPECT_EQ(damage(), 0);
  EXPECT_GE(latency, 65);
  EXPECT_LE(latency, 80);
  jitter = 0;
  run(15s);
  EXPECT_LE(latency, 20);
  EXPECT_EQ(missing, 0);
}

TEST_F(Jitter, ItStopsGrowingAtTheLimit) {
  jitter = 450;
  run(30s);
  EXPECT_LE(latency, 450);
  EXPECT_LE(buffer.delay(), 300ms);
  EXPECT_LT(damage(), 1500);
}

TEST_F(Jitter, DriftInEitherDirectionCostsAboutWhatItMust) {
  jitter = 20;
  for (const double pace : {1.0005, 0.9995}) {
    sender_pace = pace;
    run(20s);
    damage();
    run(200s);  // The clocks part by ten frames.
    EXPECT_LE(damage(), pace > 1 ? 60 : 12);
    EXPECT_LE(latency, 60);
  }
}

TEST_F(Jitter, AJumpOfTheTimestampIsNotHeard) {
  for (const std::int64_t jump : {80'000LL, -80'000LL, 0x7FFFFFFFLL, -400LL, 12'345LL}) {
    run(1s);
    timestamp += static_cast<std::uint32_t>(jump);
  }
  run(1s);
  EXPECT_EQ(damage(), 0);
  EXPECT_LE(latency, 20);
}

TEST_F(Jitter, ASenderWhoseTimestampStoodStillIsHeardAgain) {
  for (const int pause : {100, 5000}) {
    run(1s);
    next_send += pause;
    run(std::chrono::milliseconds(pause + 100));
    damage();
    run(1s);
    EXPECT_EQ(damage(), 0);
    EXPECT_LE(latency, 20);
  }
}

TEST_F(Jitter, ALongerRouteCostsLittleMoreThanItsLength) {
  run(15s);
  delay += 120;
  run(15s);
  EXPECT_LE(damage(), 12 + 4);
  EXPECT_LE(latency, 140);
}

TEST_F(Jitter, TheDelayAfterAStallGoesAway) {
  for (const int stall : {200, 700, 3000}) {
    run(12s);
    stalled_until = now + stall;
    run(20s);
    EXPECT_LE(latency, 20) << stall;
  }
}

TEST_F(Jitter, PacketsBehindAQueueAreWaitedFor) {
  run(60s);
  for (int queue = 40; queue > 0; queue -= 5) delay_one(queue);
  run(40ms);
  EXPECT_EQ(missing, 4);
  EXPECT_EQ(dropped, 0);
  run(30s);
  EXPECT_LE(latency, 20);
}

TEST_F(Jitter, RareLatenessIsJudgedOverMoreThanTenSeconds) {
  run(60s);
  // Two late packets in 512 would be worth another frame. Two in 3,000 are not.
  for (int i = 0; i < 2; ++i) {
    delay_one(10);
    run(1s);
  }
  EXPECT_EQ(latency, 10);
}

TEST_F(Jitter, ALongCalmDoesNotHideAChange) {
  run(90s);
  jitter = 60;
  run(3s);
  EXPECT_LE(damage(), 15);
  run(90s);
  EXPECT_EQ(damage(), 0);
  jitter = 0;
  run(15s);
  EXPECT_LE(latency, 20);
}

TEST_F(Jitter, ALostFrameIsSkippedWhenTheDelayIsBarelyWorthIt) {
  // One late packet in 300 is worth 13 ms: more than a frame, but less than two.
  for (int i = 0; i < 10; ++i) {
    run(3s);
    delay_one(10);
    run(2980ms);
  }
  EXPECT_EQ(latency, 30);  // Of the second frame of a packet.
  damage();
  lose_next = true;
  run(100ms);
  EXPECT_EQ(latency, 10);
  EXPECT_EQ(damage(), 1);
}

TEST_F(Jitter, ItMakesNoGapOfItsOwnToGrow) {
  run(1s);
  for (int i = 0; i < 3; ++i) {
    delay_one(50);  // Two others overtake it.
    run(80ms);
    if (i != 0) continue;
    EXPECT_EQ(damage(), 2);
    EXPECT_EQ(latency, 10);
  }
  EXPECT_EQ(latency, 70);
}

TEST_F(Jitter, Med1_PacketsOfAnySizeFollowEachOther) {
  for (const std::size_t octets : {480U, 80U, 240U, 160U, 1600U}) {
    packet_octets = octets;
    run(1200ms);
  }
  EXPECT_EQ(missing, 0);
}

TEST_F(Jitter, Med4_AFixedBufferNeverMoves) {
  run(1s);
  buffer.set_fixed(true);
  run(1s);
  damage();
  for (const unsigned spread : {0U, 90U, 0U}) {
    jitter = spread;
    run(20s);
    EXPECT_EQ(damage(), 0);
    EXPECT_EQ(latency, 110);
  }
}

TEST_F(Jitter, Med4_AFixedBufferSlipsRarelyWhenTheClocksDrift) {
  buffer.set_fixed(true);
  jitter = 40;
  // The slow sender loses 150 ms, which empties the buffer. The fast one gains 300, which overfills it.
  for (const double pace : {1.0003, 0.9994}) {
    sender_pace = pace;
    run(90s);
    EXPECT_EQ(damage(), 0);
    int bad_seconds = 0;
    for (int second = 0; second < 410; ++second) {
      run(1s);
      bad_seconds += damage() != 0 ? 1 : 0;
    }
    EXPECT_GE(bad_seconds, 1) << pace;
    EXPECT_LE(bad_seconds, 2) << pace;
    EXPECT_LE(latency, 320);
    buffer.reset();
    last_frame = 0;
  }
}

TEST(JitterLimits, TheLeastDelayIsKept) {
  JitterBuffer buffer({.min_delay = 40ms});
  const FrameOctets sent{};
  FrameOctets frame;
  for (std::uint32_t i = 0; i < 500; ++i) {
    buffer.put({.timestamp = 80 * i, .payload = sent}, Codec::Pcma, Order::Newest);
    EXPECT_FALSE(buffer.take_shortcut(true));
    EXPECT_EQ(buffer.pull(frame).complete, i >= 4);
  }
  EXPECT_EQ(buffer.delay(), 40ms);
}

}  // namespace
}  // namespace gm::rtp::detail
