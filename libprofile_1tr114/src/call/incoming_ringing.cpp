// The provisional responses and the answer of an incoming call.
#include <algorithm>

#include "call/contents.hpp"
#include "call/incoming.hpp"

namespace gm::tr114 {

Result<> IncomingSetup::ring(const RingOptions& options) {
  if (answer_) return fail(Errc::InvalidState, "the call has been answered");
  auto extras = make_extras(calls_.gate, calls_.config.profile, options.headers, options.bodies);
  if (!extras) return fail(extras.error());
  if (options.waiting) {
    if (!calls_.services.takes_waiting_calls(call_.line))
      return fail(Errc::Forbidden, "call waiting is switched off", "SVC-2");
    add_if_allowed(*extras, calls_.gate, sip::HeaderId::AlertInfo, "<urn:alert:service:call-waiting>");
  }
  const auto group = group_for(options.media, false);
  if (!group) return fail(group.error());
  // A port that is free speaks for its group rather than one that is in a call.
  if (!std::exchange((*group)->wanted, true) || !options.waiting) (*group)->ringing = std::move(*extras);
  send_soon();
  return {};
}

Result<> IncomingSetup::answer(const AnswerOptions& options) {
  if (answer_) return fail(Errc::InvalidState, "the call has been answered");
  auto extras = make_extras(calls_.gate, calls_.config.profile, options.headers, options.bodies);
  if (!extras) return fail(extras.error());
  if (auto added = add_privacy(*extras, calls_.rules(), options.privacy); !added) return added;
  const auto group = group_for(options.media, true);
  if (!group) return fail(group.error());
  if (options.channel) {
    if (auto connected = calls_.connect(options.channel, call_.id, {}); !connected) return connected;
  }
  if (Group& chosen = ready_stand_in(**group); is_ready(chosen)) return accept(chosen, *extras);

  (*group)->wanted = true;
  answer_ = {(*group)->dialog, std::move(*extras)};
  send_soon();
  return {};
}

sdp::Negotiator IncomingSetup::make_negotiator(const MediaPlan& plan) const {
  sdp::Negotiator negotiator(plan, call_.media.local(), calls_.platform.random());
  negotiator.set_precondition_use(preconditions_);
  return negotiator;
}

// An answer is committed at once: if it is never sent, its negotiator is dropped.
sdp::Outcome<std::string> IncomingSetup::describe(sdp::Negotiator& negotiator,
                                                  const sdp::Description* offer) const {
  if (!offer) return negotiator.create_offer();
  auto answer = negotiator.answer_offer(*offer);
  negotiator.commit();
  return answer;
}

Result<IncomingSetup::Group*> IncomingSetup::group_for(const MediaOptions& options, bool answering) {
  const auto codecs = calls_.plans.codecs(options, {.line = call_.line, .remote = call_.remote.number});
  if (!codecs) return fail(codecs.error());
  const bool video = calls_.plans.wants_video(options) && call_.media.open_video(options.on_video);
  MediaPlan plan = calls_.plans.plan(*codecs, video, *call_.route, offer_.empty());
  for (Group& group : groups_) {
    if (group.plan != plan) continue;
    if (answering) call_.find_leg(group.dialog)->voice_band_data = options.voice_band_data;
    return &group;
  }

  sdp::Negotiator negotiator = make_negotiator(plan);
  const auto parsed = sdp::parse(offer_, calls_.config.limits);
  auto description = describe(negotiator, parsed ? &*parsed : nullptr);
  if (!description) return fail(Errc::Unsupported, std::string(description.error().cause));

  // A dialog that has promised no codecs can serve for other ones, unless a port still rings in it.
  auto group = std::ranges::find_if(
      groups_, [&](const Group& other) { return !other.described && (answering || !other.wanted); });
  if (group == groups_.end()) {
    const auto dialog = calls_.sessions.add_dialog(call_.session);
    if (!dialog) return fail(dialog.error());
    group = groups_.insert(group, {*dialog});
  }
  group->plan = std::move(plan);
  group->description = std::move(*description);
  call_.add_leg(group->dialog, std::move(negotiator), options.voice_band_data);
  return &*group;
}

// RFC 3312 6: the user may be alerted, and the call answered.
bool IncomingSetup::is_ready(const Group& group) const {
  if (!call_.uses_preconditions) return true;
  const sdp::Negotiator& negotiator = call_.find_leg(group.dialog)->negotiator;
  return negotiator.established() && negotiator.preconditions_met();
}

// A caller may reserve in only one of our dialogs. If the port can do what was agreed there, it need not wait
// for its own. Without such a dialog the result is `group`.
IncomingSetup::Group& IncomingSetup::ready_stand_in(Group& group) {
  if (is_ready(group) || !group.plan->video.empty()) return group;
  const std::vector<sdp::Codec>& usable = group.plan->audio;
  const auto is_usable = [&](const sdp::Payload& agreed) {
    return std::ranges::any_of(usable,
                               [&](const sdp::Codec& codec) { return codec.name == agreed.codec->name; });
  };
  for (Group& other : groups_) {
    Leg& leg = *call_.find_leg(other.dialog);
    const sdp::Stream* audio = leg.negotiator.audio();
    if (!other.described || !is_ready(other) || !audio || leg.negotiator.video() ||
        !std::ranges::all_of(audio->codecs, is_usable)) {
      continue;
    }
    leg.negotiator.set_capabilities(group.plan);
    leg.voice_band_data = call_.find_leg(group.dialog)->voice_band_data;
    return other;
  }
  return group;
}

// All ports ring together, so the first set of codecs that is ready waits a little for the others.
bool IncomingSetup::may_alert() const {
  return call_.alerting || grace_over_ ||
         std::ranges::all_of(groups_, [this](const Group& g) { return !g.wanted || is_ready(g); });
}

// From the loop, so that all the ports that ring for one event are known first.
void IncomingSetup::send_soon() {
  if (!send_timer_.running()) send_timer_.start(Duration::zero(), [this] { send_progress(); });
}

void IncomingSetup::send_progress() {
  if (answer_) {
    Group& own =
        *std::ranges::find_if(groups_, [&](const Group& group) { return group.dialog == answer_->dialog; });
    answer_->dialog = ready_stand_in(own).dialog;
  }
  const auto wanted = std::count_if(groups_.begin(), groups_.end(), [](const Group& g) { return g.wanted; });
  const bool needs_description = wanted > 1 || call_.uses_preconditions;
  const bool alerts = may_alert();
  bool waits = false;
  bool holds_back = false;
  for (Group& group : groups_) {
    if (!group.wanted || (answer_ && answer_->dialog != group.dialog)) continue;
    Result<> sent;
    if (const bool ready = is_ready(group); !ready || (!alerts && !answer_)) {
      (ready ? holds_back : waits) = true;
      if (!group.described) sent = send_provisional(group, 183, true);
    } else if (answer_) {
      sent = accept(group, answer_->extras);
      if (sent) return;
    } else if (!group.rang || (needs_description && !group.described)) {
      sent = send_provisional(group, 180, needs_description && !group.described);
      group.rang = true;
      call_.state = CallState::Early;
      call_.alerting = true;
    }
    if (!sent) return call_.end(end_for(sent.error()));
  }
  call_.publish();
  watch_preconditions(waits, holds_back);
}

void IncomingSetup::watch_preconditions(bool waits, bool holds_back) {
  if (holds_back && !grace_timer_.running()) {
    grace_timer_.start(calls_.rules().precondition_grace, [this] {
      grace_over_ = true;
      send_progress();
    });
  }
  if (!waits || holds_back || (call_.alerting && !answer_)) {
    precondition_timer_.stop();
  } else if (!precondition_timer_.running()) {
    precondition_timer_.start(calls_.rules().precondition_timeout, [this] {
      (void)finish({.cause = EndCause::PreconditionFailure,
                    .detail = "the caller's resources were not reserved in time",
                    .status = 580});
    });
  }
}

Result<> IncomingSetup::send_provisional(Group& group, int status, bool with_description) {
  sip::Provisional response{.status = status};
  if (status == 180) response.extras = group.ringing;
  // CALL-3
  response.reliable =
      requires_reliable_ || (takes_reliable_ && (with_description || calls_.rules().reliable_ringing));
  // RFC 3262 5: without an offer in the INVITE, ours belongs in the first reliable response and in no other.
  const bool describes = !group.described && (offer_.empty() ? response.reliable : with_description);
  if (describes) response.description = group.description;
  // We send no ringing tone, and a gateway that sees SDP would otherwise wait for one.
  if (takes_early_media_header_ && (describes || group.described)) {
    add_if_allowed(response.extras, calls_.gate, sip::HeaderId::PEarlyMedia, "inactive");
  }
  if (auto sent = calls_.sessions.progress(group.dialog, std::move(response)); !sent) return sent;
  group.described = group.described || describes;
  return describes ? start_media(group) : Result<>();
}

Result<> IncomingSetup::start_media(Group& group) {
  Leg& leg = *call_.find_leg(group.dialog);
  return leg.negotiator.audio() ? call_.apply(leg) : Result<>();
}

Result<> IncomingSetup::accept(Group& group, const sip::Extras& extras) {
  if (auto started = start_media(group); !started) return started;
  if (auto sent = calls_.sessions.accept(group.dialog, group.description, extras); !sent) return sent;
  call_.establish(group.dialog);
  return {};
}

bool IncomingSetup::on_event(const sip::SessionEvent& event) {
  if (event.kind != sip::SessionEvent::Kind::DialogEnded) return false;
  std::erase_if(groups_, [&](const Group& group) { return group.dialog == event.dialog; });
  if (groups_.empty() || (answer_ && answer_->dialog == event.dialog)) {
    call_.end({.cause = EndCause::Cancelled, .detail = "the caller ended the early dialog"});
  }
  if (!call_.ended() && call_.uses_preconditions) send_soon();  // The others may have waited for it.
  return call_.ended();
}

void IncomingSetup::on_negotiated(Leg& /*leg*/) {
  if (call_.uses_preconditions) send_soon();
}

void IncomingSetup::on_unusable(Leg& leg, const Error& error) {
  if (groups_.size() > 1 && calls_.sessions.end_dialog(leg.dialog)) return;
  (void)finish({.cause = EndCause::IncompatibleMedia, .detail = error.cause, .status = 488});
}

}  // namespace gm::tr114
