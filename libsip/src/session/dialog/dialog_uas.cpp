#include "session/dialog/dialog_uas.hpp"

#include "session/base/messages.hpp"

namespace gm::sip::sessions {

PeersInvite DialogUas::peers_invite() const {
  if (!invite_) return PeersInvite::None;
  if (!announced() || invite_->accepted()) return PeersInvite::Blocking;
  return reliable_.repeating() ? PeersInvite::AwaitingPrack : PeersInvite::Proceeding;
}

void DialogUas::take_part_in(std::shared_ptr<ServerTransaction> transaction, const MessageView& invite) {
  invite_ = std::make_unique<InviteServer>(scope_, offer_answer_, reliable_, timer_, std::move(transaction),
                                           invite);
  offer_answer_.on_invite_received(!scope_.description_in(invite).empty());
}

void DialogUas::leave_initial_invite() {
  invite_.reset();
  reliable_.stop_repeating();
}

Result<> DialogUas::progress(Provisional response) {
  return invite_ ? invite_->progress(std::move(response)) : no_invite_waits();
}

Result<> DialogUas::check_acceptance(std::string_view description, const Extras& extras) const {
  return invite_ ? invite_->check_acceptance(description, extras) : no_invite_waits();
}

Result<Outcome> DialogUas::accept(std::string_view description, Extras extras) {
  if (!invite_) return no_invite_waits();
  if (Result<> taken = invite_->accept(description, std::move(extras)); !taken)
    return fail(std::move(taken.error()));
  return accepted();
}

Outcome DialogUas::accepted() const {
  return awaits_initial_ack() ? Outcome(InviteAccepted{}) : Continues{};
}

Result<> DialogUas::answer(std::string_view answer, Extras extras, DialogState state) {
  if (offer_answer_.received_in_request()) {
    if (Result<> sent = accept_request(offer_request_, answer, extras, state); !sent) return sent;
    offer_request_ = {};
    offer_answer_.on_answer_sent();
    return {};
  }
  if (!offer_answer_.is(Offer::ReceivedInInvite))
    return fail(Errc::InvalidState, "no offer waits for an answer");
  if (!answers_reinvite())
    return fail(Errc::InvalidState, "progress() or accept() answers an initial INVITE");
  return invite_->accept(answer, std::move(extras));
}

Result<Outcome> DialogUas::refuse(int status, const Extras& extras) {
  if (offer_answer_.received_in_request()) {
    if (const Result<> sent = scope_.reply(offer_request_, status, extras); !sent) return fail(sent.error());
    offer_request_ = {};
    offer_answer_.on_offer_refused();
    return Continues{};
  }
  if (!answers_reinvite())
    return fail(Errc::InvalidState, "there is no re-INVITE, UPDATE or PRACK to refuse");
  if (const Result<> sent = invite_->refuse(status, extras); !sent) return fail(sent.error());
  if (offer_answer_.is(Offer::SentInResponse)) offer_answer_.fail();
  if (offer_answer_.depends_on_invite()) offer_answer_.on_offer_refused();
  return forget_failed_reinvite();
}

// What a re-INVITE and an UPDATE must pass alike. It returns the offer, which may be empty, or nothing if the
// request has been refused.
std::optional<std::string_view> DialogUas::check_modification(IncomingRequest& request, DialogState state) {
  const auto description = find_description(request.message, scope_.limits());
  if (!description) {
    (void)scope_.reply(request.transaction, 400);
    return {};
  }
  const SessionTimerOptions& options = scope_.config().timer;
  if (state == DialogState::Confirmed && is_interval_too_brief(options, request.message)) {
    (void)scope_.reply(request.transaction, 422, {Builder().add(HeaderId::MinSe, options.minimum)});
    return {};
  }
  return *description;
}

// The status for a re-INVITE that has come at the wrong time, if it has (RFC 3261 14.2).
std::optional<int> DialogUas::reinvite_crossing_status(bool ours_in_progress) const {
  // This is glare: both ends have sent an INVITE at once.
  if (ours_in_progress) return 491;
  // The peer's last INVITE has not had its final response.
  if (invite_ && !invite_->accepted()) return 500;
  return offer_answer_.crossing_status();
}

Outcome DialogUas::on_reinvite(IncomingRequest& request, bool ours_in_progress, DialogState state) {
  if (const auto crossing = reinvite_crossing_status(ours_in_progress)) {
    scope_.reply_try_later(request.transaction, *crossing);
    return Continues{};
  }
  const auto offer = check_modification(request, state);
  if (!offer) return Continues{};
  // A re-INVITE that overtakes the ACK proves just as well that our 2xx has arrived.
  overdue_success_.reset();
  const Outcome outcome = invite_ ? acknowledged() : Continues{};

  auto transaction = std::make_shared<ServerTransaction>(std::move(request.transaction));
  transaction->set_handlers({.on_cancel = [this](const MessageView& cancel) {
    scope_.post({Input::Kind::CancelReceived, scope_.id()}, Trigger(cancel));
  }});
  take_part_in(std::move(transaction), request.message);
  if (offer->empty()) {
    scope_.report({.kind = Kind::OfferNeeded, .reason = OfferReason::Solicited});
  } else {
    offer_answer_.on_offer(Carried::InInvite, *offer);
  }
  return outcome;
}

Outcome DialogUas::on_reinvite_cancelled() {
  // An exchange that was completed within it is not undone, so such a re-INVITE gets its 2xx (RFC 6141 3.8).
  if (invite_->completed_an_exchange() && !invite_->success_must_wait() && invite_->accept({}, {}))
    return Continues{};
  return fail_invite(487, EndCause::Cancelled);
}

void DialogUas::on_update(IncomingRequest& request, DialogState state) {
  if (offer_answer_.is(Offer::ReceivedInUpdate)) return scope_.reply_try_later(request.transaction, 500);
  const auto offer = check_modification(request, state);
  if (!offer) return;
  if (offer->empty()) return (void)accept_request(request.transaction, {}, {}, state);
  // The PRACK that is still to come for our description may hold an offer too (RFC 6337 4.3, UAS-IsU).
  if (reliable_.unacknowledged() == ReliableResponses::Unacknowledged::Description) {
    return scope_.reply_try_later(request.transaction, 500);
  }
  if (const auto crossing = offer_answer_.crossing_status())
    return scope_.reply_try_later(request.transaction, *crossing);
  await_users_answer(request, Carried::InUpdate, *offer);
}

Outcome DialogUas::on_prack(IncomingRequest& request, DialogState state) {
  // The order of CSeq is waived for the PRACK that we wait for: few callers would send another.
  const bool in_order = scope_.accept_cseq(request.message);
  if (!reliable_.awaits(request.message)) {
    (void)scope_.reply(request.transaction, in_order ? 481 : 500);
    return Continues{};
  }
  const auto description = find_description(request.message, scope_.limits());
  if (!description) {
    (void)scope_.reply(request.transaction, 400);
    return Continues{};
  }
  // A PRACK that comes after the final response, or for a 199, gets its 200 and changes nothing.
  const bool in_time = reliable_.repeating() && state != DialogState::Terminated;
  reliable_.stop_repeating();
  if (in_time && !description->empty() && !offer_answer_.depends_on_invite()) {
    if (const auto crossing = offer_answer_.crossing_status()) {
      scope_.reply_try_later(request.transaction, *crossing);
    } else {
      await_users_answer(request, Carried::InPrack, *description);
    }
    return Continues{};
  }
  (void)accept_request(request.transaction, {}, {}, state);
  if (!in_time || !offer_answer_.is(Offer::SentInResponse)) return Continues{};
  if (description->empty()) return fail_invite(488, EndCause::NoDescription);
  offer_answer_.on_answer(*description);
  return Continues{};
}

void DialogUas::await_users_answer(IncomingRequest& request, Carried in, std::string_view offer) {
  offer_request_ = std::move(request.transaction);
  // The timeout only starts a transition, in which advance() finds that the transaction is over.
  offer_request_.set_handlers({.on_timeout = [this] { scope_.post({Input::Kind::Alarm}); }});
  offer_answer_.on_offer(in, offer);
}

// Sends the 2xx to an UPDATE or a PRACK.
Result<> DialogUas::accept_request(ServerTransaction& transaction, std::string_view answer,
                                   const Extras& extras, DialogState state) {
  const auto request = transaction.request();
  if (!request) return fail(Errc::InvalidState, "the request is gone");
  const bool update = request->method() == Method::Update;
  Builder response = scope_.make_response(transaction, 200, answer, extras);
  std::optional<SessionTimer::Terms> terms;
  if (update && state == DialogState::Confirmed) terms = timer_.grant(*request, response);
  if (const auto sent = transaction.respond(std::move(response)); !sent) return fail(sent.error());
  update ? scope_.refresh_target(*request) : reliable_.on_prack_accepted();
  if (terms) timer_.start(*terms);
  return {};
}

Outcome DialogUas::on_ack(const MessageView& ack, DialogState state) {
  if (overdue_success_ && overdue_success_->cseq == ack.cseq().number) overdue_success_.reset();
  if (!invite_ || !invite_->accepted() || invite_->cseq() != ack.cseq().number) return Continues{};
  scope_.report_message();
  if (state != DialogState::Terminated && offer_answer_.is(Offer::SentInResponse)) {
    const std::string_view answer = scope_.description_in(ack);
    if (answer.empty() && invite_->is_initial()) {
      invite_.reset();
      return SessionFailed{EndCause::NoDescription};
    }
    answer.empty() ? offer_answer_.fail() : offer_answer_.on_answer(answer);
  }
  return acknowledged();
}

Outcome DialogUas::acknowledged() {
  if (!std::exchange(invite_, nullptr)->is_initial()) return Continues{};
  scope_.report({.kind = Kind::Confirmed});
  return SessionConfirmed{};
}

Outcome DialogUas::on_missing_ack(DialogState state) {
  SessionFlow& flow = scope_.flow();
  const bool lacks_first_answer = invite_->is_initial() && offer_answer_.is(Offer::SentInResponse);
  const bool survives = state != DialogState::Terminated && !lacks_first_answer && flow.survives_silence();
  if (flow.recovers() && (survives || invite_->is_initial())) {
    // The peer may still be waiting for a final response, and would never end its INVITE by itself.
    overdue_success_ = std::make_unique<OverdueSuccess>(
        OverdueSuccess{invite_->cseq(), invite_->is_initial(), invite_->take_success()});
    overdue_success_->repeater->go_on_for(scope_.config().recovery.limit);
  }
  if (!survives) {
    invite_.reset();
    return DialogLost{EndCause::NoAck};
  }
  if (!offer_answer_.is(Offer::SentInResponse)) return acknowledged();
  // The answer to our offer was in the ACK, so the peer may be using what we must now roll back.
  offer_answer_.fail();
  invite_.reset();
  return OutOfStep{};
}

Outcome DialogUas::fail_invite(int status, EndCause cause) {
  if (invite_->is_initial()) return EarlyDialogFailed{status, cause};
  (void)invite_->refuse(status, {});
  if (offer_answer_.depends_on_invite()) offer_answer_.fail();
  return forget_failed_reinvite();
}

Outcome DialogUas::forget_failed_reinvite() {
  reliable_.stop_repeating();
  // RFC 6141 3.4 leaves the new offer to the re-INVITE's sender, but that may never have seen our answer.
  return std::exchange(invite_, nullptr)->completed_an_exchange() ? Outcome(OutOfStep{}) : Continues{};
}

Outcome DialogUas::advance(DialogState state) {
  if (offer_answer_.received_in_request()) {
    scope_.flow().carry(offer_request_);
    // The transaction is over if the user has not answered for 64 times T1.
    if (!offer_request_) offer_answer_.fail();
  }
  if (overdue_success_ && overdue_success_->repeater->advance()) overdue_success_.reset();
  if (reliable_.advance() && invite_) return fail_invite(500, EndCause::NoPrack);
  if (!invite_) return Continues{};
  switch (invite_->advance()) {
    case InviteServer::Step::Continues: break;
    case InviteServer::Step::Accepted: return accepted();
    case InviteServer::Step::AcceptanceFailed: return fail_invite(500, EndCause::SendFailed);
    case InviteServer::Step::NoAck: return on_missing_ack(state);
  }
  return Continues{};
}

void DialogUas::close() {
  if (offer_request_.pending()) (void)scope_.reply(offer_request_, 487);
  offer_request_ = {};
  if (overdue_success_ && !overdue_success_->initial) overdue_success_.reset();
  if (reliable_.unacknowledged() != ReliableResponses::Unacknowledged::DialogEnd) reliable_.stop_repeating();
  if (!invite_ || invite_->accepted()) return;
  // A request that is pending when its dialog ends gets 487 (RFC 3261 15.1.2).
  if (!invite_->is_initial()) (void)invite_->refuse(487, {});
  invite_.reset();
}

void DialogUas::pursue_success_briefly() {
  overdue_success_->repeater->go_on_for(scope_.timers().timeout());
}

}  // namespace gm::sip::sessions
