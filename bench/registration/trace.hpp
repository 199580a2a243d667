// Prints the faults, messages and events of one week, to show why its seed fails.
#pragma once

#include "carrier.hpp"
#include "gm/tr114/user_agent.hpp"

namespace gm::bench {

class Trace {
 public:
  /// Unless it is `on`, it does nothing. It falls silent at the first of `failures`.
  Trace(const EventLoop& loop, const std::vector<std::string>& failures, bool on)
      : loop_(loop), failures_(failures), on_(on) {}

  void follow(Simulation& simulation, testkit::Network& network, tr114::UserAgent& agent) const;
  void note(std::string_view text) const;

 private:
  const EventLoop& loop_;
  const std::vector<std::string>& failures_;
  bool on_;
};

}  // namespace gm::bench
