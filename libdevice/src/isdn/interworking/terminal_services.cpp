#include "isdn/interworking/terminal_services.hpp"

namespace gm::device::isdn {

TerminalServices::Requests& TerminalServices::requests_of(const Call& call) {
  return requests_.try_emplace(&call, parts_.exchange.platform.loop()).first->second;
}

bool TerminalServices::is_retrieving(const Call& call) {
  return requests_of(call).retrieval.running();
}

void TerminalServices::hold(Call& call) {
  const auto refuse = [&](Cause cause) { call.send(with_cause(MessageType::HoldReject, cause)); };
  if (!call.is_in(LegState::Active) || call.is_held() || is_retrieving(call))
    return refuse(Cause::WrongState);
  if (!parts_.exchange.calls.hold(call.id())) return refuse(Cause::FacilityRejected);
  call.set_held(true);
  call.set_channel({});
  call.send(MessageType::HoldAcknowledge);
}

void TerminalServices::retrieve(Call& call, const Message& message) {
  const auto refuse = [&](Cause cause) { call.send(with_cause(MessageType::RetrieveReject, cause)); };
  CallServices& calls = parts_.exchange.calls;
  if (!call.is_held()) return refuse(Cause::WrongState);
  if (calls.partner(call.id())) return refuse(Cause::FacilityRejected);
  const ChannelWish wish = mandatory(message, ElementId::Channel, parse_channel).value_or(ChannelWish{});
  const auto channel = channels_.free_channel(call.tei(), wish);
  if (!channel) return refuse(channel.error());
  const bool far_end_is_asked = calls.is_held(call.id());
  if (!calls.resume(call.id())) return refuse(Cause::NoChannel);
  call.set_held(false);
  call.set_sound(Sound::Remote);
  call.set_channel(*channel);
  if (!far_end_is_asked) return acknowledge_retrieval(call);
  // The terminal gives up after 4 s, so a slow far end is not waited for.
  requests_of(call).retrieval.start(parts_.config.timing.retrieval,
                                    [this, &call] { acknowledge_retrieval(call); });
}

void TerminalServices::acknowledge_retrieval(Call& call) {
  if (!call.is_engaged()) return;
  call.send(Draft(MessageType::RetrieveAcknowledge).add(ElementId::Channel, write_channel(call.channel())));
}

void TerminalServices::on_event(Call& call, const CallEvent& event) {
  if (std::holds_alternative<ResumeAccepted>(event)) on_resume_answered(call, true);
  if (std::holds_alternative<ResumeRefused>(event)) on_resume_answered(call, false);
  if (const auto* ended = std::get_if<TransferEnded>(&event)) {
    const auto request = std::exchange(requests_of(call).transfer, {});
    if (request && !ended->succeeded) call.send_facility(write_error(*request, OperationError::NotAvailable));
    call.end_transfer(ended->succeeded, request ? write_result(*request) : Octets());
  }
}

void TerminalServices::on_resume_answered(Call& call, bool accepted) {
  Requests& requests = requests_of(call);
  if (!call.is_engaged()) return;
  if (!accepted)
    parts_.exchange.reports.add_error(parts_.exchange.id,
                                      {Errc::Unreachable, "the far end refused to come off hold"});
  if (const auto conference = std::exchange(requests.conference, {})) {
    call.send_facility(accepted ? write_result(*conference)
                                : write_error(*conference, OperationError::ResourceUnavailable));
  }
  if (!requests.retrieval.running()) return;
  requests.retrieval.stop();
  if (accepted) return acknowledge_retrieval(call);
  call.set_held(true);
  call.set_channel({});
  call.send(with_cause(MessageType::RetrieveReject, Cause::FacilityRejected));
}

void TerminalServices::settle() {
  CallServices& calls = parts_.exchange.calls;
  for (Call& call : calls_) {
    const bool is_alone = call.is_held() && call.is_engaged() && !calls.partner(call.id());
    // Whoever leaves a conference, the call that the terminal holds goes back on hold.
    if (is_alone && calls.status(call.id()).state == tr114::CallState::Active) {
      (void)calls.hold(call.id());
      if (const auto conference = std::exchange(requests_of(call).conference, {}))
        call.send_facility(write_error(*conference, OperationError::InvalidCallState));
    }
    if (call.leg() == nullptr) requests_.erase(&call);
  }
}

void TerminalServices::serve(Call& call, const Message& message) {
  answer_invokes(
      message, [&](const Invoke& invoke) { return serve(call, invoke); },
      [&](Bytes facility) { call.send_facility(facility); });
}

Octets TerminalServices::serve(Call& call, const Invoke& invoke) {
  switch (invoke.operation) {
    case Operation::Begin3pty: return begin_conference(call, invoke);
    case Operation::End3pty: return end_conference(call, invoke);
    case Operation::EctLinkIdRequest: {
      std::int32_t& link_id = requests_of(call).link_id;
      if (link_id == 0) link_id = unused_link_id();
      return write_result(invoke, ber::integer(link_id));
    }
    case Operation::ExplicitEctExecute:
      return invoke.argument ? transfer(call, invoke) : write_reject(invoke, InvokeProblem::MistypedArgument);
    case Operation::EctExecute: return transfer(call, {invoke.id, invoke.operation});
    case Operation::ChargingRequest:
      // The answer is "charging information follows": the terminal gets whatever the network sends.
      call.expect_charge();
      return write_result(invoke, ber::value(ber::null_tag));
    default: return write_reject(invoke, InvokeProblem::UnrecognizedOperation);
  }
}

Call* TerminalServices::sibling(const Call& call, const std::function<bool(const Call&)>& wanted) const {
  Call* found = nullptr;
  for (Call& other : calls_) {
    if (&other == &call || other.tei() != call.tei() || !other.is_engaged() || !wanted(other)) continue;
    if (found != nullptr) return nullptr;
    found = &other;
  }
  return found;
}

// It is asked for on the held call.
Octets TerminalServices::begin_conference(Call& call, const Invoke& invoke) {
  CallServices& calls = parts_.exchange.calls;
  const Call* const other = sibling(call, [](const Call& one) { return !one.is_held(); });
  if (!call.is_held() || other == nullptr || !other->is_in(LegState::Active) || is_retrieving(*other))
    return write_error(invoke, OperationError::InvalidCallState);
  if (calls.partner(call.id()) || call.service().bearer == Bearer::Data ||
      other->service().bearer == Bearer::Data)
    return write_error(invoke, OperationError::InteractionNotAllowed);
  const bool far_end_is_asked = calls.is_held(call.id());
  if (const auto begun = calls.begin_conference(call.id(), other->id()); !begun) {
    if (begun.error().code == Errc::Forbidden)
      return write_error(invoke, OperationError::InteractionNotAllowed);
    parts_.exchange.reports.add_error(parts_.exchange.id, begun.error());
    return write_error(invoke, OperationError::ResourceUnavailable);
  }
  if (!far_end_is_asked) return write_result(invoke);
  requests_of(call).conference = invoke;
  return {};
}

Octets TerminalServices::end_conference(Call& call, const Invoke& invoke) {
  CallServices& calls = parts_.exchange.calls;
  const PortCallId partner = calls.partner(call.id());
  Call* const held =
      call.is_held() ? &call : sibling(call, [&](const Call& one) { return one.id() == partner; });
  if (!partner || held == nullptr) return write_error(invoke, OperationError::InvalidCallState);
  if (const auto unanswered = std::exchange(requests_of(*held).conference, {}))
    held->send_facility(write_error(*unanswered, OperationError::InvalidCallState));
  calls.end_conference(held->id());
  return write_result(invoke);
}

Octets TerminalServices::transfer(Call& call, const Invoke& invoke) {
  const PortContext& exchange = parts_.exchange;
  Call* const other = sibling(call, [&](const Call& one) {
    if (!invoke.argument) return one.is_held() != call.is_held();
    return *invoke.argument != 0 && requests_of(one).link_id == *invoke.argument;
  });
  if (other == nullptr && invoke.argument && !has_link_id(*invoke.argument))
    return write_error(invoke, OperationError::LinkIdNotAssigned);
  // A call to another port may still be ringing.
  const auto is_ready = [&](const Call& one) {
    return one.is_in(LegState::Active) ||
           (one.is_in(LegState::Delivered) && exchange.calls.is_internal(one.id()));
  };
  if (other == nullptr || !is_ready(call) || !is_ready(*other))
    return write_error(invoke, OperationError::InvalidCallState);
  const bool has_data = call.service().bearer == Bearer::Data || other->service().bearer == Bearer::Data;
  if (has_data && (exchange.calls.is_internal(call.id()) || exchange.calls.is_internal(other->id())))
    return write_error(invoke, OperationError::InteractionNotAllowed);

  const auto started = call.is_in(LegState::Active) ? exchange.transfers.start(call.id(), other->id())
                                                    : exchange.transfers.start(other->id(), call.id());
  if (!started) {
    const Errc code = started.error().code;
    if (code == Errc::Unsupported) return write_error(invoke, OperationError::InteractionNotAllowed);
    exchange.reports.add_error(exchange.id, started.error());
    return write_error(
        invoke, code == Errc::Forbidden ? OperationError::NotAvailable : OperationError::InvalidCallState);
  }
  call.begin_transfer();
  other->begin_transfer();
  requests_of(call).transfer = invoke;
  return {};
}

bool TerminalServices::has_link_id(std::int32_t id) const {
  return id != 0 && std::ranges::any_of(requests_, [&](const auto& entry) {
           return entry.second.link_id == id && entry.first->leg() != nullptr;
         });
}

// A link id is 1 to 127, and there are fewer legs than that.
std::int32_t TerminalServices::unused_link_id() {
  do last_link_id_ = last_link_id_ % 127 + 1;
  while (has_link_id(last_link_id_));
  return last_link_id_;
}

}  // namespace gm::device::isdn
