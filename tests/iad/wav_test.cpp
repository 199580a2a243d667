// Sound files as recorders and editors write them.
#include <gtest/gtest.h>
#include <sndfile.h>
#include <unistd.h>

#include <cmath>
#include <numbers>

#include "wav_file.hpp"

namespace gm::files {
namespace {

constexpr int port_rate = 16000;

double sine_at(int hertz, std::size_t index, int rate) {
  return 0.5 * std::sin(2 * std::numbers::pi * hertz * static_cast<double>(index) / rate);
}

/// What a port gets of a fifth of a second of that tone.
std::vector<std::int16_t> played(int hertz, int rate, int channels, int format) {
  const std::string path = testing::TempDir() + "gm-wav-" + std::to_string(::getpid());
  SF_INFO info{.samplerate = rate, .channels = channels, .format = format};
  SNDFILE* const file = sf_open(path.c_str(), SFM_WRITE, &info);
  std::vector<double> samples;
  for (int index = 0; index < rate / 5; ++index)
    samples.insert(samples.end(), channels, sine_at(hertz, index, rate));
  sf_write_double(file, samples.data(), std::ssize(samples));
  sf_close(file);

  WavReader reader = WavReader::open(path, port_rate).value();
  ::unlink(path.c_str());
  std::vector<std::int16_t> heard;
  std::vector<std::int16_t> frame(port_rate / 100);
  for (bool more = true; more && heard.size() < port_rate;) {
    more = reader.read(frame);
    heard.insert(heard.end(), frame.begin(), frame.end());
  }
  return heard;
}

/// Against the tone itself, away from its ends, in dB below it.
double error_of(const std::vector<std::int16_t>& heard, int hertz) {
  double error = 0;
  for (std::size_t index = 200; index < 3000; ++index) {
    error += std::pow(heard.at(index) / 32768.0 - sine_at(hertz, index, port_rate), 2) / 2800;
  }
  return 10 * std::log10(0.125 / error);
}

TEST(WavFiles, EveryUsualShapeKeepsItsPitchLevelAndLength) {
  struct Shape {
    int rate, channels, format;
  };
  for (const auto [rate, channels, format] : {Shape{8000, 1, SF_FORMAT_WAV | SF_FORMAT_ALAW},
                                              {8000, 1, SF_FORMAT_WAV | SF_FORMAT_ULAW},
                                              {11025, 1, SF_FORMAT_WAV | SF_FORMAT_PCM_U8},
                                              {16000, 2, SF_FORMAT_WAV | SF_FORMAT_PCM_16},
                                              {22050, 1, SF_FORMAT_WAV | SF_FORMAT_PCM_32},
                                              {44100, 2, SF_FORMAT_WAV | SF_FORMAT_FLOAT},
                                              {48000, 6, SF_FORMAT_WAVEX | SF_FORMAT_PCM_24},
                                              {96000, 2, SF_FORMAT_RF64 | SF_FORMAT_DOUBLE}}) {
    const auto heard = played(1010, rate, channels, format);
    EXPECT_EQ(heard.size(), port_rate / 5U) << rate;
    EXPECT_GT(error_of(heard, 1010), rate < 16000 ? 30 : 60) << rate;
  }
}

TEST(WavFiles, WhatThePortCannotCarryDoesNotFoldIntoTheSpeech) {
  EXPECT_GT(error_of(played(12000, 48000, 1, SF_FORMAT_WAV | SF_FORMAT_PCM_16), 0), 60);
}

}  // namespace
}  // namespace gm::files
