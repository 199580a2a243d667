#include "wav_file.hpp"

#include <fcntl.h>
#include <sndfile.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstring>
#include <numbers>

namespace gm::files {
namespace {

constexpr int block_frames = 1024;
constexpr int zero_crossings = 16;  // Of the resampling filter, on each side.
constexpr double passband = 0.92;   // Of the lower of the two Nyquist frequencies.

}  // namespace

void CloseSoundFile::operator()(sf_private_tag* file) const {
  sf_close(file);
}

WavReader::WavReader(SoundFile file, int channels, double step)
    : file_(std::move(file)), channels_(channels), step_(step) {}

Result<WavReader> WavReader::open(const std::string& path, int rate) {
  struct stat facts{};
  if (::stat(path.c_str(), &facts) != 0)
    return fail(Errc::NotFound, "cannot read " + path + ": " + std::strerror(errno));
  // A pipe would block the loop, and libsndfile takes "-" for standard input.
  if (!S_ISREG(facts.st_mode) || path == "-")
    return fail(Errc::InvalidArgument, "cannot read " + path + ": it is not a file");
  SF_INFO info{};
  SoundFile file(sf_open(path.c_str(), SFM_READ, &info));
  if (!file) return fail(Errc::Malformed, "cannot read " + path + ": " + sf_strerror(nullptr));
  if (info.samplerate < 1000 || info.samplerate > 384000) {
    return fail(Errc::Unsupported, "cannot read " + path + ": its rate is not between 1 and 384 kHz");
  }
  return WavReader(std::move(file), info.channels, static_cast<double>(info.samplerate) / rate);
}

float WavReader::input_at(std::int64_t index) {
  while (!at_end_ && index >= window_start_ + std::ssize(window_)) {
    std::vector<float> block(static_cast<std::size_t>(block_frames * channels_));
    const sf_count_t frames = sf_readf_float(file_.get(), block.data(), block_frames);
    at_end_ = frames < block_frames;
    for (sf_count_t frame = 0; frame < frames; ++frame) {
      float sum = 0;
      for (int channel = 0; channel < channels_; ++channel) sum += block[frame * channels_ + channel];
      window_.push_back(std::isfinite(sum) ? sum / static_cast<float>(channels_) : 0);
    }
  }
  index -= window_start_;
  return index >= 0 && index < std::ssize(window_) ? window_[index] : 0;
}

float WavReader::next_sample() {
  if (step_ == 1) return input_at(produced_++);
  // A sinc filter under a Hann window.
  const double centre = static_cast<double>(produced_++) * step_;
  const double cutoff = passband / std::max(step_, 1.0);
  const double reach = zero_crossings / cutoff;
  double sum = 0;
  for (auto index = std::llround(std::ceil(centre - reach)); static_cast<double>(index) < centre + reach;
       ++index) {
    const double x = std::numbers::pi * cutoff * (static_cast<double>(index) - centre);
    sum += input_at(index) * (x == 0 ? 1 : std::sin(x) / x) * (1 + std::cos(x / zero_crossings)) / 2;
  }
  return static_cast<float>(sum * cutoff);
}

bool WavReader::read(std::span<std::int16_t> out) {
  for (std::int16_t& sample : out) {
    sample = static_cast<std::int16_t>(std::lround(std::clamp(next_sample() * 32768, -32768.F, 32767.F)));
  }
  const auto position = std::llround(static_cast<double>(produced_) * step_);
  while (position - window_start_ > 4 * block_frames && std::ssize(window_) > 2 * block_frames) {
    window_.erase(window_.begin(), window_.begin() + block_frames);
    window_start_ += block_frames;
  }
  return !at_end_ || position < window_start_ + std::ssize(window_);
}

Result<WavWriter> WavWriter::create(const std::string& path, int rate) {
  SF_INFO info{};
  info.samplerate = rate;
  info.channels = 1;
  info.format = SF_FORMAT_WAV | SF_FORMAT_PCM_16;
  const auto not_a_file = fail(Errc::InvalidArgument, "cannot write " + path + ": it is not a file");
  if (path == "-") return not_a_file;
  const int descriptor =
      ::open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC | O_NOCTTY | O_NONBLOCK, 0666);
  if (descriptor < 0 && errno == ENXIO) return not_a_file;
  if (descriptor < 0) return fail(Errc::System, "cannot write " + path + ": " + std::strerror(errno));
  // A pipe or a terminal would block the loop, and could not have its header corrected.
  if (::lseek(descriptor, 0, SEEK_SET) != 0) {
    ::close(descriptor);
    return not_a_file;
  }
  SoundFile file(sf_open_fd(descriptor, SFM_WRITE, &info, SF_TRUE));
  if (!file) return fail(Errc::System, "cannot write " + path + ": " + sf_strerror(nullptr));
  return WavWriter(std::move(file), path, rate);
}

Result<> WavWriter::write(std::span<const std::int16_t> audio) {
  if (sf_write_short(file_.get(), audio.data(), std::ssize(audio)) != std::ssize(audio)) {
    return fail(Errc::System, "cannot write " + path_ + ": " + sf_strerror(file_.get()));
  }
  unannounced_ += audio.size();
  if (unannounced_ >= rate_) {
    sf_command(file_.get(), SFC_UPDATE_HEADER_NOW, nullptr, 0);
    unannounced_ = 0;
  }
  return {};
}

}  // namespace gm::files
