#include "session/dialog/dialog_uac.hpp"

#include <algorithm>

namespace gm::sip::sessions {
namespace {

constexpr int max_change_attempts = 10;
/// A longer Retry-After is for the user to judge.
constexpr Seconds max_retry_after{32};

}  // namespace

void DialogUac::note_allow(const MessageView& message) {
  if (message.has(HeaderId::Allow)) peer_allows_update_ = message.lists(HeaderId::Allow, "UPDATE");
}

void DialogUac::take_part_in(InviteTransaction& invite) {
  invite_ = std::make_unique<InviteClient>(scope_, offer_answer_, requests_, invite);
}

void DialogUac::on_provisional(const MessageView& response) {
  note_allow(response);
  invite_->on_provisional(response);
}

InviteClient::Success DialogUac::on_success(const MessageView& response) {
  note_allow(response);
  const InviteClient::Success success = invite_->on_success(response);
  forget_invite_if_completed();
  return success;
}

void DialogUac::on_repeated_success(InviteTransaction& invite, const MessageView& response) {
  const std::string_view answer = scope_.description_in(response);
  if (const auto exchange = invite.change_answer(response.to().tag, answer))
    offer_answer_.on_changed_answer(*exchange, answer);
}

void DialogUac::on_unwanted_success(const MessageView& response) {
  invite_->on_unwanted_success(response);
  invite_.reset();
}

void DialogUac::forget_invite_if_completed() {
  if (invite_ && invite_->completed()) invite_.reset();
}

void DialogUac::send_due_prack() {
  if (invite_) invite_->send_due_prack();
}

Result<> DialogUac::answer(std::string_view answer, Extras extras) {
  Result<> sent = invite_->answer(answer, std::move(extras));
  forget_invite_if_completed();
  return sent;
}

void DialogUac::change(ChangeOptions options, OfferReason reason) {
  if (!changes_) changes_ = std::make_unique<ChangeQueue>(scope_.session());
  changes_->add(std::move(options), reason);
}

void DialogUac::refresh() {
  const bool update = peer_allows_update_ && scope_.config().timer.use_update;
  change({.method = update ? Method::Update : Method::Invite, .with_offer = !update}, OfferReason::Refresh);
}

void DialogUac::resynchronize(DialogState state) {
  const bool update = peer_allows_update_ || state == DialogState::Early;
  change({.method = update ? Method::Update : Method::Invite}, OfferReason::Resynchronize);
}

void DialogUac::cancel_changes() {
  if (changes_ && changes_->cancel()) invite_->transaction().cancel({});
}

// One UPDATE, one INVITE and one offer may be open at a time (RFC 3261 14.1, RFC 3311 5.1, RFC 6337 4.3).
bool DialogUac::may_send(const ChangeOptions& options, PeersInvite peers_invite) const {
  if (peers_invite == PeersInvite::Blocking) return false;
  if (requests_.count(Purpose::Update) > 0 || offer_answer_.is(Offer::ReceivedInUpdate)) return false;
  if (options.method == Method::Update && !options.with_offer) return true;
  if (!offer_answer_.is(Offer::None) || requests_.count(Purpose::Prack) > 0) return false;
  if (options.method == Method::Invite) return peers_invite == PeersInvite::None && !invite_;
  return peers_invite != PeersInvite::AwaitingPrack && !(invite_ && invite_->prack_due());
}

void DialogUac::start_changes(DialogState state, PeersInvite peers_invite) {
  if (!offer_answer_.is(Offer::None)) changes_->yield_to_peer();
  if (!timer_.refresh_due()) changes_->drop_waiting_refresh();
  const auto allowed = [&](const ChangeOptions& options) { return may_send(options, peers_invite); };
  for (Change* next = changes_->next(allowed); next != nullptr && scope_.flow().ready();
       next = changes_->next(allowed)) {
    if (next->options.with_offer) {
      changes_->on_offer_asked(*next);
      scope_.report({.kind = Kind::OfferNeeded, .reason = next->reason});
    } else if (const Result<> sent = send_change(*next, {}, {}, state); !sent) {
      if (next->reason != OfferReason::Refresh) {
        scope_.report({.kind = Kind::ChangeFailed, .status = 503, .error = &sent.error()});
      }
      changes_->remove(*next);
    }
  }
  if (changes_->empty()) changes_.reset();
}

Result<> DialogUac::offer(std::string_view offer, Extras extras, DialogState state,
                          PeersInvite peers_invite) {
  if (offer_answer_.is(Offer::None) && invite_ && invite_->prack_due()) {
    return invite_->offer_in_prack(offer, std::move(extras));
  }
  Change* asked = changes_ ? changes_->asked() : nullptr;
  if (asked == nullptr || !may_send(asked->options, peers_invite) || !scope_.flow().ready()) {
    if (changes_) changes_->yield_to_peer();
    return fail(Errc::InvalidState, "no offer is needed now");
  }
  Result<> sent = send_change(*asked, offer, extras, state);
  if (!sent) changes_->remove(*asked);
  return sent;
}

Result<> DialogUac::send_change(Change& change, std::string_view offer, const Extras& more,
                                DialogState state) {
  Extras extras = change.options.extras;
  extras.headers.append(more.headers);
  extras.parts.insert(extras.parts.end(), more.parts.begin(), more.parts.end());
  Builder timer_headers = state == DialogState::Confirmed ? timer_.refresh_headers() : Builder();
  if (change.options.method == Method::Invite) {
    if (Result<> sent = send_reinvite(offer, extras, timer_headers); !sent) return sent;
  } else {
    const auto sent = requests_.send(
        {Purpose::Update, "UPDATE", std::string(offer), std::move(extras), std::move(timer_headers)});
    if (!sent) return fail(sent.error());
    if (!offer.empty()) offer_answer_.on_offer_sent(Carried::InUpdate);
  }
  change.sent_in = state;
  changes_->on_sent(change);
  return {};
}

Result<> DialogUac::send_reinvite(std::string_view offer, const Extras& extras,
                                  const Builder& timer_headers) {
  Builder request = scope_.make_request("INVITE", offer, extras);
  request.remove(timer_headers.headers()).append(timer_headers);
  InviteTransaction& reinvite =
      reinvites_.emplace_front(scope_.session(), scope_.shared_flow(), scope_.id(), !offer.empty());
  if (Result<> sent =
          reinvite.send(scope_.request_flow(), std::move(request), [this] { return scope_.next_cseq(); });
      !sent) {
    reinvites_.pop_front();
    return sent;
  }
  reinvite.expire_after(scope_.config().reinvite_timeout);
  take_part_in(reinvite);
  return {};
}

Outcome DialogUac::on_reinvite_input(const Input& input, const Trigger& trigger, DialogState state) {
  InviteTransaction& reinvite = *std::ranges::find(reinvites_, input.request, &InviteTransaction::id);
  if (input.kind == Input::Kind::InviteResult) return on_reinvite_result(reinvite, trigger, state);
  if (input.kind == Input::Kind::InviteChallenged) {
    reinvite.on_challenge();
    if (takes_part_in(reinvite)) invite_->on_challenge();
    return Continues{};
  }
  reinvite.on_terminated();
  // If the user has still not answered the offer in the 2xx, the peer has given up by now.
  if (takes_part_in(reinvite)) return SessionFailed{EndCause::NoDescription};
  return Continues{};
}

Outcome DialogUac::on_reinvite_result(InviteTransaction& reinvite, const Trigger& result, DialogState state) {
  const bool abandoned = reinvite.state() == InviteTransaction::State::Abandoned;
  if (result.message != nullptr && !reinvite.on_response(*result.message)) {
    if (state != DialogState::Terminated) on_repeated_success(reinvite, *result.message);
    return Continues{};
  }
  if (abandoned) {
    if (result.succeeded()) acknowledge_late_success(reinvite, *result.message);
    return Continues{};
  }
  if (result.provisional()) {
    if (state == DialogState::Terminated || !invite_->is_next(*result.message)) return Continues{};
    scope_.report_message();
    if (result.status > 100) on_provisional(*result.message);
    return Continues{};
  }
  if (result.message != nullptr) scope_.report_message();
  return result.succeeded() ? on_reinvite_success(result, state) : on_reinvite_failure(result, state);
}

Outcome DialogUac::on_reinvite_success(const Trigger& result, DialogState state) {
  scope_.refresh_target(*result.message);
  if (state == DialogState::Terminated) {
    on_unwanted_success(*result.message);
    return Continues{};
  }
  const InviteClient::Success success = on_success(*result.message);
  if (success == InviteClient::Success::AckFailed) return SessionFailed{EndCause::SendFailed};
  if (success == InviteClient::Success::NoDescription) scope_.report({.kind = Kind::ChangeFailed});
  on_change_succeeded(changes_->sent(Method::Invite), *result.message);
  return Continues{};
}

Outcome DialogUac::on_reinvite_failure(const Trigger& result, DialogState state) {
  InviteTransaction& reinvite = invite_->transaction();
  const bool exchanged = invite_->completed_an_exchange();
  invite_.reset();
  if (result.error != nullptr) reinvite.abandon(*result.error);
  if (state == DialogState::Terminated) return Continues{};
  if (offer_answer_.depends_on_invite()) offer_answer_.fail();
  Change& change = changes_->sent(Method::Invite);
  // This is tried once: a peer that fails each re-INVITE after its answer would get them without end.
  if (exchanged && change.reason != OfferReason::Resynchronize) resynchronize(state);
  return on_change_failed(change, scope_.flow().judge(result, reinvite.sent_at(), reinvite.sent_at().time),
                          result);
}

// Without its ACK the peer would end the call. The re-INVITE that has taken this one's place settles the
// media.
void DialogUac::acknowledge_late_success(InviteTransaction& reinvite, const MessageView& response) {
  const std::string answer = scope_.refusal_of(reinvite.has_offer() ? "" : scope_.description_in(response));
  scope_.flow().replace_if_broken();
  Builder ack = scope_.make_ack(response.cseq().number, reinvite.credentials(), answer, {});
  (void)reinvite.send_ack(response.to().tag, scope_.request_flow(), std::move(ack));
}

Outcome DialogUac::on_update_result(Fate fate, const Trigger& result) {
  Change& change = changes_->sent(Method::Update);
  if (change.options.with_offer) {
    const std::string_view answer = result.succeeded() ? scope_.description_in(*result.message) : "";
    answer.empty() ? offer_answer_.fail() : offer_answer_.on_answer(answer);
    if (answer.empty() && result.succeeded()) scope_.report({.kind = Kind::ChangeFailed});
  }
  if (!result.succeeded()) return on_change_failed(change, fate, result);
  on_change_succeeded(change, *result.message);
  return Continues{};
}

Outcome DialogUac::on_offer_in_prack_result(CompletedRequest prack, const Trigger& result) {
  const std::string_view answer = result.succeeded() ? scope_.description_in(*result.message) : "";
  answer.empty() ? offer_answer_.fail() : offer_answer_.on_answer(answer);
  // The response still needs a PRACK, now without the offer (RFC 6337 2.3). A 481 says that it needs none any
  // more, and after a timeout the callee ends the INVITE.
  if (!result.succeeded() && prack.fate != Fate::DialogLost) {
    (void)requests_.send(
        {.purpose = Purpose::Prack, .method = "PRACK", .own_headers = std::move(prack.request.own_headers)});
  }
  // Without a response, the peer may have taken the offer all the same.
  return result.error != nullptr ? Outcome(OutOfStep{}) : Continues{};
}

void DialogUac::on_change_succeeded(Change& change, const MessageView& response) {
  scope_.refresh_target(response);
  if (change.sent_in == DialogState::Confirmed) timer_.follow(response);
  changes_->remove(change);
}

Outcome DialogUac::on_change_failed(Change& change, Fate fate, const Trigger& result) {
  if (fate == Fate::DialogLost) return DialogLost{EndCause::DialogLost};
  if (const auto delay = retry_delay(change, fate, result); delay && changes_->retry(change, *delay))
    return Continues{};
  const OfferReason reason = change.reason;
  changes_->remove(change);
  if (reason != OfferReason::Refresh) {
    scope_.report({.kind = Kind::ChangeFailed, .status = result.status, .error = result.error});
  }
  // Without a response, the peer may have taken the offer all the same.
  return result.error != nullptr && reason == OfferReason::Change ? Outcome(OutOfStep{}) : Continues{};
}

// How long to wait before the next attempt, if one is worth making.
std::optional<Duration> DialogUac::retry_delay(Change& change, Fate fate, const Trigger& result) {
  if (fate == Fate::Repeat) {
    // The change was lost with its flow, and SessionFlow::ready() says when there is another.
    if (!change.first_lost) change.first_lost = scope_.now();
    return scope_.flow().within_limit(*change.first_lost) ? std::optional(Duration::zero()) : std::nullopt;
  }
  if (++change.refusals >= max_change_attempts) return {};
  if (result.status == 491 || result.error != nullptr) return glare_delay(role_, scope_.random());
  const MessageView& response = *result.message;
  if (result.status == 422 && timer_.raise_minimum(response)) return Duration::zero();
  if (result.status == 500) {
    const auto retry = response.get<HeaderId::RetryAfter>();
    if (retry && retry->delay <= max_retry_after) return retry->delay;
  }
  if ((result.status == 405 || result.status == 501) && change.options.method == Method::Update) {
    peer_allows_update_ = false;
    // The user chose UPDATE and must hear that it failed. Our own UPDATE becomes a re-INVITE.
    if (change.reason == OfferReason::Change) return {};
    change.options = {};
    return Duration::zero();
  }
  return {};
}

Outcome DialogUac::advance(DialogState state, PeersInvite peers_invite) {
  for (InviteTransaction& reinvite : reinvites_) {
    if (reinvite.take_expiry()) reinvite.cancel({});
    if (reinvite.pending() && scope_.flow().moved_since(reinvite.sent_at())) {
      const Outcome outcome = on_reinvite_failure(Trigger(flow_replaced()), state);
      if (!is<Continues>(outcome)) return outcome;
    }
    reinvite.advance();
  }
  reinvites_.remove_if([](const InviteTransaction& reinvite) { return reinvite.terminated(); });
  if (changes_) start_changes(state, peers_invite);
  return Continues{};
}

void DialogUac::close(DialogState state) {
  changes_.reset();
  if (invite_) invite_->close();
  if (state == DialogState::Early) invite_.reset();
  forget_invite_if_completed();
}

}  // namespace gm::sip::sessions
