// Timing that holds on a busy machine.
#pragma once

#include <chrono>
#include <functional>
#include <string>
#include <vector>

namespace gm::bench {

/// One cell of the table.
struct Job {
  std::string row;
  std::string name;
  std::size_t messages = 0;  ///< How many one pass handles.
  std::function<void()> pass;
  double nanoseconds = 0;  ///< A message, once measured.
  double allocations = 0;  ///< Calls of operator new a message.
};

/// Runs the jobs in turn, about a millisecond each, until that much processor time is used. Each gets the
/// median of its rounds in thread CPU time, so all see the same machine and none pays for being preempted.
void measure(std::vector<Job>& jobs, std::chrono::duration<double> budget);

}  // namespace gm::bench
