// What a UserAgent owns: the stack behind its gate, the lines and the calls.
#pragma once

#include "agent/event_queue.hpp"
#include "call/calls.hpp"
#include "gate/gate_filter.hpp"

namespace gm::tr114 {

namespace detail {

class Agent {
 public:
  static Result<std::unique_ptr<Agent>> create(Platform& platform, rtp::MediaEngine& media,
                                               UserAgentConfig config);
  Agent(Platform& platform, UserAgentConfig config);
  ~Agent();

  // Whether the application may change anything now,
  Result<> may_act() const;
  // start something new,
  Result<> may_start() const;
  // or act on that call.
  Result<Call*> call_to_act_on(CallId id) const;

  void end_calls_of(LineId line, const CallEnd& end) const;
  void address_changed(std::optional<IpAddress> bind) const;
  void shut_down(Task done);

  // SVC-13. Whether it could go on with that configuration.
  Result<> could_run(const UserAgentConfig& config) const;
  // Only while there is no call. The lines have their own copy of the network: see Lines::change_network.
  void edit_config(const std::function<void(UserAgentConfig&)>& edit);
  // What the lines are given. While it has no domain, no line is on.
  static NetworkConfig network_of(const UserAgentConfig& config);

  const UserAgentConfig& config() const { return config_; }
  EventQueue& events() { return events_; }
  sip::Stack& stack() { return stack_; }
  Lines& lines() const { return *lines_; }
  Calls& calls() const { return *calls_; }

 private:
  enum class Phase : std::uint8_t { Running, EndingCalls, Deregistering, Down };

  // agent.cpp
  sip::StackHandlers stack_handlers();
  LineHandlers line_handlers();
  void deregister();

  // requests.cpp
  void on_request(sip::IncomingRequest& request);
  void on_new_request(sip::IncomingRequest& request);

  int policy_depth_ = 0;  // Policy callbacks that are running.
  Phase phase_ = Phase::Running;
  UserAgentConfig config_;
  GateFilter filter_;
  EventQueue events_;
  sip::Stack stack_;
  std::unique_ptr<Lines> lines_;
  std::unique_ptr<Calls> calls_;
  std::vector<Task> when_down_;
  Timer shutdown_timer_;
};

}  // namespace detail

using detail::Agent;

}  // namespace gm::tr114
