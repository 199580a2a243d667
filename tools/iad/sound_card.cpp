#include "sound_card.hpp"

#ifdef GM_WITH_ALSA
#include <alsa/asoundlib.h>

#include <array>

namespace gm::iad {
namespace {

using Pcm = std::unique_ptr<snd_pcm_t, decltype(&snd_pcm_close)>;

constexpr unsigned card_rate = 16000;
constexpr unsigned card_buffer_us = 120'000;
/// Playback starts with this much in hand, against the lateness of our own clock.
constexpr std::array<std::int16_t, card_rate / 25> head_start{};

tl::unexpected<Error> alsa_failure(const std::string& name, long code) {
  return fail(Errc::System, "ALSA device " + name + ": " + snd_strerror(static_cast<int>(code)));
}

Result<Pcm> open_pcm(const std::string& name, snd_pcm_stream_t stream) {
  snd_pcm_t* opened = nullptr;
  if (const int code = snd_pcm_open(&opened, name.c_str(), stream, SND_PCM_NONBLOCK); code < 0) {
    return alsa_failure(name, code);
  }
  Pcm pcm(opened, snd_pcm_close);
  const int code = snd_pcm_set_params(opened, SND_PCM_FORMAT_S16, SND_PCM_ACCESS_RW_INTERLEAVED, 1, card_rate,
                                      1, card_buffer_us);
  if (code < 0) return alsa_failure(name, code);
  return pcm;
}

/// Starts a stream that is new, or has run dry or over, as it does whenever the phone is on hook. Returns the
/// samples that it can move now.
Result<std::size_t> keep_running(snd_pcm_t* pcm) {
  snd_pcm_sframes_t room = snd_pcm_avail(pcm);
  if (room == -EPIPE || room == -ESTRPIPE) room = snd_pcm_prepare(pcm);
  if (room < 0) return alsa_failure(snd_pcm_name(pcm), room);
  if (snd_pcm_state(pcm) == SND_PCM_STATE_PREPARED) {
    if (snd_pcm_stream(pcm) == SND_PCM_STREAM_PLAYBACK)
      snd_pcm_writei(pcm, head_start.data(), head_start.size());
    snd_pcm_start(pcm);
  }
  return static_cast<std::size_t>(room);
}

// NOLINTNEXTLINE(cert-dcl50-cpp)
void ignore_message(const char* /*file*/, int /*line*/, const char* /*function*/, int /*error*/,
                    const char* /*format*/, ...) {}

class AlsaCard final : public SoundCard {
 public:
  AlsaCard(Pcm playback, Pcm capture) : playback_(std::move(playback)), capture_(std::move(capture)) {}

  // A transfer that fails shows in the next frame's keep_running.
  Result<> exchange(std::span<const std::int16_t> earpiece, std::span<std::int16_t> microphone) override {
    const auto room = keep_running(playback_.get());
    if (!room) return fail(room.error());
    if (*room >= earpiece.size()) snd_pcm_writei(playback_.get(), earpiece.data(), earpiece.size());
    const auto captured = keep_running(capture_.get());
    if (!captured) return fail(captured.error());
    if (*captured >= microphone.size()) snd_pcm_readi(capture_.get(), microphone.data(), microphone.size());
    return {};
  }

 private:
  Pcm playback_;
  Pcm capture_;
};

}  // namespace

Result<std::unique_ptr<SoundCard>> SoundCard::open(const std::string& playback, const std::string& capture) {
  // ALSA would print to standard error from the loop, which must not wait for a reader.
  snd_lib_error_set_handler(ignore_message);
  auto output = open_pcm(playback, SND_PCM_STREAM_PLAYBACK);
  if (!output) return fail(output.error());
  auto input = open_pcm(capture, SND_PCM_STREAM_CAPTURE);
  if (!input) return fail(input.error());
  return std::make_unique<AlsaCard>(std::move(*output), std::move(*input));
}

}  // namespace gm::iad
#else
namespace gm::iad {

Result<std::unique_ptr<SoundCard>> SoundCard::open(const std::string& /*playback*/,
                                                   const std::string& /*capture*/) {
  return fail(Errc::Unsupported, "this gm-iad was built without ALSA");
}

}  // namespace gm::iad
#endif
