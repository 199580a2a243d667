// The name server that all simulated resolvers ask.
#pragma once

#include <map>

#include "gm/platform/simulation.hpp"

namespace gm::sim {

class NameServer final : public SimulatedDns {
 public:
  void set(std::string_view name, DnsType type, std::vector<DnsRecord> records,
           std::chrono::seconds ttl) override;
  void set_down(bool down) override { down_ = down; }
  void observe(std::function<void(std::string_view, DnsType)> observer) override;
  void observe_questions(std::function<void(const DnsQuestion&)> observer) override;
  void set_edns(Edns edns) override { edns_ = edns; }

  Edns edns() const { return edns_; }
  /// Nothing while it is down.
  std::optional<DnsAnswer> ask(const DnsQuestion& question) const;

 private:
  std::map<std::pair<std::string, DnsType>, DnsAnswer> zone_;
  std::vector<std::function<void(const DnsQuestion&)>> observers_;
  bool down_ = false;
  Edns edns_ = Edns::Answered;
};

}  // namespace gm::sim
