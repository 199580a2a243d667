// What every kind of port asks about its calls, and does with them.
#pragma once

#include "gm/tr114/user_agent.hpp"

namespace gm::device {

bool is_answered(const tr114::CallStatus& status);
/// These three are false for a call that has ended.
bool is_answered(const tr114::UserAgent& agent, tr114::CallId call);
bool is_held(const tr114::UserAgent& agent, tr114::CallId call);
bool is_emergency(const tr114::UserAgent& agent, tr114::CallId call);

/// Declines a claimed call, unless another port has answered it. Returns its end as this port sees it, or
/// nothing if it has ended for all.
std::optional<tr114::CallStatus> give_up_offer(tr114::UserAgent& agent, tr114::CallId call,
                                               const tr114::RejectOptions& options = {});

/// Joins the peers of two calls, given in any order.
Result<> join_peers(tr114::UserAgent& agent, tr114::CallId one, tr114::CallId other);
Error transfer_failure(const tr114::TransferEvent& event);

}  // namespace gm::device
