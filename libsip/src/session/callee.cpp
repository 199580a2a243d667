#include "session/callee.hpp"

#include "session/base/messages.hpp"

namespace gm::sip::sessions {
namespace {

/// A proxy may cancel an INVITE after three minutes without a provisional response (RFC 3261 13.3.1.1).
constexpr auto reminder_interval = std::chrono::minutes(1);

}  // namespace

Callee::Callee(SessionScope& session, DialogSet& dialogs, std::shared_ptr<SessionFlow> flow,
               IncomingRequest& request)
    : session_(session),
      dialogs_(dialogs),
      flow_(std::move(flow)),
      transaction_(std::make_shared<ServerTransaction>(std::move(request.transaction))),
      expiry_(session),
      repeat_(session),
      invited_at_(session.loop().now()) {
  transaction_->set_handlers({.on_cancel = [&session](const MessageView& cancel) {
    session.post({Input::Kind::CancelReceived}, Trigger(cancel));
  }});
  if (!request.message.has(HeaderId::Expires)) return;
  if (const auto expires = request.message.get<HeaderId::Expires>()) expiry_.start(*expires);
}

DialogId Callee::add_dialog(Dialog dialog, const MessageView& invite) {
  InviteDialog& added = dialogs_.add(flow_, std::move(dialog), Role::Callee);
  added.take_part_in(transaction_, invite);
  return added.id();
}

Result<DialogId> Callee::add_dialog() {
  const auto invite = transaction_->request();
  if (!invite || dialogs_.find_if(&InviteDialog::acceptance_waiting) != nullptr) return no_invite_waits();
  if (dialogs_.size() >= session_.limits().early_dialogs)
    return fail(Errc::LimitExceeded, "too many early dialogs");
  auto dialog = Dialog::from_request(*invite, new_tag(session_.random()));
  if (!dialog) return fail(dialog.error());
  return add_dialog(std::move(*dialog), *invite);
}

Result<> Callee::progress(InviteDialog& dialog, Provisional response) {
  Provisional reminder{.status = response.status, .extras = {.headers = response.extras.headers}};
  if (Result<> taken = dialog.progress(std::move(response)); !taken) return taken;
  last_dialog_ = dialog.id();
  last_response_ = std::move(reminder);
  repeat_.start(reminder_interval);
  return {};
}

void Callee::send_reminder() {
  if (InviteDialog* last = dialogs_.find(last_dialog_); last != nullptr && last->live()) {
    (void)progress(*last, last_response_);
  } else if (InviteDialog* other = dialogs_.find_if(&InviteDialog::live)) {
    (void)progress(*other, {.status = 183});
  }
}

Result<Outcome> Callee::accept(InviteDialog& winner, std::string_view description, Extras extras) {
  if (const Result<> valid = winner.check_acceptance(description, extras); !valid) return fail(valid.error());
  for (InviteDialog& dialog : dialogs_) {
    if (&dialog == &winner || !dialog.live()) continue;
    (void)dialog.announce_end({});
    dialog.report({.kind = Kind::DialogEnded, .cause = EndCause::OtherDialog});
    dialog.close();
  }
  return winner.accept(description, std::move(extras));
}

void Callee::on_accepted(const InviteDialog& winner) {
  enter(State::Over);
  for (InviteDialog& dialog : dialogs_) {
    if (&dialog != &winner) dialog.leave_initial_invite();
  }
}

Result<> Callee::reject(int status, const Extras& extras) {
  if (const InviteDialog* live = dialogs_.find_if(&InviteDialog::live))
    return live->reply(*transaction_, status, extras);
  flow_->carry(*transaction_);
  Builder response = transaction_->response(status, new_tag(session_.random()));
  complete_message(session_, flow_->get(), {.method = Method::Invite, .status = status, .initial = true},
                   response, {}, extras);
  return transaction_->respond(std::move(response)).map([](const SentMessage&) {});
}

void Callee::close(const Extras& extras) {
  // What the user has added must not keep the call from ending.
  if (transaction_->pending() && !reject(480, extras)) (void)reject(480, {});
  for (InviteDialog& dialog : dialogs_) dialog.leave_initial_invite();
  enter(refusal_needs_pursuit() ? State::Refused : State::Over);
  if (state_ == State::Over) return;
  refused_at_ = session_.loop().now();
  repeat_.start(session_.timers().t1);
}

// A caller that has had no provisional response gives up by itself (Timer B), and so does one that has
// cancelled (RFC 3261 9.1). So a flood of INVITEs that are refused at once leaves no session behind.
bool Callee::refusal_needs_pursuit() const {
  if (state_ != State::Invited || !flow_->recovers() || !transaction_->awaits_ack()) return false;
  const bool has_had_trying = session_.loop().now() - invited_at_ >= session_.stack().options().trying_delay;
  return has_had_trying || static_cast<bool>(last_dialog_);
}

Outcome Callee::on_dialog_failed(InviteDialog& dialog, const EarlyDialogFailed& failure) {
  if (dialogs_.count_live() == 1) {
    (void)reject(failure.status, {});
    return SessionFailed{failure.cause};
  }
  if (failure.cause != EndCause::Bye) (void)dialog.announce_end({});
  dialog.report({.kind = Kind::DialogEnded, .cause = failure.cause});
  dialog.close();
  return Continues{};
}

Outcome Callee::on_cancel() {
  session_.report({.kind = Kind::MessageReceived});
  (void)reject(487, {});
  enter(State::Over);
  return SessionFailed{EndCause::Cancelled};
}

Outcome Callee::advance() {
  if (state_ == State::Refused) pursue_refusal();
  if (state_ != State::Invited) return Continues{};
  if (repeat_.take()) send_reminder();
  if (!expiry_.take()) return Continues{};
  (void)reject(487, {});
  return SessionFailed{EndCause::Expired};
}

// The transaction repeats the response. This keeps it alive, and on the session's flow.
void Callee::pursue_refusal() {
  if (!transaction_->awaits_ack() || !flow_->within_limit(refused_at_)) {
    enter(State::Over);
    return;
  }
  if (repeat_.take()) {
    if (session_.loop().now() - refused_at_ >= session_.timers().timeout()) flow_->note_silence();
    transaction_->await_ack_longer();
    repeat_.start(session_.timers().t2);
  }
  flow_->carry(*transaction_);
}

}  // namespace gm::sip::sessions
