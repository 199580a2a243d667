#include "gm/rtp/speexdsp.hpp"

#include <speex/speex_echo.h>

#include <algorithm>

#include "speexdsp/residual_suppressor.hpp"

namespace gm::rtp {
namespace {

/// The filter adapts after each block, and so learns faster than it would with whole frames.
constexpr int block_ms = 5;
constexpr int filter_ms = 40;
constexpr std::size_t longest_frame = 160;

class SpeexCanceller final : public EchoCanceller {
 public:
  explicit SpeexCanceller(int rate)
      : block_(rate * block_ms / 1000),
        filter_(speex_echo_state_init(block_, rate * filter_ms / 1000), speex_echo_state_destroy) {
    speex_echo_ctl(filter_.get(), SPEEX_ECHO_SET_SAMPLING_RATE, &rate);
  }

  void cancel(Samples earpiece, std::span<std::int16_t> microphone) override {
    std::array<std::int16_t, longest_frame> with_echo{};
    std::ranges::copy(microphone, with_echo.begin());
    for (std::size_t at = 0; at < microphone.size(); at += block_) {
      speex_echo_cancellation(filter_.get(), &with_echo[at], &earpiece[at], &microphone[at]);
    }
    suppressor_.suppress(earpiece, Samples(with_echo).first(microphone.size()), microphone);
  }

 private:
  int block_;
  std::unique_ptr<SpeexEchoState, decltype(&speex_echo_state_destroy)> filter_;
  detail::ResidualSuppressor suppressor_;
};

}  // namespace

std::unique_ptr<EchoCanceller> make_speexdsp_echo_canceller(SampleRate rate) {
  return std::make_unique<SpeexCanceller>(static_cast<int>(rate));
}

}  // namespace gm::rtp
