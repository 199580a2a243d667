// G.722 keeps its state in both ends, and a lost packet puts the two out of step.
#include "parties.hpp"

namespace gm::rtp {
namespace {

class WidebandLoss : public MediaTest {
 protected:
  static constexpr std::size_t packet_samples = 320;

  /// The level of each 20 ms that a listener hears of `speech`, if the packets that `is_lost` picks do not
  /// arrive.
  std::vector<double> levels(const std::vector<std::int16_t>& speech,
                             const std::function<bool(std::size_t)>& is_lost) {
    capturing = false;
    Party listener(simulation, "192.0.2." + std::to_string(++listeners_),
                   {.channel = {.rate = SampleRate::Wide}});
    listener.talk_to(peer.endpoint, {.formats = {g722}});
    Octets coded(speech.size() / 2);
    listener.dsp->make_g722()->encode(speech, coded);

    std::vector<double> heard;
    for (std::size_t number = 0; number < speech.size() / packet_samples; ++number) {
      const Bytes payload = Bytes(coded).subspan(number * 160, 160);
      const Octets packet = peer.packet(9, {payload.begin(), payload.end()}, peer.timestamp += 160);
      if (!is_lost(number)) peer.send(packet, listener.endpoint);
      run(20ms);
      heard.push_back(test::rms(listener.phone.last(20ms)));
    }
    return heard;
  }

  static double loudest(const std::vector<double>& levels, std::size_t first, std::size_t last) {
    return std::ranges::max(std::span(levels).subspan(first, last - first + 1));
  }

 private:
  int listeners_ = 10;
};

TEST_F(WidebandLoss, Med1_WhatFollowsALossIsNoLouderThanTheSpeech) {
  const auto speech = test::babble(1, 60);
  const auto whole = levels(speech, [](std::size_t) { return false; });
  for (const std::size_t lost_in_a_row : {1, 3}) {
    const auto lossy =
        levels(speech, [&](std::size_t number) { return number >= 17 && number % 17 < lost_in_a_row; });
    double worst = 0;
    double sum_whole = 0;
    double sum_lossy = 0;
    for (std::size_t loss = 17; loss + 17 < whole.size(); loss += 17) {
      for (std::size_t at = loss + lost_in_a_row; at < loss + 16; ++at) {
        // The speech around it: from just before the loss until just after this packet.
        worst = std::max(worst, lossy[at] / std::max(loudest(whole, loss - 2, at + 1), 100.0));
        sum_whole += whole[at];
        sum_lossy += lossy[at];
      }
    }
    RecordProperty("worst_" + std::to_string(lost_in_a_row), std::to_string(20 * std::log10(worst)));
    RecordProperty("mean_" + std::to_string(lost_in_a_row),
                   std::to_string(20 * std::log10(sum_lossy / sum_whole)));
    EXPECT_LT(20 * std::log10(worst), 2);
    EXPECT_GT(20 * std::log10(sum_lossy / sum_whole), -2) << "Silence would be no cure.";
  }
}

}  // namespace
}  // namespace gm::rtp
