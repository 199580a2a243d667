// Sound files, as mono 16-bit audio at the rate of a port.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "gm/platform/result.hpp"

struct sf_private_tag;

namespace gm::files {

struct CloseSoundFile {
  void operator()(sf_private_tag* file) const;
};
using SoundFile = std::unique_ptr<sf_private_tag, CloseSoundFile>;

/// Reads a file of any rate, depth and channel count piece by piece, so that a long one delays no packet.
class WavReader {
 public:
  static Result<WavReader> open(const std::string& path, int rate);

  /// Fills `out`, with silence after the end. Returns false once there is nothing left.
  bool read(std::span<std::int16_t> out);

 private:
  WavReader(SoundFile file, int channels, double step);
  float input_at(std::int64_t index);
  float next_sample();

  SoundFile file_;
  int channels_;
  double step_;  ///< Input samples for each output sample.
  std::int64_t produced_ = 0;
  std::vector<float> window_;  ///< Mono input, from the index `window_start_` on.
  std::int64_t window_start_ = 0;
  bool at_end_ = false;
};

/// The file is valid after each second of audio, and whole once this is destroyed.
class WavWriter {
 public:
  static Result<WavWriter> create(const std::string& path, int rate);
  Result<> write(std::span<const std::int16_t> audio);

 private:
  WavWriter(SoundFile file, std::string path, int rate)
      : file_(std::move(file)), path_(std::move(path)), rate_(static_cast<std::size_t>(rate)) {}

  SoundFile file_;
  std::string path_;
  std::size_t rate_;
  std::size_t unannounced_ = 0;  ///< Samples that the file's header does not count yet.
};

}  // namespace gm::files
