// When our re-INVITEs and UPDATEs may go, and what follows their outcome (RFC 3261 14.1, RFC 3311 5, RFC
// 6337 4.3).
#include "session/steps.hpp"

namespace gm::sip::sessions {
namespace {

using Stage = Change::Stage;

constexpr int max_change_attempts = 10;
/// A longer Retry-After is for the user to judge.
constexpr Seconds max_retry_after{32};

template <class Predicate>
Change* find_change(const Leg& leg, Predicate wanted) {
  if (!leg.changes) return nullptr;
  auto& list = leg.changes->list;
  const auto found = std::ranges::find_if(list, wanted);
  return found == list.end() ? nullptr : &*found;
}

Change* asked_change(const Leg& leg) {
  return find_change(leg, [](const Change& change) { return change.stage == Stage::OfferAsked; });
}

Change take_change(Leg& leg, Change& change) {
  auto& list = leg.changes->list;
  const auto place = list.begin() + (&change - list.data());
  Change taken = std::move(*place);
  list.erase(place);
  return taken;
}

Change& sent_change(const Leg& leg, Method method) {
  return *find_change(leg, [&](const Change& change) {
    return change.stage == Stage::Sent && change.options.method == method;
  });
}

Change take_sent_change(Leg& leg, Method method) {
  return take_change(leg, sent_change(leg, method));
}

bool may_send(const Leg& leg, const ChangeOptions& options) {
  const ReceivedInvite* received = leg.received_invite.get();
  if (received != nullptr && (received->accepted || !received->announced)) return false;
  if (has_request(leg, Method::Update) || leg.offer == Offer::ReceivedInUpdate) return false;
  if (options.method == Method::Update && !options.with_offer) return true;
  if (leg.offer != Offer::None || has_request(leg, Method::Prack)) return false;
  if (options.method == Method::Invite) return received == nullptr && !leg.sent_invite;
  return !(leg.sent_invite && leg.sent_invite->prack_due) &&
         !(received != nullptr && received->unacknowledged);
}

/// RFC 3261 14.1
Duration glare_delay(const Leg& leg) {
  Random& random = leg.session.table.random();
  return std::chrono::milliseconds(10 * (leg.session.caller ? 210 + random.below(191) : random.below(201)));
}

/// How long to wait before the next attempt, if one is worth making.
std::optional<Duration> retry_delay(Leg& leg, Change& change, const Trigger& outcome) {
  if (outcome.status == 491 || outcome.error != nullptr) return glare_delay(leg);
  const MessageView& response = *outcome.message;
  if (outcome.status == 422 && minimum_interval(response) > leg.timer.minimum) {
    leg.timer.minimum = minimum_interval(response);
    return Duration::zero();
  }
  if (outcome.status == 500) {
    const auto retry = response.get<HeaderId::RetryAfter>();
    if (retry && retry->delay <= max_retry_after) return retry->delay;
  }
  if ((outcome.status == 405 || outcome.status == 501) && change.options.method == Method::Update) {
    leg.peer_allows_update = false;
    if (change.reason == OfferReason::Change) return {};
    change.options = {};
    return Duration::zero();
  }
  return {};
}

/// Ending the back-off is all there is to do: each transition starts what may start.
void on_back_off_over(Leg& /*leg*/) {}

void finish_change(Leg& leg, Change change, const Trigger& outcome) {
  if (outcome.succeeded()) {
    leg.dialog.refresh_target(*outcome.message);
    if (change.refreshes_timer) follow_timer(leg, *outcome.message);
    return;
  }
  if (outcome.loses_dialog()) return lose_dialog(leg, EndCause::DialogLost);
  const auto delay = retry_delay(leg, change, outcome);
  if (!delay || change.cancelled || ++change.attempts >= max_change_attempts) {
    if (change.reason != OfferReason::Refresh) emit(leg, {.kind = Kind::ChangeFailed});
    // Without a response, the peer may have taken the offer all the same.
    if (outcome.error != nullptr && change.reason == OfferReason::Change) want_resynchronization(leg);
    return;
  }
  if (*delay > Duration::zero())
    leg.changes->back_off.start(*delay, timed<on_back_off_over>(leg.session, leg));
  const auto replaces_it = [&](const Change& other) {
    return other.reason == change.reason && other.options.method == change.options.method;
  };
  if (find_change(leg, replaces_it) != nullptr) return;
  change.stage = Stage::Waiting;
  leg.changes->list.insert(leg.changes->list.begin(), std::move(change));
}

void on_update_outcome(Leg& leg, const Trigger& outcome) {
  if (!leg.live()) return;
  Change change = take_sent_change(leg, Method::Update);
  if (change.options.with_offer) {
    const std::string_view answer = outcome.succeeded() ? description_in(leg, *outcome.message) : "";
    if (answer.empty()) {
      void_offer(leg);
      if (outcome.succeeded()) emit(leg, {.kind = Kind::ChangeFailed});
    } else {
      take_answer(leg, answer);
    }
  }
  finish_change(leg, std::move(change), outcome);
}

void on_reinvite_timeout(InviteClient& client) {
  cancel_invite(client, {});
}

Result<> send_change(Leg& leg, Change& change, std::string_view offer, const Extras& more) {
  const Method method = change.options.method;
  Extras extras = change.options.extras;
  extras.headers.append(more.headers);
  extras.parts.insert(extras.parts.end(), more.parts.begin(), more.parts.end());
  Builder request = make_request(leg, to_string(method), offer, extras);
  change.refreshes_timer = leg.stage == Leg::Stage::Confirmed;
  if (change.refreshes_timer) ask_for_timer(leg, request);
  if (method == Method::Update) {
    if (Result<> sent = send_request(leg, std::move(request), on_update_outcome); !sent) return sent;
    if (!offer.empty()) leg.offer = Offer::SentInUpdate;
  } else {
    const auto client = send_invite(leg.session, &leg, std::move(request), !offer.empty());
    if (!client) return fail(client.error());
    join_invite(leg, **client);
    (*client)->limit.start(leg.session.config->reinvite_timeout,
                           timed<on_reinvite_timeout>(leg.session, **client));
  }
  change.stage = Stage::Sent;
  return {};
}

}  // namespace

void want_change(Leg& leg, ChangeOptions options, OfferReason reason) {
  if (!leg.changes) leg.changes = std::make_unique<Changes>(leg.session.table.loop());
  Change* same = find_change(leg, [&](const Change& change) {
    if (change.reason != reason) return false;
    if (reason == OfferReason::Refresh) return true;
    return change.stage != Stage::Sent && change.options.method == options.method;
  });
  if (same == nullptr) {
    leg.changes->list.push_back({std::move(options), reason});
  } else if (reason == OfferReason::Change) {
    if (!options.with_offer) same->stage = Stage::Waiting;
    same->options = std::move(options);
  }
}

void want_resynchronization(Leg& leg) {
  const bool update = leg.peer_allows_update || leg.stage == Leg::Stage::Early;
  want_change(leg, {.method = update ? Method::Update : Method::Invite}, OfferReason::Resynchronize);
}

void drop_refresh(Leg& leg) {
  if (!leg.changes) return;
  std::erase_if(leg.changes->list, [](const Change& change) {
    return change.reason == OfferReason::Refresh && change.stage == Stage::Waiting;
  });
}

void cancel_changes(Leg& leg) {
  if (!leg.changes) return;
  std::erase_if(leg.changes->list, [](const Change& change) {
    return change.stage == Stage::OfferAsked ||
           (change.stage == Stage::Waiting && change.reason == OfferReason::Change);
  });
  for (Change& change : leg.changes->list) {
    if (change.reason != OfferReason::Change || std::exchange(change.cancelled, true)) continue;
    if (change.options.method == Method::Invite) cancel_invite(*leg.sent_invite->client, {});
  }
}

void advance_changes(Leg& leg) {
  while (!leg.changes->back_off.running() && asked_change(leg) == nullptr) {
    Change* next = find_change(leg, [&](const Change& change) {
      return change.stage == Stage::Waiting && may_send(leg, change.options);
    });
    if (next == nullptr) break;
    if (next->options.with_offer) {
      next->stage = Stage::OfferAsked;
      emit(leg, {.kind = Kind::OfferNeeded, .reason = next->reason});
    } else if (Result<> sent = send_change(leg, *next, {}, {}); !sent) {
      if (take_change(leg, *next).reason == OfferReason::Refresh) continue;
      leg.session.table.emit(leg.session, {.kind = Kind::ChangeFailed, .dialog = leg.id, .status = 503}, {},
                             &sent.error());
    }
  }
  if (leg.changes->list.empty()) leg.changes.reset();
}

void yield_to_peer(Leg& leg) {
  if (Change* asked = asked_change(leg)) asked->stage = Stage::Waiting;
}

Result<> offer_change(Leg& leg, std::string_view description, const Extras& extras) {
  Change* asked = asked_change(leg);
  if (asked == nullptr || !may_send(leg, asked->options)) {
    yield_to_peer(leg);
    return fail(Errc::InvalidState, "no offer is needed now");
  }
  Result<> sent = send_change(leg, *asked, description, extras);
  if (!sent) take_change(leg, *asked);
  return sent;
}

void on_reinvite_response(Leg& leg, const Trigger& outcome) {
  InviteClient& client = *leg.sent_invite->client;
  if (outcome.status < 200) {
    if (!leg.live() || !is_next_provisional(leg, *outcome.message)) return;
    heard(leg);
    if (outcome.status > 100) take_provisional(leg, *outcome.message);
    return;
  }
  if (outcome.message != nullptr) heard(leg);
  client.leg = nullptr;
  client.limit.stop();
  if (outcome.succeeded()) {
    client.acks.emplace_back();
    leg.sent_invite->cseq = outcome.message->cseq().number;
    leg.dialog.refresh_target(*outcome.message);
    if (!leg.live())
      return acknowledge_unwanted(leg, client.has_offer ? "" : description_in(leg, *outcome.message));
    if (!take_success(leg, *outcome.message)) emit(leg, {.kind = Kind::ChangeFailed});
  } else {
    const bool executed = leg.sent_invite->executed;
    leg.sent_invite.reset();
    take_out(leg.session.invites, client);
    if (!leg.live()) return;
    if (depends_on_invite(leg.offer)) void_offer(leg);
    // One attempt: a peer that fails each re-INVITE after its answer would get them without end.
    if (executed && sent_change(leg, Method::Invite).reason != OfferReason::Resynchronize)
      want_resynchronization(leg);
  }
  if (leg.live()) finish_change(leg, take_sent_change(leg, Method::Invite), outcome);
}

}  // namespace gm::sip::sessions
