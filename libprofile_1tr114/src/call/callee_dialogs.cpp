#include "call/callee_dialogs.hpp"

#include <algorithm>

#include "call/contents.hpp"
#include "call/invite_size.hpp"

namespace gm::tr114 {
namespace {

// An answer is committed at once: if it is never sent, its negotiator is dropped.
sdp::Outcome<std::string> first_description(sdp::Negotiator& negotiator, const sdp::Description* offer) {
  if (!offer) return negotiator.create_offer();
  auto answer = negotiator.answer_offer(*offer);
  negotiator.commit();
  return answer;
}

}  // namespace

CalleeDialogs::CalleeDialogs(const CallEnvironment& env, std::unique_ptr<CallSession> session,
                             ReceivedInvite invite)
    : env_(env), session_(std::move(session)), invite_(std::move(invite)) {}

std::optional<InviteRefusal> CalleeDialogs::prepare(sip::DialogId first, const CodecList& codecs,
                                                    const sdp::Description* offer) {
  MediaPlan plan = env_.plans.plan(codecs, false, session_->route(), offer == nullptr);
  sdp::Negotiator negotiator = make_negotiator(plan);
  auto description = first_description(negotiator, offer);
  if (!description) {
    auto [status, extras] = refusal_for(env_.gate, description.error());
    // A 580 shows in its SDP which preconditions we cannot meet (RFC 3312 8).
    if (status == 580) {
      if (auto declined = negotiator.decline(*offer)) extras.parts.push_back({"application/sdp", *declined});
    }
    return InviteRefusal{status, std::move(extras)};
  }
  session_->dialogs().add(first, std::move(negotiator), false);
  dialogs_.push_back({first, std::move(plan), std::move(*description)});
  return std::nullopt;
}

Result<sip::DialogId> CalleeDialogs::dialog_for(const MediaOptions& options, std::string_view caller,
                                                bool answering) {
  CallDialogs& records = session_->dialogs();
  const auto codecs = env_.plans.codecs(options, {.line = session_->route().line, .remote = caller});
  if (!codecs) return fail(codecs.error());
  const bool video = env_.plans.wants_video(options) && records.open_video(options.on_video);
  MediaPlan plan = env_.plans.plan(*codecs, video, session_->route(), invite_.sdp_offer.empty());
  if (const auto same = std::ranges::find(dialogs_, plan, &Dialog::plan); same != dialogs_.end()) {
    if (answering) records.set_media(same->id, {plan, options.voice_band_data});
    return same->id;
  }

  sdp::Negotiator negotiator = make_negotiator(plan);
  const auto offer = sdp::parse(invite_.sdp_offer, env_.config.limits);
  auto description = first_description(negotiator, offer ? &*offer : nullptr);
  if (!description) return fail(Errc::Unsupported, std::string(description.error().cause));

  // A dialog that has promised no codecs can serve for other ones, unless a port still rings in it.
  auto dialog = std::ranges::find_if(dialogs_, [&](const Dialog& other) {
    return !other.description_sent && (answering || !other.has_port);
  });
  if (dialog == dialogs_.end()) {
    const auto id = env_.sessions.add_dialog(session_->id());
    if (!id) return fail(id.error());
    dialog = dialogs_.insert(dialog, {*id});
  }
  dialog->plan = std::move(plan);
  dialog->description = std::move(*description);
  records.add(dialog->id, std::move(negotiator), options.voice_band_data);
  return dialog->id;
}

// A port that is free speaks for its dialog rather than one that is in a call.
void CalleeDialogs::add_port(sip::DialogId id, std::optional<sip::Extras> ringing, bool port_is_in_a_call) {
  Dialog& dialog = get(id);
  const bool is_first = !std::exchange(dialog.has_port, true);
  if (ringing && (is_first || !port_is_in_a_call)) dialog.ringing = std::move(*ringing);
}

sip::DialogId CalleeDialogs::move_port_to_ready_dialog(sip::DialogId id) {
  const MediaPlan& plan = get(id).plan;
  if (preconditions_met(id) || !plan->video.empty()) return id;
  const auto port_has = [&](const sdp::Payload& agreed) {
    const auto is_agreed = [&](const sdp::Codec& codec) { return codec.name == agreed.codec->name; };
    return std::ranges::any_of(plan->audio, is_agreed) ||
           std::ranges::any_of(plan->fallback_audio, is_agreed);
  };
  for (const Dialog& other : dialogs_) {
    const CallDialog& record = *session_->dialogs().find(other.id);
    const sdp::Stream* audio = record.negotiator.audio();
    if (!other.description_sent || !preconditions_met(other.id) || !audio || record.negotiator.video() ||
        !std::ranges::all_of(audio->codecs, port_has)) {
      continue;
    }
    session_->dialogs().set_media(other.id, {plan, session_->dialogs().find(id)->voice_band_data});
    return other.id;
  }
  return id;
}

void CalleeDialogs::remove(sip::DialogId id) {
  std::erase_if(dialogs_, [&](const Dialog& dialog) { return dialog.id == id; });
  session_->dialogs().remove(id);
}

Result<> CalleeDialogs::send_provisional(sip::DialogId id, int status, bool with_description) {
  using Reliability = ReceivedInvite::Reliability;
  Dialog& dialog = get(id);
  sip::Provisional response{.status = status};
  if (status == 180) response.extras = dialog.ringing;
  // A response is reliable only if the caller requires that, if it carries SDP, or by configuration (CALL-3).
  response.reliable =
      invite_.reliability == Reliability::Required ||
      (invite_.reliability == Reliability::Supported && (with_description || env_.rules().reliable_ringing));
  // Without an offer in the INVITE, ours belongs in the first reliable response and in no other (RFC 3262 5).
  const bool describes =
      !dialog.description_sent && (invite_.sdp_offer.empty() ? response.reliable : with_description);
  if (describes) response.description = dialog.description;
  // We send no ringing tone, and a gateway that sees SDP would otherwise wait for one.
  if (invite_.has_early_media_header && (describes || dialog.description_sent)) {
    add_if_allowed(response.extras, env_.gate, sip::HeaderId::PEarlyMedia, "inactive");
  }
  fit_into_datagram(response.extras, response.description);

  if (auto sent = env_.sessions.progress(id, std::move(response)); !sent) return sent;
  dialog.ringing_sent = dialog.ringing_sent || status == 180;
  dialog.description_sent = dialog.description_sent || describes;
  return describes ? start_media(id) : Result<>();
}

Result<> CalleeDialogs::accept(sip::DialogId id, sip::Extras extras) {
  if (auto started = start_media(id); !started) return started;
  const std::string& description = get(id).description;
  const bool withheld = extras.headers.raw(sip::HeaderId::Privacy).value_or("none") != "none";
  fit_into_datagram(extras, description);
  if (auto sent = env_.sessions.accept(id, description, std::move(extras)); !sent) return sent;
  if (withheld) session_->note_number_withheld();
  session_->confirm(id);
  return {};
}

bool CalleeDialogs::preconditions_met(sip::DialogId id) const {
  if (!session_->uses_preconditions()) return true;
  const sdp::Negotiator& negotiator = session().dialogs().find(id)->negotiator;
  return negotiator.established() && negotiator.preconditions_met();
}

CalleeDialogs::Dialog& CalleeDialogs::get(sip::DialogId id) {
  return *std::ranges::find(dialogs_, id, &Dialog::id);
}

sdp::Negotiator CalleeDialogs::make_negotiator(const MediaPlan& plan) const {
  sdp::Negotiator negotiator(plan, session().dialogs().local(), env_.platform.random());
  negotiator.set_precondition_use(invite_.preconditions);
  return negotiator;
}

Result<> CalleeDialogs::start_media(sip::DialogId id) {
  return session_->dialogs().apply(id);
}

// A response cannot move to TCP, and one that is lost as fragments loses the call (NET-4).
void CalleeDialogs::fit_into_datagram(sip::Extras& extras, std::string_view description) const {
  if (extras.parts.empty() || env_.sessions.flow(session_->id()).reliable()) return;
  const std::size_t bytes = invite_.header_bytes + description.size() + bytes_of_bodies(extras);
  if (bytes > env_.stack.options().udp_message_bytes) std::erase_if(extras.parts, is_optional_body);
}

}  // namespace gm::tr114
