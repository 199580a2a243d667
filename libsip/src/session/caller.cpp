#include "session/caller.hpp"

#include "session/base/messages.hpp"

namespace gm::sip::sessions {
namespace {

/// Each proxy on the path may send one 422.
constexpr int max_interval_refusals = 5;

}  // namespace

Caller::Caller(SessionScope& session, DialogSet& dialogs, InviteOptions invite)
    : session_(session),
      dialogs_(dialogs),
      invite_(std::make_unique<InviteOptions>(std::move(invite))),
      tag_(new_tag(session.random())) {
  if (invite_->to.empty()) invite_->to = invite_->target;
}

void Caller::enter(State state) {
  state_ = state;
  if (state == State::Over) invite_.reset();
}

bool Caller::is_awaited(const InviteTransaction& attempt) const {
  return (state_ == State::Calling || state_ == State::Cancelling) && attempt.id() == last_attempt_;
}

bool Caller::is_ahead_of_response(const MessageView& request) const {
  return state_ == State::Calling && request.method() != Method::Bye &&
         request.call_id() == invite_->call_id && iequals(request.to().tag, tag_);
}

Builder Caller::make_invite(const Flow& flow) const {
  const InviteOptions& invite = *invite_;
  Builder request = Builder::request(Method::Invite, invite.target);
  for (const std::string& route : invite.route) request.add(HeaderId::Route, route);
  request.address(HeaderId::From, invite.from, invite.display_name).param("tag", tag_);
  request.address(HeaderId::To, invite.to);
  request.add(HeaderId::CallId, invite.call_id).cseq(next_cseq(), Method::Invite);
  if (invite.expires) request.add(HeaderId::Expires, *invite.expires);
  complete_message(session_, flow, {.method = Method::Invite, .initial = true}, request, invite.offer,
                   invite.extras);
  ask_for_session_timer(session_.config().timer, min_se_, request);
  return request;
}

Result<> Caller::call(std::shared_ptr<SessionFlow> flow) {
  const Flow over = flow->get();
  InviteTransaction& attempt =
      attempts_.emplace_back(session_, std::move(flow), DialogId{}, !invite_->offer.empty());
  if (Result<> sent = attempt.send(over, make_invite(over), [this] { return cseq_ = next_cseq(); }); !sent) {
    attempts_.pop_back();
    return sent;
  }
  cseq_ = next_cseq();
  last_attempt_ = attempt.id();
  if (invite_->expires) attempt.expire_after(*invite_->expires);
  forget_early_dialogs();
  enter(State::Calling);
  return {};
}

Result<> Caller::retry(InviteOptions invite, std::shared_ptr<SessionFlow> flow) {
  InviteOptions& last = *invite_;
  invite.to = last.to;
  invite.from = last.from;
  invite.display_name = last.display_name;
  invite.call_id = last.call_id;
  if (invite.target.empty()) invite.target = last.target;
  std::swap(last, invite);
  Result<> sent = call(std::move(flow));
  if (!sent) last = std::move(invite);
  return sent;
}

void Caller::cancel(const Extras& extras) {
  if (state_ != State::Calling || attempts_.empty()) return enter(State::Over);
  attempts_.back().cancel(extras);
  enter(State::Cancelling);
}

Outcome Caller::on_input(const Input& input, const Trigger& trigger) {
  InviteTransaction& attempt = *std::ranges::find(attempts_, input.request, &InviteTransaction::id);
  switch (input.kind) {
    case Input::Kind::InviteResult: return on_result(attempt, trigger);
    case Input::Kind::CancelResult: attempt.on_cancel_result(trigger); break;
    case Input::Kind::InviteChallenged:
      attempt.on_challenge();
      end_early_dialogs(EndCause::Rejected);
      forget_early_dialogs();
      break;
    case Input::Kind::InviteTerminated:
      attempt.on_terminated();
      // If the user has still not answered the offer in the 2xx, the peer has given up by now.
      if (dialogs_.find_if([&](const InviteDialog& dialog) { return dialog.takes_part_in(attempt); })) {
        return SessionFailed{EndCause::NoDescription};
      }
      break;
    default: break;
  }
  return Continues{};
}

Outcome Caller::on_result(InviteTransaction& attempt, const Trigger& result) {
  if (result.message != nullptr && !attempt.on_response(*result.message)) {
    InviteDialog* confirmed = dialogs_.find_if([&](const InviteDialog& dialog) {
      return dialog.live() && dialog.dialog().matches(*result.message);
    });
    if (confirmed != nullptr) confirmed->on_repeated_success(attempt, *result.message);
    return Continues{};
  }
  if (result.succeeded()) return on_success(attempt, *result.message);
  if (!is_awaited(attempt)) return Continues{};
  if (!result.provisional()) return on_failure(attempt, result);
  on_provisional(attempt, *result.message);
  return Continues{};
}

void Caller::on_provisional(InviteTransaction& attempt, const MessageView& response) {
  const auto report_without_dialog = [this](Kind kind) { session_.report({.kind = kind}); };
  const int status = response.status();
  if (status == 100 || state_ == State::Cancelling) return report_without_dialog(Kind::MessageReceived);

  InviteDialog* dialog = find_early_dialog(response);
  const bool is_new = dialog == nullptr;
  if (is_new) {
    // A reliable response needs a dialog for its PRACK. Short of that, a 199 makes none, and one without a To
    // tag makes the dialog with the null tag only for the sake of its description.
    const bool bare = response.to().tag.empty() && session_description(response, session_.limits()).empty();
    const bool needs_dialog = (status != 199 && !bare) || reliable_number(response);
    if (!needs_dialog || !make_room()) {
      report_without_dialog(Kind::MessageReceived);
      if (!needs_dialog && status != 199) report_without_dialog(Kind::Progress);
      return;
    }
    dialog = &add_dialog(attempt, response, status == 199 ? Visibility::Hidden : Visibility::Visible);
  } else if (!dialog->live() || !dialog->is_next(response)) {
    return;
  }
  dialog->report({.kind = Kind::MessageReceived});
  if (status == 199) return dialog->on_early_dialog_terminated(response);
  if (is_new) dialog->report({.kind = Kind::DialogCreated});
  dialog->on_provisional(response);
}

Outcome Caller::on_success(InviteTransaction& attempt, const MessageView& response) {
  // Another fork has answered first, or we have given this attempt up.
  if (!is_awaited(attempt)) {
    if (attempt.id() == last_attempt_) forget_early_dialogs();
    refuse_success(attempt, response);
    return Continues{};
  }
  const InviteDialog* early = find_early_dialog(response);
  const bool crossed_our_cancel = state_ == State::Cancelling;
  const bool crossed_a_bye = early != nullptr && early->state() == InviteDialog::State::EarlyHungUp;
  enter(State::Over);
  if (!crossed_our_cancel && !crossed_a_bye) return confirm(attempt, response);

  // The proxy cancels the other forks upon this 2xx, so none of them can become the call either.
  end_early_dialogs(EndCause::OtherDialog);
  forget_early_dialogs();
  refuse_success(attempt, response);
  if (crossed_our_cancel) return Continues{};
  return SessionFailed{EndCause::Local};
}

// The first 2xx makes its dialog the session's only one.
Outcome Caller::confirm(InviteTransaction& attempt, const MessageView& response) {
  InviteDialog* winner = find_early_dialog(response);
  if (winner == nullptr) winner = find_dialog_across_null_tag(response);
  // A 2xx counts even after a 199 for its dialog, as losing the call would be worse. The dialog is made anew.
  const bool is_new = winner == nullptr || !winner->live();
  if (is_new) winner = &add_dialog(attempt, response, Visibility::Visible);
  winner->report({.kind = Kind::MessageReceived});
  if (is_new) winner->report({.kind = Kind::DialogCreated});
  end_early_dialogs(EndCause::OtherDialog, winner);
  forget_early_dialogs();
  return winner->on_success(response);
}

Outcome Caller::on_failure(InviteTransaction& attempt, const Trigger& result) {
  if (result.error != nullptr) {
    // The callee is being alerted, and its answer can still reach us on another flow.
    SessionFlow& flow = *attempt.flow();
    if (state_ == State::Calling && attempt.can_outlast_its_flow() && flow.survives_silence())
      return Continues{};
    flow.note_loss(result, attempt.sent_at());
    attempt.abandon(*result.error);
  } else {
    session_.report({.kind = Kind::MessageReceived});
  }
  end_early_dialogs(EndCause::Rejected);
  if (state_ == State::Cancelling) {
    enter(State::Over);
    return Continues{};
  }
  if (result.status == 422 && retry_with_longer_interval(attempt, *result.message)) return Continues{};
  enter(State::Rejected);
  return InviteRejected{};
}

// A 422 names the shortest session interval that the path allows (RFC 4028 7.3).
bool Caller::retry_with_longer_interval(const InviteTransaction& attempt, const MessageView& response) {
  const Seconds minimum = minimum_interval(response);
  if (minimum <= min_se_ || ++interval_refusals_ > max_interval_refusals) return false;
  min_se_ = minimum;
  return call(attempt.flow()).has_value();
}

InviteDialog* Caller::find_early_dialog(const MessageView& response) {
  return dialogs_.find_if([&](const InviteDialog& dialog) {
    return (dialog.live() || dialog.remembered()) && iequals(dialog.dialog().remote_tag(), response.to().tag);
  });
}

// A peer that leaves its tag out of some responses still means one dialog. That matters when its 2xx relies
// on the description in an earlier response.
InviteDialog* Caller::find_dialog_across_null_tag(const MessageView& response) {
  if (!session_description(response, session_.limits()).empty()) return nullptr;
  return dialogs_.find_latest([&](const InviteDialog& dialog) {
    return dialog.live() && dialog.has_description() &&
           (response.to().tag.empty() || dialog.dialog().remote_tag().empty());
  });
}

InviteDialog& Caller::add_dialog(InviteTransaction& attempt, const MessageView& response,
                                 Visibility visibility) {
  Dialog state = Dialog::from_response(response);
  // The 2xx may be for an early dialog that we have forgotten, and that used higher numbers than the
  // INVITE's.
  if (response.status() >= 200) state.note_local_cseq(next_cseq() - 1);
  InviteDialog& dialog = dialogs_.add(attempt.flow(), std::move(state), Role::Caller, visibility);
  dialog.take_part_in(attempt);
  return dialog;
}

// Ended dialogs are remembered only as far as there is room.
bool Caller::make_room() {
  const std::size_t limit = session_.limits().early_dialogs;
  if (dialogs_.size() < limit) return true;
  if (InviteDialog* oldest = dialogs_.find_if(&InviteDialog::remembered)) oldest->forget();
  return dialogs_.count_live() < limit && dialogs_.size() < 2 * limit;
}

void Caller::refuse_success(InviteTransaction& attempt, const MessageView& response) {
  session_.report({.kind = Kind::MessageReceived});
  add_dialog(attempt, response, Visibility::Hidden).on_unwanted_success(response);
}

void Caller::end_early_dialogs(EndCause cause, const InviteDialog* winner) {
  for (InviteDialog& dialog : dialogs_) {
    if (&dialog == winner || !dialog.live()) continue;
    dialog.report({.kind = Kind::DialogEnded, .cause = cause});
    dialog.close();
  }
}

void Caller::forget_early_dialogs() {
  for (InviteDialog& dialog : dialogs_) dialog.forget();
}

// A CANCEL does nothing to a dialog that was confirmed by a 2xx which we never saw. A BYE ends it either way.
void Caller::hang_up_early_dialogs() {
  for (InviteDialog& dialog : dialogs_) {
    if (dialog.state() == InviteDialog::State::EarlyEnded) dialog.hang_up({});
  }
}

void Caller::on_flows_changed() {
  for (const InviteTransaction& attempt : attempts_) attempt.flow()->on_flows_changed();
}

Outcome Caller::advance() {
  for (InviteTransaction& attempt : attempts_) {
    if (attempt.take_expiry()) return SessionFailed{EndCause::Expired};
    const Cancellation::Step step = attempt.advance();
    if (attempt.id() != last_attempt_) continue;
    if (step == Cancellation::Step::FinalResponseMissing) hang_up_early_dialogs();
    if (!attempt.terminated()) continue;
    forget_early_dialogs();
    if (state_ == State::Cancelling) enter(State::Over);
  }
  attempts_.remove_if([](const InviteTransaction& attempt) { return attempt.terminated(); });
  return Continues{};
}

}  // namespace gm::sip::sessions
