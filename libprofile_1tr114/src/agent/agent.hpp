// What a UserAgent owns: the stack behind its gate, the lines and the calls.
#pragma once

#include "agent/telephony.hpp"
#include "gate/gate_filter.hpp"

namespace gm::tr114 {

namespace detail {

class Agent {
 public:
  static Result<std::unique_ptr<Agent>> create(Platform& platform, rtp::MediaEngine& media,
                                               UserAgentConfig config);
  Agent(Platform& platform, UserAgentConfig config);
  ~Agent();

  // The application may change nothing from within a policy callback.
  Result<> may_act() const;
  // It may start nothing new after shut_down() either.
  Result<> may_start() const;
  // The call with that id, if the application may act on it now.
  Result<Call*> call_to_act_on(CallId id) const;

  void end_calls_of(LineId line, const CallEnd& end) const;
  void address_changed(std::optional<IpAddress> bind);
  void shut_down(Task done);

  // Provisioning puts off some changes until no call is in their way. `on_call_gone` runs from the loop
  // whenever a call has finished its signalling (SVC-13).
  void provision(Task on_call_gone) { provisioning_ = std::move(on_call_gone); }
  bool is_provisioned() const { return static_cast<bool>(provisioning_); }
  // Whether the agent could go on with that configuration.
  Result<> could_run(const UserAgentConfig& config) const;
  // This is allowed only while there is no call. The lines have their own copy of the network: see
  // Lines::change_network.
  void edit_config(const std::function<void(UserAgentConfig&)>& edit);
  // What the lines are given. While it has no domain, no line is on.
  static NetworkConfig network_of(const UserAgentConfig& config);

  const UserAgentConfig& config() const { return config_; }
  EventQueue& events() { return events_; }
  sip::Stack& stack() { return stack_; }
  Lines& lines() const { return *lines_; }
  CallTable& calls() const { return telephony_->calls(); }
  MediaPlans& plans() const { return telephony_->plans(); }
  LineServices& line_services() const { return telephony_->line_services(); }
  Transfers& transfers() const { return telephony_->transfers(); }
  InfoKeys& info_keys() const { return telephony_->info_keys(); }
  rtp::MediaEngine& engine() const { return telephony_->engine(); }

 private:
  enum class Phase : std::uint8_t {
    Running,
    EndingCalls,  // BYE and CANCEL are out.
    Deregistering,
    AwaitingCalls,  // The lines are off, and a BYE or CANCEL is still unanswered.
    Down,
  };

  sip::StackHandlers stack_handlers();
  LineHandlers line_handlers();
  void tell_calls_of_network_change();
  void on_call_gone();
  void enter(Phase phase);
  void deregister();
  void on_deregistered(TimePoint limit);

  int policy_depth_ = 0;  // Policy callbacks that are running.
  Phase phase_ = Phase::Running;
  UserAgentConfig config_;
  GateFilter filter_;
  EventQueue events_;
  sip::Stack stack_;
  std::unique_ptr<Lines> lines_;
  std::unique_ptr<Telephony> telephony_;
  Task provisioning_;
  std::vector<Task> when_down_;
  Timer shutdown_timer_;
};

}  // namespace detail

using detail::Agent;

}  // namespace gm::tr114
