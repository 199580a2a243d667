// What is measured, on which messages.
#pragma once

#include "corpus.hpp"
#include "measure.hpp"

namespace gm::bench {

struct Plan {
  std::vector<Job> jobs;
  std::vector<std::string> notes;  ///< What was left out, and where values differ.
  std::size_t values_compared = 0;
  bool outvoted = false;  ///< On some value, the other parsers agree with each other and not with ours.
};

/// Runs every parser on every sample, compares what they extract, and makes the jobs. Within a row, all
/// parsers get the same messages: those that none of them refuses.
Plan make_plan(const std::vector<Sample>& samples, std::size_t shuffled_bytes);

}  // namespace gm::bench
