#include "session/machines/dialog_requests.hpp"

#include <algorithm>

namespace gm::sip::sessions {
namespace {

bool may_be_repeated(Purpose purpose, DialogState state) {
  if (purpose == Purpose::Bye || purpose == Purpose::Notify) return true;
  return state != DialogState::Terminated && purpose != Purpose::Update && purpose != Purpose::PrackWithOffer;
}

/// Without the PRACK the callee ends the INVITE, and without the BYE the charges go on.
bool must_get_through(Purpose purpose) {
  return purpose == Purpose::Prack || purpose == Purpose::Bye;
}

}  // namespace

Result<RequestId> DialogRequests::send(DialogRequest request) {
  for (const Builder* headers : {&request.extras.headers, &request.own_headers}) {
    if (const auto& error = headers->error()) return fail(*error);
  }
  const auto last = std::next(pending_.before_begin(), std::ranges::distance(pending_));
  Pending& pending =
      *pending_.insert_after(last, Pending{scope_.new_request_id(), std::move(request), scope_.now()});
  if (Result<> sent = scope_.flow().ready() ? transmit(pending) : Result<>(); !sent) {
    remove(pending.id);
    return fail(std::move(sent.error()));
  }
  return pending.id;
}

void DialogRequests::remove(RequestId id) {
  pending_.remove_if([id](const Pending& pending) { return pending.id == id; });
}

Result<> DialogRequests::transmit(Pending& pending) {
  const DialogRequest& request = pending.request;
  Builder message = scope_.make_request(request.method, request.description, request.extras);
  if (const HeaderSet own = request.own_headers.headers(); !own.empty()) {
    message.remove(own).append(request.own_headers);
  }
  const auto post = [this, id = pending.id](const auto& response_or_error) {
    scope_.post({Input::Kind::RequestResult, scope_.id(), id}, Trigger(response_or_error));
  };
  pending.sent_at = scope_.flow().stamp();
  auto transaction = scope_.send_request(
      std::move(message),
      {.on_response = post, .on_failure = post, .next_cseq = [this] { return scope_.next_cseq(); }});
  if (!transaction) return fail(std::move(transaction.error()));
  pending.transaction = std::move(*transaction);
  pending.state = State::Sent;
  return {};
}

std::optional<CompletedRequest> DialogRequests::on_result(RequestId id, const Trigger& result,
                                                          DialogState state) {
  const auto pending = std::ranges::find(pending_, id, &Pending::id);
  if (pending == pending_.end() || result.provisional()) return {};
  pending->transaction.abort();
  const Purpose purpose = pending->request.purpose;
  const Fate fate = judge(*pending, result);
  if (may_be_repeated(purpose, state)) {
    if (fate == Fate::Repeat) {
      pending->state = State::AwaitingFlow;
      return {};
    }
    const bool at_once = must_get_through(purpose) && is_worth_repeating(result);
    if (at_once && ++pending->repeats <= max_repeats && transmit(*pending)) return {};
  }
  CompletedRequest completed{id, std::move(pending->request), fate};
  remove(id);
  return completed;
}

Fate DialogRequests::judge(const Pending& pending, const Trigger& result) {
  SessionFlow& flow = scope_.flow();
  if (pending.request.purpose != Purpose::Bye) return flow.judge(result, pending.sent_at, pending.first_sent);
  return flow.must_pursue(result, pending.sent_at) ? Fate::Repeat : Fate::Over;
}

std::optional<DialogRequests::Failure> DialogRequests::advance() {
  SessionFlow& flow = scope_.flow();
  for (Pending& pending : pending_) {
    if (pending.state == State::Sent) {
      if (flow.moved_since(pending.sent_at)) return Failure{pending.id, flow_replaced()};
    } else if (flow.ready()) {
      if (Result<> sent = transmit(pending); !sent) return Failure{pending.id, std::move(sent.error())};
    } else if (pending.request.purpose != Purpose::Bye && !flow.within_limit(pending.first_sent)) {
      return Failure{pending.id, {Errc::Unreachable, "no flow could be had"}};
    }
  }
  return {};
}

void DialogRequests::abort(RequestId id) {
  const auto pending = std::ranges::find(pending_, id, &Pending::id);
  if (pending == pending_.end()) return;
  pending->transaction.abort();
  remove(id);
}

std::size_t DialogRequests::count(Purpose purpose) const {
  return static_cast<std::size_t>(std::ranges::count_if(
      pending_, [&](const Pending& pending) { return pending.request.purpose == purpose; }));
}

}  // namespace gm::sip::sessions
