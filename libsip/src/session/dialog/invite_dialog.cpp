#include "session/dialog/invite_dialog.hpp"

#include "session/base/messages.hpp"

namespace gm::sip::sessions {

InviteDialog::InviteDialog(SessionScope& session, std::shared_ptr<SessionFlow> flow, Dialog dialog, Role role,
                           Visibility visibility)
    : scope_(session, std::move(flow), std::move(dialog), visibility),
      offer_answer_(scope_),
      requests_(scope_),
      timer_(session, role),
      uac_(scope_, offer_answer_, requests_, timer_, role),
      uas_(scope_, offer_answer_, timer_),
      role_(role) {}

void InviteDialog::enter(State state) {
  static constexpr std::string_view names[] = {"early", "confirmed", "ended early", "hung up early",
                                               "terminated"};
  state_ = state;
  scope_.session().log_state("a dialog", names[static_cast<std::size_t>(state)]);
}

DialogState InviteDialog::dialog_state() const {
  if (state_ == State::Early) return DialogState::Early;
  return state_ == State::Confirmed ? DialogState::Confirmed : DialogState::Terminated;
}

bool InviteDialog::finished() const {
  return state_ == State::Terminated && !hanging_up() && uac_.idle() && uas_.idle() && requests_.empty() &&
         !referrals_;
}

Referrals& InviteDialog::referrals() {
  if (!referrals_) referrals_ = std::make_unique<Referrals>(scope_, requests_);
  return *referrals_;
}

void InviteDialog::on_provisional(const MessageView& response) {
  uac_.on_provisional(response);
  report({.kind = Kind::Progress});
}

void InviteDialog::on_early_dialog_terminated(const MessageView& response) {
  uac_.on_early_dialog_terminated(response);
  if (visible_id()) report({.kind = Kind::DialogEnded, .cause = EndCause::Rejected});
  close();
}

Outcome InviteDialog::on_success(const MessageView& response) {
  scope_.confirm(response);
  enter(State::Confirmed);
  const InviteClient::Success success = uac_.on_success(response);
  if (success == InviteClient::Success::AckFailed) return SessionFailed{EndCause::SendFailed};
  if (success == InviteClient::Success::NoDescription) return SessionFailed{EndCause::NoDescription};
  timer_.follow(response);
  report({.kind = Kind::Confirmed});
  return SessionConfirmed{};
}

void InviteDialog::on_unwanted_success(const MessageView& response) {
  enter(State::Confirmed);
  uac_.on_unwanted_success(response);
  hang_up({});
}

void InviteDialog::take_part_in(std::shared_ptr<ServerTransaction> transaction, const MessageView& invite) {
  uac_.note_allow(invite);
  uas_.take_part_in(std::move(transaction), invite);
}

Result<Outcome> InviteDialog::accept(std::string_view description, Extras extras) {
  return uas_.accept(description, std::move(extras)).map([this](const Outcome& outcome) {
    return resolve(outcome);
  });
}

Result<> InviteDialog::offer(std::string_view offer, Extras extras) {
  if (offer.empty()) return fail(Errc::InvalidArgument, "the offer is empty");
  if (offer_answer_.is(Offer::Owed) && uas_.answers_reinvite()) {
    return accept(offer, std::move(extras)).map([](const Outcome&) {});
  }
  return uac_.offer(offer, std::move(extras), dialog_state(), uas_.peers_invite());
}

Result<> InviteDialog::answer(std::string_view answer, Extras extras) {
  if (answer.empty()) return fail(Errc::InvalidArgument, "the answer is empty");
  if (offer_answer_.is(Offer::ReceivedInProvisional) || offer_answer_.is(Offer::ReceivedInSuccess)) {
    return uac_.answer(answer, std::move(extras));
  }
  return uas_.answer(answer, std::move(extras), dialog_state());
}

Result<> InviteDialog::refuse(int status, const Extras& extras) {
  return uas_.refuse(status, extras).map([this](const Outcome& outcome) { resolve(outcome); });
}

Result<RequestId> InviteDialog::send(std::string_view method, const Extras& extras) {
  if (is_sessions_own(method_named(method))) {
    return fail(Errc::InvalidArgument, std::string(method) + " is sent by the session itself");
  }
  if (!uas_.announced()) return fail(Errc::InvalidState, "the caller does not know this dialog yet");
  return requests_.send({.purpose = Purpose::User, .method = std::string(method), .extras = extras});
}

Result<RequestId> InviteDialog::refer(std::string_view uri, const Extras& extras) {
  if (state_ != State::Confirmed) return fail(Errc::InvalidState, "the dialog is not confirmed");
  return referrals().refer(uri, extras);
}

Result<RequestId> InviteDialog::accept_refer(ServerTransaction& refer, const Extras& extras) {
  return referrals().accept(refer, extras);
}

Result<> InviteDialog::end_early(const Extras& extras) {
  if (state_ != State::Early) return fail(Errc::InvalidState, "the dialog is confirmed");
  if (role_ == Role::Caller) {
    hang_up(extras);
  } else {
    if (Result<> sent = announce_end(extras); !sent) return sent;
    close();
  }
  report({.kind = Kind::DialogEnded, .cause = EndCause::Local});
  return {};
}

Outcome InviteDialog::on_request(IncomingRequest& request) {
  const MessageView& message = request.message;
  const Method method = message.method();
  if (method == Method::Ack) return resolve(uas_.on_ack(message, dialog_state()));
  scope_.report_message();
  if (method == Method::Prack) return resolve(uas_.on_prack(request, dialog_state()));

  if (!scope_.accept_cseq(message)) {
    scope_.reply_try_later(request.transaction, 500);
  } else if (Referrals::is_refer_event(message)) {
    referrals().on_refer_event(request);
  } else if (method == Method::Bye) {
    return on_bye(request);
  } else if (!live()) {
    (void)scope_.reply(request.transaction, 481);
  } else if (method == Method::Invite) {
    uac_.note_allow(message);
    return resolve(uas_.on_reinvite(request, uac_.invite_in_progress(), dialog_state()));
  } else if (method == Method::Update) {
    uac_.note_allow(message);
    uas_.on_update(request, dialog_state());
  } else {
    report({.kind = Kind::RequestReceived, .transaction = &request.transaction});
  }
  return Continues{};
}

Outcome InviteDialog::on_bye(IncomingRequest& request) {
  (void)scope_.reply(request.transaction, live() || hanging_up() ? 200 : 481);
  if (bye_) bye_->on_peers_bye();
  if (state_ == State::Early && role_ == Role::Callee) return EarlyDialogFailed{487, EndCause::Bye};
  const bool was_live = live();
  close();
  if (remembered()) enter(State::EarlyHungUp);
  return was_live ? Outcome(PeerHungUp{}) : Continues{};
}

Outcome InviteDialog::on_input(const Input& input, const Trigger& trigger) {
  switch (input.kind) {
    case Input::Kind::EventsDelivered:
      if (live()) uac_.send_due_prack();
      return Continues{};
    case Input::Kind::RequestResult:
      if (trigger.message != nullptr) scope_.report_message();
      return resolve(on_request_result(input.request, trigger));
    case Input::Kind::CancelReceived: scope_.report_message(); return resolve(uas_.on_reinvite_cancelled());
    case Input::Kind::InviteResult:
    case Input::Kind::InviteChallenged:
    case Input::Kind::InviteTerminated:
      return resolve(uac_.on_reinvite_input(input, trigger, dialog_state()));
    default: return Continues{};
  }
}

Outcome InviteDialog::on_request_result(RequestId id, const Trigger& result) {
  auto completed = requests_.on_result(id, result, dialog_state());
  if (!completed) return Continues{};
  const Outcome lost_or_not =
      completed->fate == Fate::DialogLost ? Outcome(DialogLost{EndCause::DialogLost}) : Continues{};
  switch (completed->request.purpose) {
    case Purpose::User:
      report({.kind = Kind::RequestCompleted, .status = result.status, .error = result.error, .request = id});
      return lost_or_not;
    case Purpose::Refer: referrals().on_refer_result(id, result); return lost_or_not;
    case Purpose::Notify: referrals().on_notify_result(id, result); break;
    case Purpose::Update: return live() ? uac_.on_update_result(completed->fate, result) : Continues{};
    case Purpose::PrackWithOffer:
      return live() ? uac_.on_offer_in_prack_result(std::move(*completed), result) : Continues{};
    case Purpose::Prack: break;
    case Purpose::Bye:
      bye_->on_result(result, uas_.pursues_success());
      if (result.message != nullptr && uas_.pursues_success()) uas_.pursue_success_briefly();
      break;
  }
  return Continues{};
}

Outcome InviteDialog::advance() {
  for (Outcome outcome; !is<Continues>(outcome = advance_machines());) {
    if (outcome = resolve(outcome); !is<Continues>(outcome)) return outcome;
  }
  return Continues{};
}

// Stops at the first machine that has an outcome, as acting on that may change what the others should do.
Outcome InviteDialog::advance_machines() {
  const SessionTimer::Step step = timer_.advance();
  if (step == SessionTimer::Step::Expired) return SessionFailed{EndCause::SessionExpired};
  if (step == SessionTimer::Step::Refresh) uac_.refresh();
  if (Outcome outcome = uas_.advance(dialog_state()); !is<Continues>(outcome)) return outcome;
  if (bye_) advance_bye();
  while (const auto failure = requests_.advance()) {
    if (Outcome outcome = on_request_result(failure->id, Trigger(failure->error)); !is<Continues>(outcome))
      return outcome;
  }
  if (referrals_) {
    referrals_->advance();
    if (referrals_->empty()) referrals_.reset();
  }
  return uac_.advance(dialog_state(), uas_.peers_invite());
}

void InviteDialog::advance_bye() {
  bye_->advance();
  const Bye::State state = bye_->state();
  if (state == Bye::State::AwaitingAck && !uas_.awaits_initial_ack()) bye_->send();
  if (state == Bye::State::AwaitingLateAck && !uas_.pursues_success()) bye_->send();
}

Outcome InviteDialog::resolve(const Outcome& outcome) {
  if (const auto* lost = std::get_if<DialogLost>(&outcome)) return on_lost(lost->cause);
  if (is<InviteAccepted>(outcome)) enter(State::Confirmed);
  if (!is<OutOfStep>(outcome)) return outcome;
  uac_.resynchronize(dialog_state());
  return Continues{};
}

// The session ends with its confirmed dialog. After an early one, others may still follow.
Outcome InviteDialog::on_lost(EndCause cause) {
  if (!live()) return Continues{};
  if (state_ == State::Confirmed) return SessionFailed{cause};
  if (role_ == Role::Callee) return EarlyDialogFailed{500, cause};
  report({.kind = Kind::DialogEnded, .cause = cause});
  hang_up({});
  return Continues{};
}

void InviteDialog::close() {
  if (!live()) return;
  uac_.close(dialog_state());
  offer_answer_.close();
  timer_.stop();
  uas_.close();
  enter(state_ == State::Early && role_ == Role::Caller ? State::EarlyEnded : State::Terminated);
}

void InviteDialog::hang_up(const Extras& extras) {
  close();
  if (remembered()) enter(State::EarlyHungUp);
  bye_ = std::make_unique<Bye>(scope_, requests_, extras);
  advance_bye();
}

void InviteDialog::forget() {
  if (remembered()) enter(State::Terminated);
}

}  // namespace gm::sip::sessions
