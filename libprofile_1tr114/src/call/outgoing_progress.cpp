// The early dialogs of an outgoing call, and its answer (CALL-5, CALL-6).
#include "call/identity.hpp"
#include "call/outgoing.hpp"

namespace gm::tr114 {
namespace {

Pem pem_of(const sip::MessageView& message) {
  for (const sip::Field& field : message.fields(sip::HeaderId::PEarlyMedia)) {
    if (const Pem pem = parse_pem(field.value); pem != Pem::None) return pem;
  }
  return Pem::None;
}

// RFC 5009 8: besides an 18x, these may carry P-Early-Media towards the caller.
bool may_authorise_early_media(const sip::MessageView& message) {
  const bool success = message.status() / 100 == 2;
  return (message.method() == sip::Method::Update && (message.is_request() || success)) ||
         (message.method() == sip::Method::Prack && success);
}

}  // namespace

bool OutgoingSetup::on_event(const sip::SessionEvent& event) {
  using Kind = sip::SessionEvent::Kind;
  switch (event.kind) {
    case Kind::MessageReceived:
      responded_ = true;
      if (call_.find_leg(event.dialog) && may_authorise_early_media(*event.message)) on_signal(event, false);
      return true;
    case Kind::DialogCreated:
      call_.add_leg(event.dialog, *offered_, media_.voice_band_data);
      dialogs_.push_back(event.dialog);
      return true;
    case Kind::DialogEnded:
      forget_dialog(event.dialog);
      follow_early_media();
      return true;
    case Kind::AnswerReceived:
      // Amendment 3, 5.1.3.1: after a 421, an UPDATE confirms our resources once the PRACK is through.
      if (call_.uses_preconditions && event.message && event.message->method() == sip::Method::Invite &&
          event.message->status() < 200) {
        (void)calls_.sessions.change(event.dialog, {.method = sip::Method::Update});
      }
      return false;
    case Kind::Progress:
      if (call_.emergency) timer_.stop();
      call_.state = CallState::Early;
      call_.alerting = call_.alerting || event.status == 180;
      on_signal(event, event.status == 180);
      return true;
    case Kind::Confirmed: on_confirmed(event); return true;
    case Kind::Rejected: on_rejected(event); return true;
    default: return false;
  }
}

void OutgoingSetup::on_signal(const sip::SessionEvent& event, bool ringing) {
  const Leg* leg = call_.find_leg(event.dialog);
  // A response without a To tag has no dialog, and can still ring.
  if (leg || !event.dialog) {
    early_.on_signal(event.dialog.value, {pem_of(*event.message), leg && leg->in_engine, ringing},
                     calls_.platform.loop().now());
    if (leg && leg->rtp_flowing) early_.on_rtp(event.dialog.value, true);
  }
  follow_early_media();
}

// A first answer counts when the Progress event of its message follows, together with that message's header.
void OutgoingSetup::on_negotiated(Leg& leg) {
  if (!leg.in_engine) early_.on_rtp(leg.dialog.value, false);
  follow_early_media();
}

// The dialog keeps no media. If it is the one that answers, the call ends; another fork may still do better.
void OutgoingSetup::on_unusable(Leg& leg, const Error& error) {
  unusable_answer_ = error;
  const sip::DialogId dialog = leg.dialog;
  forget_dialog(dialog);
  call_.add_leg(dialog, *offered_, media_.voice_band_data);
  dialogs_.push_back(dialog);
  follow_early_media();
}

void OutgoingSetup::on_rtp(rtp::ForkId fork, bool flowing) {
  early_.on_rtp(fork == unannounced_fork ? std::nullopt : std::optional(dialog_of(fork).value), flowing);
  follow_early_media();
}

void OutgoingSetup::forget_dialog(sip::DialogId dialog) {
  early_.on_terminated(dialog.value, calls_.platform.loop().now());
  call_.remove_leg(dialog);
  std::erase(dialogs_, dialog);
}

void OutgoingSetup::forget_dialogs() {
  while (!dialogs_.empty()) forget_dialog(dialogs_.back());
  early_.on_terminated(0, calls_.platform.loop().now());
}

void OutgoingSetup::follow_early_media() {
  const EarlyMedia::Decision decision = early_.decision();
  const auto fork = [this](std::optional<EarlyMedia::Dialog> dialog) {
    const Leg* leg = dialog ? call_.find_leg({*dialog}) : nullptr;
    return leg && leg->in_engine ? fork_of(leg->dialog) : rtp::ForkId{};
  };
  call_.media.route({.play = decision.listen_to_unannounced ? unannounced_fork : fork(decision.listen_to),
                     .send = fork(decision.speak_to)});
  call_.current = {early_.controller().value_or(0)};
  call_.publish();
  call_.hear(decision.hearing);

  watch_timer_.stop();
  if (const auto end = early_.watch_end()) {
    watch_timer_.start_at(*end, [this] {
      early_.on_watch_end(calls_.platform.loop().now());
      follow_early_media();
    });
  }
}

void OutgoingSetup::on_confirmed(const sip::SessionEvent& event) {
  const Leg* leg = call_.find_leg(event.dialog);
  if (!leg || !leg->negotiator.established()) {
    return call_.end({.cause = EndCause::IncompatibleMedia,
                      .detail = unusable_answer_ ? unusable_answer_->cause : "the answer has no audio"});
  }
  if (calls_.rules().connected_identity && event.message) {
    call_.remote = connected_identity(*event.message, calls_.config.network.country_code);
  }
  if (call_.session_id.empty() && event.message) call_.session_id = calls_.session_id_of(*event.message);
  if (calls_.rules().play_unannounced_rtp) call_.media.remove_fork(unannounced_fork);
  call_.establish(event.dialog);
}

}  // namespace gm::tr114
