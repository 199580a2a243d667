#include "events.hpp"

#include <fmt/chrono.h>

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

void add_party(Fields& fields, std::string_view number, std::string_view name,
               tr114::Presentation presentation) {
  add_text(fields, "number", number);
  add_text(fields, "name", name);
  add_text(fields, "presentation", to_string(presentation));
}

void add_end(Fields& fields, const tr114::CallEnd& end) {
  add_text(fields, "cause", to_string(end.cause));
  if (end.status) fields.emplace_back("status", *end.status);
  add_text(fields, "detail", end.detail);
  if (const auto& audio = end.statistics) {
    add_count(fields, "packets_received", audio->packets_received);
    add_count(fields, "packets_lost", audio->packets_lost);
    fields.emplace_back("jitter_ms", in_ms(audio->jitter));
    if (audio->round_trip) fields.emplace_back("round_trip_ms", in_ms(*audio->round_trip));
  }
}

void add_time(Fields& fields, std::string_view key, WallTime time) {
  const auto seconds = std::chrono::duration_cast<std::chrono::seconds>(time.time_since_epoch());
  add_text(fields, key, fmt::format("{:%FT%TZ}", fmt::gmtime(static_cast<std::time_t>(seconds.count()))));
}

}  // namespace

Fields registration_fields(const tr114::RegistrationEvent& event) {
  Fields fields{{"state", std::string(to_string(event.state))}};
  if (event.proxy) add_text(fields, "proxy", event.proxy->to_string());
  if (event.status) fields.emplace_back("status", *event.status);
  if (event.cause != tr114::RegistrationCause::None) add_text(fields, "cause", to_string(event.cause));
  add_text(fields, "detail", event.detail);
  add_text(fields, "phrase", event.phrase);
  add_text(fields, "warning", event.warning);
  if (event.retry_in) fields.emplace_back("retry_in_ms", in_ms(*event.retry_in));
  return fields;
}

Fields ring_fields(const device::PortRingEvent& event) {
  Fields fields{{"on", event.on}};
  if (!event.on) return fields;
  add_party(fields, event.caller.number, event.caller.name, event.caller.presentation);
  if (event.cadence != device::Cadence::Standard) add_text(fields, "cadence", to_string(event.cadence));
  return fields;
}

Fields screening_fields(const device::Screening& screening) {
  const tr114::Identity& caller = screening.call.caller;
  Fields fields;
  add_count(fields, "ticket", screening.id.value);
  add_party(fields, caller.number, caller.name, caller.presentation);
  return fields;
}

Fields call_fields(std::int64_t id, const device::PortCall& call) {
  const tr114::CallStatus& status = call.status;
  Fields fields{{"id", id}};
  add_text(fields, "state", to_string(status.state));
  if (status.codec) add_text(fields, "codec", rtp::to_string(*status.codec));
  if (status.secure) fields.emplace_back("secure", true);
  if (status.held_by_peer) fields.emplace_back("held_by_peer", true);
  if (status.emergency) fields.emplace_back("emergency", true);
  if (!call.line) fields.emplace_back("internal", true);
  if (status.end) add_end(fields, *status.end);
  add_text(fields, "number", call.number);
  return fields;
}

Fields record_fields(const device::CallRecord& record) {
  Fields fields;
  add_text(fields, "direction", to_string(record.direction));
  add_party(fields, record.number, record.name, record.presentation);
  add_text(fields, "outcome", to_string(record.outcome));
  add_time(fields, "started", record.started);
  if (record.answered) add_time(fields, "answered", *record.answered);
  add_time(fields, "ended", record.ended);
  fields.emplace_back("duration_ms", in_ms(record.duration));
  if (record.codec) add_text(fields, "codec", rtp::to_string(*record.codec));
  if (record.emergency) fields.emplace_back("emergency", true);
  add_end(fields, record.end);
  return fields;
}

device::CardHandler card_printer(const Output& output, int port) {
  return [&output, port](const device::CardEvent& card) {
    output.event("card", {{"port", port}, {"up", card.up}, {"cause", card.cause}});
  };
}

}  // namespace gm::iad
