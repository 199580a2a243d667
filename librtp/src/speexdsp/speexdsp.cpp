#include "gm/rtp/speexdsp.hpp"

#include <speex/speex_echo.h>

#include <algorithm>

#include "speexdsp/energy.hpp"
#include "speexdsp/residual_suppressor.hpp"
#include "speexdsp/steady_tone.hpp"

namespace gm::rtp {
namespace {

/// The filter adapts after each block, and so learns faster than it would with whole frames.
constexpr int block_ms = 5;
constexpr int filter_ms = 40;
constexpr int most_harmful_frames = 10;
constexpr std::size_t longest_frame = 160;

class SpeexCanceller final : public EchoCanceller {
 public:
  explicit SpeexCanceller(int rate)
      : block_(rate * block_ms / 1000),
        filter_(speex_echo_state_init(block_, rate * filter_ms / 1000), speex_echo_state_destroy) {
    speex_echo_ctl(filter_.get(), SPEEX_ECHO_SET_SAMPLING_RATE, &rate);
  }

  void cancel(Samples earpiece, std::span<std::int16_t> microphone) override {
    suppressor_.note_played(earpiece);
    if (tone_.remove_echo(earpiece, microphone)) return;

    std::array<std::int16_t, longest_frame> with_echo{};
    std::ranges::copy(microphone, with_echo.begin());
    for (std::size_t at = 0; at < microphone.size(); at += block_) {
      speex_echo_cancellation(filter_.get(), &with_echo[at], &earpiece[at], &microphone[at]);
    }
    const Samples as_it_came = Samples(with_echo).first(microphone.size());
    undo_harm(as_it_came, microphone);
    suppressor_.suppress(as_it_came, microphone);
  }

 private:
  // A filter that has gone astray adds a sound of its own. So a frame that it has made
  // louder goes out as it came, and a filter that keeps doing that starts again.
  void undo_harm(Samples as_it_came, std::span<std::int16_t> filtered) {
    const bool is_louder = detail::energy_of(filtered) > detail::energy_of(as_it_came);
    harmful_frames_ = is_louder ? harmful_frames_ + 1 : 0;
    if (is_louder) std::ranges::copy(as_it_came, filtered.begin());
    if (harmful_frames_ < most_harmful_frames) return;
    speex_echo_state_reset(filter_.get());
    harmful_frames_ = 0;
  }

  int block_;
  std::unique_ptr<SpeexEchoState, decltype(&speex_echo_state_destroy)> filter_;
  detail::SteadyTone tone_;
  int harmful_frames_ = 0;
  detail::ResidualSuppressor suppressor_;
};

}  // namespace

std::unique_ptr<EchoCanceller> make_speexdsp_echo_canceller(SampleRate rate) {
  return std::make_unique<SpeexCanceller>(static_cast<int>(rate));
}

}  // namespace gm::rtp
