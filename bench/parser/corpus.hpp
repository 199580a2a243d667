// The messages that the benchmark runs on.
#pragma once

#include <string>
#include <vector>

#include "gm/platform/result.hpp"

namespace gm::bench {

struct Sample {
  std::string name;
  std::string text;
};

/// The folder's files by name, each without any empty lines at its start.
Result<std::vector<Sample>> load_folder(const std::string& folder);

/// The session descriptions in those messages, and the files that are one.
std::vector<Sample> descriptions_of(const std::vector<Sample>& samples);

/// Copies of well-formed messages in random order, each with its headers shuffled and its tags, branch,
/// Call-ID and user parts lengthened at random, until they fill `bytes`. The seed is fixed.
std::vector<std::string> shuffled(const std::vector<std::string>& messages, std::size_t bytes);

/// A request with so many Via, Record-Route and unknown headers each, whose values are so many times longer.
std::string scaled_request(std::size_t headers, std::size_t length);

}  // namespace gm::bench
