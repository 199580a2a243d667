#include "call/line_load.hpp"

#include <algorithm>

#include "xml/xml.hpp"

namespace gm::tr114 {

Result<> may_activate(const ServiceRules& rules, const LineLoad& load) {
  const std::size_t most = rules.max_active_calls;
  if (most == 0 || load.active < most) return {};
  return fail(Errc::LimitExceeded, "the line has " + std::to_string(most) + " active calls already", "SVC-2");
}

Admission admission_of(const ServiceRules& rules, const LineLoad& load, bool marked_as_waiting) {
  if (rules.max_active_calls == 0) return marked_as_waiting ? Admission::Waiting : Admission::Ordinary;
  const bool in_call = load.active + load.held > 0;
  if (load.offered >= rules.max_waiting_calls + (in_call ? 0 : rules.max_active_calls))
    return Admission::Busy;
  // A waiting call must not ring a line on which nobody is talking.
  if (marked_as_waiting && !in_call) return Admission::Busy;
  return marked_as_waiting || load.active >= rules.max_active_calls ? Admission::Waiting
                                                                    : Admission::Ordinary;
}

bool is_marked_as_waiting(const IncomingCall& incoming_call) {
  return std::ranges::any_of(incoming_call.bodies, [](const Body& body) {
    if (body.type != "application/vnd.3gpp.cw+xml") return false;
    const auto root = xml::parse(body.content);
    // The schema has the longer name of the element, and 1TR114 C.2.8 the shorter.
    return root && (root->find("communication-waiting-indication") != nullptr ||
                    root->find("call-waiting-indication") != nullptr);
  });
}

}  // namespace gm::tr114
