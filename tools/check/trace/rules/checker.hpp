/// @file
/// Takes a trace's items in order, and holds the devices in it to a profile.
#pragma once

#include "trace/report/report.hpp"
#include "trace/rules/hang_up_rules.hpp"
#include "trace/rules/proxy_rules.hpp"
#include "trace/rules/recovery_rules.hpp"
#include "trace/rules/registration_rules.hpp"
#include "trace/rules/roles.hpp"
#include "trace/rules/transfer_rules.hpp"

namespace gm::check {

class Checker : public Sink, private Judge {
 public:
  /// With `keep_text` the ladders hold each message's redacted text.
  Checker(tr114::Profile profile, Roles& roles, std::vector<Report*> reports, bool keep_text);

  void on_sip(const Item& item) override;
  void on_datagram(const Item& item) override;
  void on_time(Duration now) override;
  /// Forgets the messages that the devices owe, since the capture may have lost them.
  void on_loss() override;

  /// Reports the calls that are still open.
  Summary finish(Reading reading);

 private:
  const tr114::Gate& gate() const override { return gate_; }
  Call& call_of(const std::string& id) override;
  void report(Call& call, Finding finding) override;
  void owe(Call& call, Debt debt) override;
  using Judge::report;

  void on_malformed(const Item& item, const ParseError& error);
  void add_step(Call& call, const Item& item, const Ends& ends, bool from_device, bool to_device,
                std::string label);
  bool is_repeat(const Item& item, const Ends& ends);
  void judge_sent(Call& call, const Event& event);
  void judge_transport(Call& call, const Event& event);
  void note_device(const std::string& device);
  void sweep(Duration now);
  void flush_ladder(Call& call);
  void close(const std::string& id);

  tr114::Gate gate_;
  Roles& roles_;
  std::vector<Report*> reports_;
  bool keep_text_;
  RegistrationWatch registrations_{*this};
  ProxyWatch proxies_{*this};
  RecoveryWatch recoveries_{*this};
  TransferWatch transfers_{*this};
  HangUpWatch hang_ups_{*this};

  RecentMap<std::string, std::shared_ptr<Call>> calls_{4096};
  RecentMap<Endpoint, std::weak_ptr<Call>> ports_{16384};
  /// When each message, known by its hash, was last seen.
  RecentMap<std::size_t, std::optional<Duration>> recent_messages_{16384};
  /// For each device, a bit for each fault of its transport that has been reported.
  RecentMap<std::string, unsigned> transport_faults_{8192};
  std::size_t ladder_bytes_ = 0;
  Duration next_sweep_{0};
  bool any_debts_ = false;
  std::uint64_t malformed_ = 0, first_malformed_ = 0;
  Summary summary_;
};

}  // namespace gm::check
