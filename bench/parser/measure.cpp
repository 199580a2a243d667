#include "measure.hpp"

#include <algorithm>
#include <ctime>

#include "support/allocations.hpp"

namespace gm::bench {
namespace {

using Nanoseconds = std::chrono::duration<double, std::nano>;

Nanoseconds thread_time() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return std::chrono::seconds(now.tv_sec) + std::chrono::nanoseconds(now.tv_nsec);
}

Nanoseconds time_passes(const Job& job, std::size_t passes) {
  const Nanoseconds start = thread_time();
  for (std::size_t i = 0; i < passes; ++i) job.pass();
  return thread_time() - start;
}

}  // namespace

void measure(std::vector<Job>& jobs, std::chrono::duration<double> budget) {
  std::vector<std::size_t> passes(jobs.size(), 1);
  for (std::size_t i = 0; i < jobs.size(); ++i) {
    Job& job = jobs[i];
    job.pass();
    const std::size_t before = test::allocation_count();
    job.pass();
    job.allocations =
        static_cast<double>(test::allocation_count() - before) / static_cast<double>(job.messages);
    while (time_passes(job, passes[i]) < std::chrono::microseconds(700)) passes[i] *= 2;
  }

  std::vector<std::vector<double>> rounds(jobs.size());
  // On a machine too busy to give us the budget, the wall clock ends the run.
  const auto deadline = std::chrono::steady_clock::now() + 2 * budget;
  const Nanoseconds start = thread_time();
  do {
    for (std::size_t i = 0; i < jobs.size(); ++i) {
      rounds[i].push_back(time_passes(jobs[i], passes[i]).count() /
                          static_cast<double>(passes[i] * jobs[i].messages));
    }
  } while (thread_time() - start < budget && std::chrono::steady_clock::now() < deadline);

  for (std::size_t i = 0; i < jobs.size(); ++i) {
    std::sort(rounds[i].begin(), rounds[i].end());
    jobs[i].nanoseconds = rounds[i][rounds[i].size() / 2];
  }
}

}  // namespace gm::bench
