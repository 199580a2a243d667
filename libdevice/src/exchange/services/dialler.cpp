#include "exchange/services/dialler.hpp"

namespace gm::device {
namespace {

std::string without_pins(const Destination& destination) {
  if (!destination.line) return destination.number;
  return hide_pins(destination.line.agent->config().profile, destination.number);
}

}  // namespace

Result<PortCallId> Dialler::dial(const PortUser& user, const Destination& destination,
                                 tr114::DialOptions options) {
  using Kind = Destination::Kind;
  if (destination.kind == Kind::PickUp) return pick_up(user, options.media);
  Result<PortCallId> call = fail(Errc::Forbidden, "the number is barred: " + destination.reason);
  if (destination.kind == Kind::Internal)
    call = connections_.add_internal().start(user.port, destination.ports, destination.number, config_);
  if (destination.kind == Kind::Emergency) call = emergencies_.dial(user.port, destination, options);
  if (destination.kind == Kind::Outside) call = dial_outside(user, destination, std::move(options));
  if (call) {
    members_.find(*call)->terminal = user.terminal;
  } else {
    record_failure(user.port, destination, call.error());
  }
  return call;
}

Result<PortCallId> Dialler::dial_outside(const PortUser& user, const Destination& destination,
                                         tr114::DialOptions options) {
  const Line line = destination.line;
  if (const auto room = check_room(members_, line, user); !room) return fail(room.error());
  if (destination.privacy != tr114::Privacy::Default) options.privacy = destination.privacy;
  return line.agent->dial(line.id, destination.number, options).map([&](tr114::CallId call) {
    return connections_.add_outside().start_outgoing(line, call, user.port, without_pins(destination));
  });
}

Result<PortCallId> Dialler::pick_up(const PortUser& user, const tr114::MediaOptions& media) {
  Connection* const ringing = connections_.longest_ringing(user.port);
  if (ringing == nullptr) return fail(Errc::NotFound, "no call is ringing");
  const PortCallId call = ringing->add_called_member(user.port);
  if (const auto answered = services_.answer(call, {.media = media}, user.terminal); !answered) {
    services_.leave(call);
    return fail(answered.error());
  }
  members_.notify(call, HearingChanged{tr114::Hearing::Remote});
  return call;
}

void Dialler::record_failure(PortId port, const Destination& destination, const Error& error) {
  OpenRecord record = log_.open({.direction = CallDirection::Outgoing,
                                 .line = destination.line,
                                 .own_number = number_of(destination.line),
                                 .port = port,
                                 .number = without_pins(destination),
                                 .emergency = destination.kind == Destination::Kind::Emergency});
  if (error.code == Errc::Forbidden) record.outcome = CallOutcome::Barred;
  log_.close(std::move(record), {.detail = error.cause});
}

// The congestion tone is the negative acknowledgement, and also answers "is it on?" with no (1TR114 D.5.1).
Result<Sound> run_local_code(const Destination& destination) {
  tr114::UserAgent& agent = *destination.line.agent;
  const tr114::LineId line = destination.line.id;
  if (const auto done = agent.request_service(line, destination.request); !done) return fail(done.error());
  const bool asked = destination.request.action == tr114::ServiceAction::Interrogate;
  return !asked || agent.service_status(line)->call_waiting ? Sound::Ack : Sound::Congestion;
}

}  // namespace gm::device
