#include "common/dialling.hpp"

#include <algorithm>

namespace gm::device {

tr114::LineId dialling_line(const tr114::UserAgent& agent, const std::vector<tr114::LineId>& lines) {
  const auto registered = std::ranges::find_if(lines, [&](auto line) { return agent.is_registered(line); });
  return registered == lines.end() ? lines.front() : *registered;
}

// E.2, SVC-10
Sound dial_tone(const tr114::UserAgent& agent, tr114::LineId line) {
  const auto services = agent.service_status(line).value_or(tr114::ServiceStatus{});
  const bool special = services.dial_tone != tr114::DialTone::Standard || services.messages_waiting;
  return special ? Sound::SpecialDial : Sound::Dial;
}

// D.5.1.1 to D.5.1.3. The congestion tone is the negative acknowledgement, and answers "is it on?" with no.
Result<Sound> run_local_code(tr114::UserAgent& agent, tr114::LineId line,
                             const tr114::ServiceRequest& request) {
  if (const auto done = agent.request_service(line, request); !done) return fail(done.error());
  const bool asked = request.action == tr114::ServiceAction::Interrogate;
  return !asked || agent.service_status(line)->call_waiting ? Sound::Ack : Sound::Congestion;
}

}  // namespace gm::device
