// A user agent for each network of the configuration, with its lines.
#pragma once

#include <list>

#include "config.hpp"
#include "output.hpp"

namespace gm::iad {

class Networks {
 public:
  explicit Networks(const Output& output) : output_(output) {}

  /// Makes the agents, and gives their lines to the exchange.
  Result<> start(Platform& platform, rtp::MediaEngine& media, StateStore& store, const Config& config,
                 device::Exchange& exchange);

  device::Line line(LineIndex index) const { return lines_.at(index).line; }
  std::vector<device::Line> lines(const std::vector<LineIndex>& indexes) const;
  /// The field `line`, and `network` if that has a name. None for no line.
  Fields fields_of(device::Line line) const;
  /// The `id` of a call's events.
  std::int64_t id_of(const device::PortCall& call) const;

  void print_status() const;
  /// Ends the calls and deregisters.
  void shutdown(std::function<void()> done);

 private:
  struct KnownLine {
    device::Line line;
    Fields fields;
  };

  void listen_to(tr114::UserAgent& agent);
  std::int64_t id_of(const tr114::UserAgent* agent, std::uint64_t count) const;

  const Output& output_;
  std::list<tr114::UserAgent> agents_;
  std::vector<KnownLine> lines_;
  bool has_internal_calls_ = false;
  std::size_t shutting_down_ = 0;
};

}  // namespace gm::iad
