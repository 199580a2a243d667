#include "handset.hpp"

namespace gm::iad {
namespace {

constexpr int handset_rate = static_cast<int>(rtp::SampleRate::Wide);
constexpr std::array<std::int16_t, handset_rate / 100> silent_frame{};

}  // namespace

Handset::Handset(EventLoop& loop, rtp::SoftwareEngine& engine, const Output& output)
    : loop_(loop),
      output_(output),
      clock_(loop),
      phone_(
          engine, [this](auto earpiece, auto microphone) { exchange(earpiece, microphone); },
          rtp::SampleRate::Wide) {}

Result<> Handset::play(const std::string& path) {
  return files::WavReader::open(path, handset_rate).map([this](files::WavReader file) {
    microphone_ = std::move(file);
  });
}

Result<> Handset::record(const std::string& path) {
  // Closing a file rewrites its header, which must not happen after it has been begun anew.
  if (path == recording_path_) finish_recording();
  auto file = files::WavWriter::create(path, handset_rate);
  if (!file) return fail(file.error());
  finish_recording();
  earpiece_ = std::move(*file);
  recording_path_ = path;
  recorded_until_ = loop_.now();
  keep_time();
  return {};
}

void Handset::finish_recording() {
  if (!phone_.is_off_hook()) fill_silence();
  clock_.stop();
  earpiece_.reset();
}

void Handset::exchange(rtp::Samples earpiece, std::span<std::int16_t> microphone) {
  if (card_ && phone_.is_off_hook()) {
    if (const Result<> exchanged = card_->exchange(earpiece, microphone); !exchanged) {
      output_.error(exchanged.error().cause);
      card_.reset();
    }
  }
  if (microphone_ && phone_.is_off_hook() && !microphone_->read(microphone)) microphone_.reset();
  had_frame_ = true;
  if (std::exchange(was_idle_, false)) fill_silence();
  write(earpiece);
}

void Handset::write(rtp::Samples audio) {
  if (!earpiece_) return;
  recorded_until_ += rtp::frame_time;
  if (const Result<> written = earpiece_->write(audio); !written) {
    output_.error(written.error().cause);
    earpiece_.reset();
  }
}

void Handset::fill_silence() {
  while (earpiece_ && recorded_until_ + rtp::frame_time < loop_.now()) write(silent_frame);
}

void Handset::keep_time() {
  was_idle_ = !std::exchange(had_frame_, false) && !phone_.is_off_hook();
  if (was_idle_) fill_silence();
  if (earpiece_) clock_.start(std::chrono::milliseconds(100), [this] { keep_time(); });
}

}  // namespace gm::iad
