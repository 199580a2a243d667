// UserAgent's calls for supplementary services.
#include "agent/agent.hpp"
#include "call/call.hpp"

namespace gm::tr114 {

Result<CallId> UserAgent::request_service(LineId line, const ServiceRequest& request,
                                          const DialOptions& options) {
  if (auto allowed = agent_->may_start(); !allowed) return fail(allowed.error());
  if (const auto known = line_status(line); !known) return fail(known.error());
  const auto code = service_keys(config().profile.services, request);
  if (!code) return fail(code.error());
  if (code->place == ServicePlace::Network) return dial(line, code->keys, options);
  if (code->place == ServicePlace::Announcement) {
    if (!request.call) return fail(Errc::InvalidArgument, "this service needs the call that offers it");
    return send_digits(request.call, code->keys).map([&] { return request.call; });
  }

  if (request.service != Service::CallWaiting)
    return fail(Errc::Unsupported, "the device lacks this service");
  if (request.action == ServiceAction::Interrogate) return CallId{};
  for (const LineId one : request.all_lines ? lines() : std::vector{line}) {
    if (auto set = set_call_waiting(one, request.action == ServiceAction::Activate); !set)
      return fail(set.error());
  }
  return CallId{};
}

Result<> UserAgent::set_call_waiting(LineId line, bool on) {
  if (auto allowed = agent_->may_act(); !allowed) return allowed;
  return agent_->calls().services.set_call_waiting(line, on);
}

Result<ServiceStatus> UserAgent::service_status(LineId line) const {
  return agent_->calls().services.status(line);
}

Result<> UserAgent::transfer(CallId transferee, CallId target) {
  const auto first = agent_->call_to_act_on(transferee);
  if (!first) return fail(first.error());
  const auto second = agent_->call_to_act_on(target);
  if (!second) return fail(second.error());
  return agent_->calls().transfers.start(**first, **second);
}

}  // namespace gm::tr114
