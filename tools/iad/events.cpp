#include "events.hpp"

namespace gm::iad {
namespace {

std::int64_t in_ms(Duration duration) {
  return std::chrono::duration_cast<std::chrono::milliseconds>(duration).count();
}

void add_text(Fields& fields, std::string_view key, std::string_view text) {
  if (!text.empty()) fields.emplace_back(key, std::string(text));
}

void add_count(Fields& fields, std::string_view key, std::uint64_t count) {
  fields.emplace_back(key, static_cast<std::int64_t>(count));
}

}  // namespace

Fields registration_fields(const std::string& number, const tr114::RegistrationEvent& event) {
  Fields fields{{"line", number}, {"state", std::string(to_string(event.state))}};
  if (event.proxy) add_text(fields, "proxy", event.proxy->to_string());
  if (event.status) fields.emplace_back("status", *event.status);
  if (event.cause != tr114::RegistrationCause::None) add_text(fields, "cause", to_string(event.cause));
  add_text(fields, "detail", event.detail);
  add_text(fields, "phrase", event.phrase);
  add_text(fields, "warning", event.warning);
  if (event.retry_in) fields.emplace_back("retry_in_ms", in_ms(*event.retry_in));
  return fields;
}

Fields ring_fields(int port, bool on, const tr114::Identity& caller) {
  Fields fields{{"port", port}, {"on", on}};
  if (!on) return fields;
  add_text(fields, "number", caller.number);
  add_text(fields, "name", caller.name);
  add_text(fields, "presentation", to_string(caller.presentation));
  return fields;
}

Fields call_fields(int port, const tr114::CallStatus& call) {
  Fields fields{{"port", port}};
  add_count(fields, "id", call.call.value);
  add_text(fields, "state", to_string(call.state));
  if (call.codec) add_text(fields, "codec", rtp::to_string(*call.codec));
  if (call.secure) fields.emplace_back("secure", true);
  if (call.held_by_peer) fields.emplace_back("held_by_peer", true);
  if (call.emergency) fields.emplace_back("emergency", true);
  if (!call.end) return fields;
  add_text(fields, "cause", to_string(call.end->cause));
  if (call.end->status) fields.emplace_back("status", *call.end->status);
  add_text(fields, "detail", call.end->detail);
  if (const auto& audio = call.end->statistics) {
    add_count(fields, "packets_received", audio->packets_received);
    add_count(fields, "packets_lost", audio->packets_lost);
    fields.emplace_back("jitter_ms", in_ms(audio->jitter));
    if (audio->round_trip) fields.emplace_back("round_trip_ms", in_ms(*audio->round_trip));
  }
  return fields;
}

}  // namespace gm::iad
