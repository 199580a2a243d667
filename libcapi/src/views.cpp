#include "views.hpp"

namespace gm::capi {

using namespace std::chrono_literals;

gm_result result_of(Errc code) {
  return code <= Errc::System ? static_cast<gm_result>(static_cast<int>(code) + GM_MALFORMED) : GM_SYSTEM;
}

gm_codec codec_of(std::optional<rtp::Codec> codec) {
  return codec ? static_cast<gm_codec>(static_cast<int>(*codec) + GM_CODEC_PCMA) : GM_CODEC_NONE;
}

gm_identity view_of(const tr114::Identity& identity) {
  return {.presentation = static_cast<gm_presentation>(identity.presentation),
          .number = identity.number.c_str(),
          .name = identity.name.c_str(),
          .uri = identity.uri.c_str(),
          .asserted = identity.asserted};
}

gm_statistics view_of(const rtp::Statistics& statistics) {
  return {.packets_sent = statistics.packets_sent,
          .packets_received = statistics.packets_received,
          .packets_lost = statistics.packets_lost,
          .packets_refused = statistics.packets_refused,
          .packets_late = statistics.packets_late,
          .jitter_us = statistics.jitter / 1us,
          .concealed_us = statistics.concealed / 1us,
          .buffer_delay_us = statistics.buffer_delay / 1us,
          .round_trip_us = statistics.round_trip.value_or(-1us) / 1us};
}

gm_service_status view_of(gm_agent agent, const tr114::ServiceStatus& status) {
  return {.line = {agent, status.line.value},
          .call_waiting = status.call_waiting,
          .dial_tone = static_cast<gm_dial_tone>(status.dial_tone),
          .messages_waiting = status.messages_waiting,
          .new_messages = status.new_messages,
          .old_messages = status.old_messages};
}

EndView::EndView(const tr114::CallEnd& end) {
  if (end.statistics) statistics_ = view_of(*end.statistics);
  struct_ = {.cause = static_cast<gm_end_cause>(end.cause),
             .detail = end.detail.c_str(),
             .status = end.status.value_or(0),
             .q850_cause = end.q850_cause.value_or(0),
             .tone = static_cast<gm_hearing>(end.tone),
             .retry_after_ms = end.retry_after.value_or(0ms) / 1ms,
             .statistics = end.statistics ? &statistics_ : nullptr};
}

CallView::CallView(gm_agent agent, const tr114::CallStatus& status)
    : state_name_(to_string(status.state)), remote_(view_of(status.remote)) {
  if (status.end) end_.emplace(*status.end);
  struct_ = {.call = {agent, status.call.value},
             .line = {agent, status.line.value},
             .state = static_cast<gm_call_state>(status.state),
             .state_name = state_name_.c_str(),
             .outgoing = status.outgoing,
             .emergency = status.emergency,
             .alerting = status.alerting,
             .held_by_peer = status.held_by_peer,
             .secure = status.secure,
             .codec = codec_of(status.codec),
             .remote = &remote_,
             .end = end_ ? end_->get() : nullptr};
}

IncomingView::IncomingView(gm_agent agent, const tr114::IncomingCall& call) : caller_(view_of(call.caller)) {
  if (call.diverted_from) diverted_from_ = view_of(*call.diverted_from);
  headers_.reserve(call.headers.size());
  for (const tr114::HeaderField& header : call.headers)
    headers_.push_back({header.name.c_str(), header.value.c_str()});
  struct_ = {.call = {agent, call.call.value},
             .line = {agent, call.line.value},
             .caller = &caller_,
             .called = call.called.c_str(),
             .diverted_from = call.diverted_from ? &diverted_from_ : nullptr,
             .waiting = call.waiting,
             .headers = headers_.data(),
             .header_count = headers_.size()};
}

LineView::LineView(gm_agent agent, const tr114::RegistrationEvent& event)
    : state_name_(to_string(event.state)),
      cause_(to_string(event.cause)),
      proxy_(event.proxy ? event.proxy->to_string() : "") {
  struct_ = {.line = {agent, event.line.value},
             .state = static_cast<gm_line_state>(event.state),
             .state_name = state_name_.c_str(),
             .cause = cause_.c_str(),
             .detail = event.detail.c_str(),
             .status = event.status.value_or(0),
             .proxy = proxy_.c_str(),
             .granted_s = event.granted / 1s,
             .retry_in_ms = event.retry_in.value_or(-1ms) / 1ms};
}

}  // namespace gm::capi
