#include "call/refusal.hpp"

#include "call/contents.hpp"
#include "call/dialling.hpp"

namespace gm::tr114 {

Result<InviteRefusal> rejection(const CallEnvironment& env, const RejectOptions& options) {
  if (options.status < 300 || options.status > 699 || options.status == 302) {
    return fail(Errc::InvalidArgument, "a call is rejected with a status from 400 to 699");
  }
  if (auto allowed = env.gate.may_send_status(options.status); !allowed) return fail(allowed.error());
  auto extras = make_extras(env.gate, env.config.profile, options.headers);
  if (!extras) return fail(extras.error());
  if (auto added = add_q850_cause(*extras, env.gate, options.q850_cause); !added) return fail(added.error());
  return InviteRefusal{options.status, std::move(*extras)};
}

Result<InviteRefusal> redirection(const CallEnvironment& env, std::string_view number) {
  if (auto allowed = env.gate.may_send_status(302); !allowed) return fail(allowed.error());
  const auto dialled = read_dialled(number, env.rules());
  if (!dialled) return fail(dialled.error());
  const auto target = request_uri(*dialled, env.config.network.domain, {});
  if (!target) return fail(target.error());
  InviteRefusal refusal{302};
  refusal.extras.headers.address(sip::HeaderId::Contact, *target);
  return refusal;
}

std::optional<InviteRefusal> screen_call(const CallEnvironment& env, const IncomingCall& incoming_call) {
  if (!env.config.policy.screen_call) return std::nullopt;
  const CallDecision decision = env.config.policy.screen_call(incoming_call);
  if (decision.action == CallDecision::Action::Accept) return std::nullopt;

  const bool forwards = decision.action == CallDecision::Action::Forward;
  auto refusal = forwards ? redirection(env, decision.target) : rejection(env, {.status = decision.status});
  if (refusal) return std::move(*refusal);
  const Error& error = refusal.error();
  env.report_violation(error.rule.empty() ? (forwards ? "CALL-1" : "TAB-2") : error.rule,
                       "the policy's decision cannot be followed: " + error.cause);
  return forwards ? std::nullopt : std::optional(InviteRefusal{603});
}

}  // namespace gm::tr114
