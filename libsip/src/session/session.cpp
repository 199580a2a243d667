#include "session/session.hpp"

namespace gm::sip::sessions {

Session::Session(const SessionServices& services, SessionId id, const Flow& flow, SessionOptions options)
    : scope_(services, id, std::move(options)),
      flow_(std::make_shared<SessionFlow>(scope_, flow)),
      dialogs_(scope_) {}

void Session::enter(SessionState state) {
  static constexpr std::string_view names[] = {"calling",   "rejected", "invited", "accepted",
                                               "confirmed", "ending",   "ended"};
  state_ = state;
  scope_.log_state("the session", names[static_cast<std::size_t>(state)]);
  if (state == SessionState::Ending) scope_.narrow_reporting(SessionScope::Reporting::Ending);
  if (state == SessionState::Ended) scope_.narrow_reporting(SessionScope::Reporting::Referrals);
}

Result<> Session::call(InviteOptions invite) {
  auto caller = std::make_unique<Caller>(scope_, dialogs_, std::move(invite));
  if (Result<> sent = caller->call(flow_); !sent) return sent;
  caller_ = std::move(caller);
  enter(SessionState::Calling);
  return {};
}

Builder Session::preview_invite(InviteOptions invite) {
  return Caller(scope_, dialogs_, std::move(invite)).make_invite(flow());
}

Result<> Session::retry(InviteOptions invite, const Flow& flow) {
  if (state_ != SessionState::Rejected) return fail(Errc::InvalidState, "the INVITE has not failed");
  auto next_flow = std::make_shared<SessionFlow>(scope_, flow ? flow : flow_->get());
  if (Result<> sent = caller_->retry(std::move(invite), next_flow); !sent) return sent;
  flow_ = std::move(next_flow);
  enter(SessionState::Calling);
  return {};
}

Result<> Session::repeat_invite() {
  if (state_ != SessionState::Calling) return fail(Errc::InvalidState, "no INVITE of ours is pending");
  caller_->repeat_invite();
  return {};
}

DialogId Session::admit(IncomingRequest& request, Dialog dialog) {
  callee_ = std::make_unique<Callee>(scope_, dialogs_, flow_, request);
  enter(SessionState::Invited);
  return callee_->add_dialog(std::move(dialog), request.message);
}

Result<DialogId> Session::add_dialog() {
  return state_ == SessionState::Invited ? callee_->add_dialog() : no_invite_waits();
}

Result<> Session::progress(InviteDialog& dialog, Provisional response) {
  if (state_ == SessionState::Invited) return callee_->progress(dialog, std::move(response));
  return dialog.progress(std::move(response));
}

Result<> Session::accept(InviteDialog& dialog, std::string_view description, Extras extras) {
  const auto outcome = state_ == SessionState::Invited
                           ? callee_->accept(dialog, description, std::move(extras))
                           : dialog.accept(description, std::move(extras));
  if (!outcome) return fail(outcome.error());
  act_on(*outcome, &dialog);
  return {};
}

Result<> Session::reject(int status, const Extras& extras) {
  if (state_ != SessionState::Invited) return no_invite_waits();
  Result<> sent = callee_->reject(status, extras);
  if (sent) abandon(EndCause::Local);
  return sent;
}

Result<> Session::report_refer(RequestId refer, int status) {
  for (InviteDialog& dialog : dialogs_) {
    if (dialog.report_refer(refer, status)) return {};
  }
  return fail(Errc::NotFound, "no such REFER");
}

void Session::end(const Extras& extras) {
  if (!open()) return;
  if (caller_) caller_->cancel(extras);
  if (state_ == SessionState::Invited) callee_->close(extras);
  enter(SessionState::Ending);
  for (InviteDialog& dialog : dialogs_) {
    dialog.state() == InviteDialog::State::Confirmed ? dialog.hang_up(extras) : dialog.close();
  }
  if (!flow_->recovers() || !winding_down()) return;
  wind_down_limit_ = std::make_unique<Alarm>(scope_);
  wind_down_limit_->start(scope_.timers().timeout());
}

void Session::release(const Extras& extras) {
  scope_.narrow_reporting(SessionScope::Reporting::Nothing);
  end(extras);
}

void Session::abandon(EndCause cause) {
  end({});
  report_end(cause);
}

void Session::report_end(EndCause cause) {
  scope_.report({.kind = Kind::Ended, .cause = cause});
  enter(SessionState::Ended);
}

bool Session::winding_down() const {
  if (wind_down_limit_ && wind_down_limit_->has_rung()) return false;
  return (caller_ && caller_->state() == Caller::State::Cancelling) ||
         std::ranges::any_of(dialogs_, &InviteDialog::hanging_up);
}

void Session::on_flows_changed() {
  flow_->on_flows_changed();
  if (caller_) caller_->on_flows_changed();
  for (InviteDialog& dialog : dialogs_) dialog.on_flows_changed();
}

void Session::on_request(InviteDialog& dialog, IncomingRequest& request) {
  act_on(dialog.on_request(request), &dialog);
}

void Session::on_input(const Input& input, const Trigger& trigger) {
  // An alarm only starts a transition. The table calls advance() after every input, and the machine finds its
  // alarm there.
  if (input.kind == Input::Kind::Alarm) return;
  if (input.dialog) {
    if (InviteDialog* dialog = dialogs_.find(input.dialog)) act_on(dialog->on_input(input, trigger), dialog);
  } else if (input.kind != Input::Kind::CancelReceived) {
    act_on(caller_->on_input(input, trigger));
  } else if (state_ == SessionState::Invited) {
    act_on(callee_->on_cancel());
  }
}

void Session::act_on(const Outcome& outcome, InviteDialog* dialog) {
  if (is<InviteRejected>(outcome)) {
    enter(SessionState::Rejected);
    scope_.report({.kind = Kind::Rejected});
  } else if (is<InviteAccepted>(outcome)) {
    callee_->on_accepted(*dialog);
    enter(SessionState::Accepted);
  } else if (is<SessionConfirmed>(outcome)) {
    flow_->on_session_confirmed();
    if (open()) enter(SessionState::Confirmed);
  } else if (const auto* failure = std::get_if<EarlyDialogFailed>(&outcome)) {
    act_on(callee_->on_dialog_failed(*dialog, *failure));
  } else if (is<PeerHungUp>(outcome)) {
    // The peer's BYE ends the session, unless other early dialogs of our INVITE go on. That holds for our
    // only early dialog too: a callee sends BYE only after a 2xx, which must then have been lost.
    if (dialogs_.count_live() == 0) return abandon(EndCause::Bye);
    dialog->report({.kind = Kind::DialogEnded, .cause = EndCause::Bye});
  } else if (const auto* end = std::get_if<SessionFailed>(&outcome)) {
    abandon(end->cause);
  }
}

void Session::advance() {
  if (callee_) act_on(callee_->advance());
  for (InviteDialog& dialog : dialogs_) {
    for (Outcome outcome; !is<Continues>(outcome = dialog.advance());) act_on(outcome, &dialog);
  }
  for (Outcome outcome; caller_ && !is<Continues>(outcome = caller_->advance());) act_on(outcome);
  if (state_ == SessionState::Ending && !winding_down()) report_end(EndCause::Local);

  dialogs_.remove_finished();
  if (caller_ && caller_->finished()) caller_.reset();
  if (callee_ && callee_->state() == Callee::State::Over) callee_.reset();
}

}  // namespace gm::sip::sessions
