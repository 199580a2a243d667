#include "registration/line_report.hpp"

#include <fmt/format.h>

namespace gm::tr114 {

void LineReport::record(RegistrationState state, RegistrationEvent event, std::optional<Duration> retry_in) {
  event.line = identity_.line;
  event.state = state;
  event.retry_in = retry_in;
  std::swap(latest_, event);  // Assigning would keep the strings' old buffers, and memory would creep up.

  if (state == RegistrationState::Registered)
    return log(LogLevel::Info, "registered at " + latest_.proxy->to_string());
  log(state == RegistrationState::Failed ? LogLevel::Warning : LogLevel::Info, latest_.detail);
}

void LineReport::switch_on() {
  if (is(RegistrationState::Unregistered)) latest_ = {.line = identity_.line};
}

void LineReport::begin_deregistering() {
  if (is(RegistrationState::Unregistered)) return;
  latest_ = {.line = identity_.line,
             .state = RegistrationState::Failed,
             .proxy = latest_.proxy,
             .protocol = latest_.protocol,
             .cause = RegistrationCause::Requested,
             .detail = "the line was switched off"};
}

void LineReport::switch_off() {
  latest_ = {.line = identity_.line,
             .state = RegistrationState::Unregistered,
             .cause = RegistrationCause::Requested,
             .detail = "the line is switched off"};
}

void LineReport::log(LogLevel level, std::string_view text) const {
  if (log_.enabled(level)) log_.write(level, "line", fmt::format("{}: {}", identity_.user, text));
}

}  // namespace gm::tr114
