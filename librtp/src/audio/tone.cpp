#include "gm/rtp/tone.hpp"

#include <algorithm>
#include <numbers>
#include <string_view>

#include "audio/frame.hpp"

namespace gm::rtp {
namespace {

constexpr std::uint32_t ramp_ms = 2;

// One period in 256 steps, and the first value again. Interpolated, it is pure to better than 0.01 %.
constexpr auto sine_table = [] {
  std::array<std::int16_t, 257> table{};
  for (std::size_t i = 0; i < table.size(); ++i) {
    const double x = std::numbers::pi * (1 - static_cast<double>(i) / 128);
    double sum = 0;
    double term = x;
    for (int n = 2; n < 24; n += 2) {
      sum += term;
      term *= -x * x / (n * (n + 1));
    }
    table[i] = static_cast<std::int16_t>(sum * 32767 + (sum < 0 ? -0.5 : 0.5));
  }
  return table;
}();

// The peak of a sine at 0, -1, ... dBm0.
constexpr auto peak_table = [] {
  std::array<std::int16_t, 64> table{};
  double peak = 22826.4;
  for (auto& entry : table) {
    entry = static_cast<std::int16_t>(peak);
    peak *= 0.891250938;
  }
  return table;
}();

std::int32_t sine(std::uint32_t phase) {
  const std::int16_t* step = sine_table.data() + (phase >> 24);
  const auto fraction = static_cast<std::int32_t>(phase >> 8 & 0xFFFF);
  return step[0] + ((step[1] - step[0]) * fraction >> 16);
}

}  // namespace

Result<> check(const Tone& tone) {
  for (const Hertz frequency : tone.frequencies) {
    if (frequency.value >= 4000)
      return fail(Errc::InvalidArgument, "a tone's frequencies must be below 4000 Hz");
  }
  if (tone.level.value > 0 || tone.level.value < -63) {
    return fail(Errc::InvalidArgument, "a tone's level must be from -63 to 0 dBm0");
  }
  for (const auto& [on, off] : tone.cadence) {
    if (std::min(on, off).count() < 0 || std::max(on, off) > std::chrono::hours(1)) {
      return fail(Errc::InvalidArgument, "each time in a tone's cadence must be from zero to an hour");
    }
  }
  if (tone.repeats != 0 && tone.cadence[0].on.count() == 0) {
    return fail(Errc::InvalidArgument, "a steady tone has no cadence to repeat");
  }
  return {};
}

std::optional<Tone> dtmf_tone(char key, Dbm0 level) {
  constexpr std::array<Hertz, 4> rows{{{697}, {770}, {852}, {941}}};
  constexpr std::array<Hertz, 4> columns{{{1209}, {1336}, {1477}, {1633}}};
  const std::size_t place = std::string_view("123A456B789C*0#D").find(key);
  if (place == std::string_view::npos) return std::nullopt;
  return Tone{.frequencies = {rows[place / 4], columns[place % 4]}, .level = level};
}

ToneGenerator::ToneGenerator(const Tone& tone, SampleRate rate)
    : tone_(tone),
      samples_per_ms_(static_cast<std::uint32_t>(rate) / 1000),
      amplitude_(peak_table[std::clamp(-tone.level.value, 0, 63)]) {
  for (std::size_t i = 0; i < steps_.size(); ++i) {
    const std::uint64_t turns = std::uint64_t{tone.frequencies[i].value} << 32;
    steps_[i] = static_cast<std::uint32_t>(turns / static_cast<std::uint32_t>(rate));
  }
  begin_burst();
}

void ToneGenerator::begin_burst() {
  const auto& [on, off] = tone_.cadence[burst_];
  on_ = static_cast<std::uint32_t>(on.count()) * samples_per_ms_;
  length_ = on_ + static_cast<std::uint32_t>(off.count()) * samples_per_ms_;
  position_ = 0;
  phases_ = {};
}

std::int32_t ToneGenerator::next_sample() {
  std::int32_t sum = 0;
  for (std::size_t i = 0; i < steps_.size(); ++i) {
    sum += sine(phases_[i]) * amplitude_ >> 15;
    phases_[i] += steps_[i];
  }
  const std::uint32_t ramp = ramp_ms * samples_per_ms_;
  const std::uint32_t from_edge = on_ == 0 ? position_ : std::min(position_, on_ - position_);
  return from_edge >= ramp ? sum
                           : sum * static_cast<std::int32_t>(from_edge) / static_cast<std::int32_t>(ramp);
}

void ToneGenerator::add_to(std::span<std::int16_t> audio) {
  for (std::int16_t& sample : audio) {
    if (finished_) return;
    if (on_ == 0 || position_ < on_) sample = detail::saturate(sample + next_sample());
    if (on_ == 0) {
      position_ = std::min(position_ + 1, ramp_ms * samples_per_ms_);
    } else if (++position_ == length_) {
      ++burst_;
      if (burst_ == tone_.cadence.size() || tone_.cadence[burst_].on.count() == 0) {
        burst_ = 0;
        finished_ = tone_.repeats != 0 && ++played_ == tone_.repeats;
      }
      begin_burst();
    }
  }
}

}  // namespace gm::rtp
