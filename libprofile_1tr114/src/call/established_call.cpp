#include "call/established_call.hpp"

#include <algorithm>

#include "call/call_end.hpp"
#include "call/contents.hpp"
#include "call/offer_answer.hpp"

namespace gm::tr114 {

EstablishedCall::EstablishedCall(const CallEnvironment& env, std::unique_ptr<CallSession> session,
                                 bool outgoing, bool emergency)
    : env_(env), session_(std::move(session)), rtp_watch_(!emergency), outgoing_(outgoing) {
  route_audio();
}

// libsip sends it when the dialog allows, and again after a 491. Each time it asks for the offer afresh.
Result<> EstablishedCall::ask_for_reinvite() {
  return env_.sessions.change(session_->confirmed_dialog(), {.method = sip::Method::Invite});
}

// Hold is by re-INVITE, never by UPDATE (1TR114 C.2.6). If the peer holds us too, the negotiator makes our
// `sendonly` into `inactive`.
Result<> EstablishedCall::set_held(bool held) {
  if (held == hold_.is_wanted()) return {};
  if (auto asked = ask_for_reinvite(); !asked) return asked;
  session_->dialogs().set_direction(dialog().id, held ? sdp::Direction::SendOnly : sdp::Direction::SendRecv);
  held ? hold_.hold() : hold_.resume();
  route_audio();
  return {};
}

Result<> EstablishedCall::change_media(const MediaOptions& options, std::string_view remote_number) {
  const LineRoute& route = session_->route();
  const auto codecs =
      env_.plans.codecs(options, {.line = route.line, .outgoing = outgoing_, .remote = remote_number});
  if (!codecs) return fail(codecs.error());
  const bool video = env_.plans.wants_video(options);
  if (video) {
    if (auto opened = session_->dialogs().open_video(options.on_video); !opened) return opened;
  }
  return offer_media(env_.plans.plan(*codecs, video, route, outgoing_), options.voice_band_data);
}

Result<> EstablishedCall::set_packet_time(std::chrono::milliseconds time) {
  if (auto sound = check_packet_time(time); !sound) return sound;
  packet_milliseconds_ = static_cast<std::uint8_t>(time.count());
  return offer_media(dialog().negotiator.capabilities(), dialog().voice_band_data);
}

Result<> EstablishedCall::offer_media(const MediaPlan& plan, bool voice_band_data) {
  if (auto asked = ask_for_reinvite(); !asked) return asked;
  if (!media_wish_) media_wish_ = std::make_unique<MediaWish>(dialog().wanted_media());

  // The call keeps its own packet time, and the short form of SDP if its INVITE needed that.
  sdp::Capabilities own = *plan;
  own.omit_defaults = dialog().negotiator.capabilities()->omit_defaults;
  if (packet_milliseconds_ != 0) use_packet_time(own, std::chrono::milliseconds(packet_milliseconds_));
  session_->dialogs().set_media(dialog().id,
                                {std::make_shared<const sdp::Capabilities>(std::move(own)), voice_band_data});
  return {};
}

Result<> EstablishedCall::send_info(const Body& body) {
  const auto extras = make_extras(env_.gate, env_.config.profile, {}, {body});
  if (!extras) return fail(extras.error());
  const auto sent = env_.sessions.send(session_->confirmed_dialog(), sip::Method::Info, *extras);
  if (!sent) return fail(sent.error());
  return {};
}

EstablishedCall::Outcome EstablishedCall::on_session_event(const sip::SessionEvent& event) {
  using Kind = sip::SessionEvent::Kind;
  const bool is_ours = event.dialog == session_->confirmed_dialog();
  switch (event.kind) {
    case Kind::MessageReceived:
      if (!event.message->is_request())
        dialog_check_.on_response(event.message->status(), env_.rules(), env_.now());
      return std::nullopt;
    case Kind::DialogEnded:
      // Our 200 can still be waiting for a PRACK, and its dialog is early until then.
      if (!is_ours) return std::nullopt;
      return CallEnd{.cause = EndCause::Cancelled, .detail = "the caller ended the early dialog"};
    case Kind::ChangeFailed: return is_ours ? on_change_failed(event.status) : std::nullopt;
    default: return on_negotiation(event);
  }
}

EstablishedCall::Outcome EstablishedCall::on_negotiation(const sip::SessionEvent& event) {
  const auto step = negotiate(env_, *session_, event);
  if (!step) return CallEnd{.cause = EndCause::IncompatibleMedia, .detail = step.error().cause};
  switch (*step) {
    case Negotiation::Unchanged: break;
    case Negotiation::OfferSent: on_offered(); break;
    case Negotiation::OfferNotSent: on_offered(); return on_change_failed(0);
    case Negotiation::AnswerTaken:
      if (media_wish_ && media_wish_->on_accepted(dialog().wanted_media())) media_wish_.reset();
      on_agreed();
      break;
    case Negotiation::AnswerSent:
      on_described();
      on_agreed();
      break;
  }
  return std::nullopt;
}

void EstablishedCall::on_offered() {
  if (media_wish_) media_wish_->on_offered(dialog().wanted_media());
  on_described();
}

void EstablishedCall::on_described() {
  hold_.on_described();
  relocation_.on_described();
}

void EstablishedCall::on_agreed() {
  if (hold_.on_agreed()) env_.events.push(ResumedEvent{session_->call()});
  relocation_.on_agreed();
  route_audio();
}

// One re-INVITE carries all that has changed, so its failure concerns both the user's wish and the
// relocation.
EstablishedCall::Outcome EstablishedCall::on_change_failed(int status) {
  if (relocation_.state() == Relocation::State::Settled) {
    undo_users_change();
    return std::nullopt;
  }
  const bool media_is_refused = status == 488 || status == 606;
  if (!media_is_refused) {
    relocation_.on_refused(env_.now());
  } else if (relocation_.state() == Relocation::State::TellingContact) {
    relocation_.settle();
    if (users_change_is_open()) undo_users_change();
  } else {
    return CallEnd{
        .cause = EndCause::Unreachable, .detail = "the peer has refused our new address", .status = status};
  }
  return std::nullopt;
}

void EstablishedCall::undo_users_change() {
  if (media_wish_ && media_wish_->on_refused(dialog().wanted_media())) {
    session_->dialogs().set_media(dialog().id, media_wish_->agreed());
    media_wish_.reset();
  }
  hold_.on_refused();
  if (hold_.is_wanted()) session_->dialogs().set_direction(dialog().id, sdp::Direction::SendOnly);
  env_.events.push(MediaEvent{session_->call(), MediaChange::OfferFailed});
  route_audio();
}

// A fax does not survive G.722, so a call that has nothing else offers A-law (MED-4).
void EstablishedCall::on_fax_or_modem_tone(std::string_view remote_number) {
  if (!dialog().has_media() || dialog().voice_band_data) return;
  const auto formats = to_engine(dialog().negotiator, env_.rules()).formats;
  const auto is_speech_only = [](const rtp::AudioFormat& format) { return format.codec == rtp::Codec::G722; };
  if (std::ranges::all_of(formats, is_speech_only))
    (void)change_media({.voice_band_data = true}, remote_number);
}

// The signalling takes the line's flow, and the media takes that flow's address (NET-2).
EstablishedCall::Outcome EstablishedCall::on_network_changed() {
  const bool contact_changed = session_->follow_line();
  const bool media_moved = session_->move_media();
  if (!session_->dialogs().media_session()) return end_for_lost_address();

  const bool was_lost = relocation_.state() == Relocation::State::AddressLost;
  if (session_->has_lost_its_address()) {
    relocation_.on_address_lost(env_.rules(), env_.now());
  } else if (contact_changed || media_moved || was_lost) {
    tell_peer_of_move(media_moved || was_lost, env_.now());
  }
  route_audio();
  return std::nullopt;
}

EstablishedCall::Outcome EstablishedCall::on_time(TimePoint now) {
  switch (rtp_watch_.on_time(env_.rules(), now)) {
    case RtpWatch::Due::Nothing: break;
    case RtpWatch::Due::ReportStopped: on_rtp_missing(now); break;
    case RtpWatch::Due::HangUp: return CallEnd{.cause = EndCause::MediaTimeout, .detail = "no RTP arrives"};
  }
  if (auto end = on_relocation_time(now)) return end;
  return on_dialog_check_time(now);
}

// A NAT may have given our RTP another port, and a gateway learns that port anew only after an offer and
// answer.
void EstablishedCall::on_rtp_missing(TimePoint now) {
  env_.events.push(MediaEvent{session_->call(), MediaChange::RtpStopped});
  const LineRoute& route = session_->route();
  const bool may_be_behind_nat = !route.registered || route.public_address.address != route.local.address;
  if (may_be_behind_nat && relocation_.state() == Relocation::State::Settled) tell_peer_of_move(false, now);
}

void EstablishedCall::tell_peer_of_move(bool media_moved, TimePoint now) {
  relocation_.on_moved(media_moved, env_.rules(), now);
  if (!ask_for_reinvite()) relocation_.on_refused(now);
}

EstablishedCall::Outcome EstablishedCall::on_relocation_time(TimePoint now) {
  const Relocation::State state = relocation_.state();
  if (relocation_.has_timed_out(now)) {
    const bool has_audio = state == Relocation::State::TellingContact ||
                           (state == Relocation::State::TellingMedia && dialog().rtp_arrives());
    if (!has_audio) return end_for_lost_address();
    relocation_.settle();
    // If the user's own change went with those re-INVITEs, it gets one more, whose failure is then reported.
    if (users_change_is_open()) (void)ask_for_reinvite();
  } else if (relocation_.take_retry(now)) {
    if (state == Relocation::State::AddressLost) return on_network_changed();
    if (!ask_for_reinvite()) relocation_.on_refused(now);
  }
  return std::nullopt;
}

EstablishedCall::Outcome EstablishedCall::on_dialog_check_time(TimePoint now) {
  switch (dialog_check_.on_time(env_.rules(), now)) {
    case DialogCheck::Due::Nothing: return std::nullopt;
    case DialogCheck::Due::CallIsDead:
      return CallEnd{.cause = EndCause::Timeout, .detail = "no RTP arrives, and the peer does not answer"};
    case DialogCheck::Due::SendCheck: break;
  }
  // The RTP may have stopped because our address has changed and nothing has said so.
  if (auto end = on_network_changed()) return end;
  const auto sent = env_.sessions.send(session_->confirmed_dialog(), sip::Method::Options);
  if (!sent && end_for_error(sent.error()).cause == EndCause::Failure)
    dialog_check_.skip_check(env_.rules(), now);
  return std::nullopt;
}

TimePoint EstablishedCall::deadline() const {
  return std::min({rtp_watch_.deadline(env_.rules()), dialog_check_.deadline(), relocation_.deadline()});
}

// Opens or closes the audio to match the hold, and tells the two watches what the user now hears.
void EstablishedCall::route_audio() {
  const CallDialog& own = dialog();
  const rtp::ForkId fork = !is_held() && own.has_media() ? fork_of(own.id) : rtp::ForkId{};
  session_->dialogs().route({.play = fork, .send = fork});

  // Whoever holds a call need not play music, so RTP is expected only while both sides talk.
  const sdp::Stream* audio = own.negotiator.audio();
  const bool expects_rtp = !is_held() && audio && audio->direction == sdp::Direction::SendRecv;
  if (rtp_watch_.update(expects_rtp, own.rtp_arrives(), env_.now())) {
    env_.events.push(MediaEvent{session_->call(), MediaChange::RtpResumed});
  }
  using Listening = DialogCheck::Listening;
  const Listening heard = own.rtp_arrives() ? Listening::ToRtp : Listening::ToSilence;
  dialog_check_.update(is_held() ? Listening::No : heard, env_.rules(), env_.now());
}

CallView EstablishedCall::view() const {
  return {.state = is_held() ? CallState::Held : CallState::Active,
          .hearing = !is_held() && dialog().has_media() ? Hearing::Remote : Hearing::Silence,
          .dialog = &dialog()};
}

MediaOptions EstablishedCall::media_options() const {
  MediaOptions options{.voice_band_data = dialog().voice_band_data};
  for (const sdp::Codec& codec : dialog().negotiator.capabilities()->audio) {
    if (const auto known = to_rtp_codec(codec.name, codec.clock_rate)) options.codecs.push_back(*known);
  }
  return options;
}

}  // namespace gm::tr114
