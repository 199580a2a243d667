#include "common/calls.hpp"

#include <algorithm>

namespace gm::device {

bool is_answered(const tr114::CallStatus& status) {
  return status.state == tr114::CallState::Active || status.state == tr114::CallState::Held;
}

bool is_answered(const tr114::UserAgent& agent, tr114::CallId call) {
  const auto status = agent.call_status(call);
  return status && is_answered(*status);
}

bool is_held(const tr114::UserAgent& agent, tr114::CallId call) {
  const auto status = agent.call_status(call);
  return status && status->state == tr114::CallState::Held;
}

bool is_emergency(const tr114::UserAgent& agent, tr114::CallId call) {
  const auto status = agent.call_status(call);
  return status && status->emergency;
}

std::optional<tr114::CallStatus> give_up_offer(tr114::UserAgent& agent, tr114::CallId call,
                                               const tr114::RejectOptions& options) {
  auto status = agent.call_status(call);
  if (!status) return std::nullopt;
  if (is_answered(*status)) {
    status->end = {.cause = tr114::EndCause::AnsweredElsewhere, .detail = "another port answered"};
  } else {
    // TAB-2: every profile has 480.
    if (!agent.decline(call, options))
      (void)agent.decline(call, {.status = 480, .q850_cause = options.q850_cause});
    status->end = {.cause = tr114::EndCause::Declined, .detail = "the port declined the call"};
  }
  status->state = tr114::CallState::Ended;
  return *status;
}

// C.2.10: the REFER goes to the original call, also if the user has toggled back to it.
Result<> join_peers(tr114::UserAgent& agent, tr114::CallId one, tr114::CallId other) {
  return agent.transfer(std::min(one, other), std::max(one, other));
}

Error transfer_failure(const tr114::TransferEvent& event) {
  return {Errc::Unreachable, "the transfer failed with " + std::to_string(event.status)};
}

}  // namespace gm::device
