// From an INVITE to its offer to the application, and the ways of refusing it.
#include "call/incoming.hpp"

#include <algorithm>

#include "call/contents.hpp"
#include "call/dialling.hpp"
#include "call/identity.hpp"

namespace gm::tr114 {

IncomingSetup::IncomingSetup(Call& call)
    : call_(call),
      calls_(call.calls),
      ring_timer_(calls_.platform.loop()),
      precondition_timer_(calls_.platform.loop()),
      grace_timer_(calls_.platform.loop()),
      send_timer_(calls_.platform.loop()) {}

bool IncomingSetup::start(const sip::MessageView& invite, sip::DialogId dialog,
                          const MediaOptions* replacing) {
  using sip::HeaderId;
  requires_reliable_ = invite.lists(HeaderId::Require, "100rel");
  takes_reliable_ = requires_reliable_ || invite.lists(HeaderId::Supported, "100rel");
  takes_early_media_header_ = invite.has(HeaderId::PEarlyMedia);

  const std::string& country_code = calls_.config.network.country_code;
  call_.remote = calling_identity(invite, country_code);
  IncomingCall offer{.call = call_.id,
                     .line = call_.line,
                     .caller = call_.remote,
                     .called = called_number(invite, country_code),
                     .diverted_from = diverting_identity(invite, country_code),
                     .headers = read_headers(invite),
                     .bodies = read_bodies(invite, calls_.gate, calls_.config.limits)};
  if (replacing) return check_offer(invite, dialog, offer) && (answer({.media = *replacing}) || refuse(488));
  const bool has_room = calls_.services.admit(offer);
  // The policy comes first, as it may forward a call that would be busy.
  if (!check_offer(invite, dialog, offer) || !screen(offer)) return false;
  if (!has_room) return refuse(486);

  const CallRules& rules = calls_.rules();
  ring_timer_.start(rules.ring_timeout, [this] {
    (void)finish({.cause = EndCause::NoAnswer, .detail = "nobody answered", .status = 480});
  });
  call_.publish();
  calls_.events.push(std::move(offer));
  calls_.events.push(Task([&calls = calls_, id = call_.id] {
    const Call* call = calls.find(id);
    if (IncomingSetup* setup = call ? call->incoming() : nullptr) {
      setup->offer_seen_ = true;
      setup->settle_claims();
    }
  }));
  return true;
}

// Makes the first group, on the guess that the port which rings has the usual codecs. A call that no port
// could take is refused here, and rings nowhere.
bool IncomingSetup::check_offer(const sip::MessageView& invite, sip::DialogId dialog, IncomingCall& offer) {
  offer_ = sip::session_description(invite, calls_.config.limits);
  const auto parsed = sdp::parse(offer_, calls_.config.limits);
  if (!offer_.empty() && !parsed) {
    const auto refusal = refusal_for(calls_.gate, {.cause = parsed.error().cause});
    return refuse(refusal.status, refusal.extras);
  }
  const sdp::Description* description = offer_.empty() ? nullptr : &*parsed;
  choose_precondition_use(invite, description);
  if (call_.uses_preconditions && !takes_reliable_) {  // RFC 3312 11
    sip::Extras extras;
    extras.headers.add(sip::HeaderId::Require, "100rel");
    return calls_.gate.may_send_status(421) ? refuse(421, extras) : refuse(488);
  }
  if (const auto opened = call_.open_media(); !opened) {
    calls_.platform.log().write(LogLevel::Warning, "call", "no media for a call: " + opened.error().cause);
    return refuse(opened.error().code == Errc::LimitExceeded ? 486 : 500);
  }

  MediaOptions usual;
  if (description) {
    offer.codecs = calls_.plans.common_codecs(*description, call_.line);
    offer.video = std::ranges::any_of(description->media(), [](const auto& media) {
      return media.type == sdp::MediaType::Video && media.port != Port{};
    });
    if (offer.codecs.size() == 1 && offer.codecs.front() == rtp::Codec::Clearmode)
      usual.codecs = offer.codecs;
  }
  const auto codecs = calls_.plans.codecs(usual, {.line = call_.line, .remote = call_.remote.number});
  if (!codecs) return refuse(488);
  MediaPlan plan = calls_.plans.plan(*codecs, false, *call_.route, offer_.empty());
  sdp::Negotiator negotiator = make_negotiator(plan);
  auto ours = describe(negotiator, description);
  if (!ours) {
    auto refusal = refusal_for(calls_.gate, ours.error());
    if (refusal.status == 580) {  // RFC 3312 8
      if (auto declined = negotiator.decline(*description)) {
        refusal.extras.parts.push_back({"application/sdp", std::move(*declined)});
      }
    }
    return refuse(refusal.status, refusal.extras);
  }
  call_.add_leg(dialog, std::move(negotiator), false);
  groups_.push_back({dialog, std::move(plan), std::move(*ours)});
  offer.awaits_preconditions = !is_ready(groups_.front());
  return true;
}

// 1TR114 4.2.8; Amendment 3, 5.1.4.1. We have no resources of our own to reserve.
void IncomingSetup::choose_precondition_use(const sip::MessageView& invite, const sdp::Description* offer) {
  if (!calls_.config.profile.features.preconditions) return;
  bool follow = invite.lists(sip::HeaderId::Require, "precondition");
  if (!follow && offer && takes_reliable_ && invite.lists(sip::HeaderId::Supported, "precondition")) {
    const OptionalPreconditions rule = calls_.rules().optional_preconditions;
    follow = std::ranges::any_of(offer->media(), [&](const sdp::Media& media) {
      if (!media.qos.present() || rule == OptionalPreconditions::Ignore) return false;
      return rule == OptionalPreconditions::Always || !media.qos.local.met() || !media.qos.e2e.met();
    });
  }
  call_.uses_preconditions = follow;
  if (follow) preconditions_ = offer ? sdp::PreconditionUse::Passive : sdp::PreconditionUse::Initiate;
}

bool IncomingSetup::screen(const IncomingCall& offer) {
  const auto& screen_call = calls_.config.policy.screen_call;
  if (!screen_call) return true;
  const CallDecision decision = screen_call(offer);
  if (decision.action == CallDecision::Action::Accept) return true;

  const bool forwards = decision.action == CallDecision::Action::Forward;
  const auto extras = forwards ? redirection(decision.target) : rejection({.status = decision.status});
  if (extras) return refuse(forwards ? 302 : decision.status, *extras);
  const Error& error = extras.error();
  calls_.report_violation(error.rule.empty() ? (forwards ? "CALL-1" : "TAB-2") : error.rule,
                          "the policy's decision cannot be followed: " + error.cause);
  return forwards || refuse(603);
}

bool IncomingSetup::refuse(int status, const sip::Extras& extras) {
  (void)calls_.sessions.reject(call_.session, status, extras);
  return false;
}

Result<sip::Extras> IncomingSetup::rejection(const RejectOptions& options) const {
  if (options.status < 300 || options.status > 699 || options.status == 302) {
    return fail(Errc::InvalidArgument, "a call is rejected with a status from 400 to 699");
  }
  if (auto allowed = calls_.gate.may_send_status(options.status); !allowed) return fail(allowed.error());
  auto extras = make_extras(calls_.gate, calls_.config.profile, options.headers);
  if (!extras) return extras;
  if (auto added = add_q850_cause(*extras, calls_.gate, options.q850_cause); !added)
    return fail(added.error());
  return extras;
}

Result<sip::Extras> IncomingSetup::redirection(std::string_view number) const {
  if (auto allowed = calls_.gate.may_send_status(302); !allowed) return fail(allowed.error());
  const auto dialled = read_dialled(number, calls_.rules());
  if (!dialled) return fail(dialled.error());
  const auto target = request_uri(*dialled, calls_.config.network.domain, {});
  if (!target) return fail(target.error());
  sip::Extras extras;
  extras.headers.address(sip::HeaderId::Contact, *target);
  return extras;
}

Result<> IncomingSetup::reject(const RejectOptions& options) {
  const auto extras = rejection(options);
  if (!extras) return fail(extras.error());
  return finish({.cause = EndCause::Declined,
                 .detail = "we rejected the call",
                 .status = options.status,
                 .q850_cause = options.q850_cause},
                *extras);
}

Result<> IncomingSetup::forward(std::string_view number) {
  const auto extras = redirection(number);
  if (!extras) return fail(extras.error());
  return finish({.cause = EndCause::Declined, .detail = "we forwarded the call", .status = 302}, *extras);
}

Result<> IncomingSetup::finish(CallEnd outcome, const sip::Extras& extras) {
  auto sent = calls_.sessions.reject(call_.session, *outcome.status, extras);
  // The application can try something else; a timer cannot.
  if (sent || outcome.cause != EndCause::Declined) call_.end(std::move(outcome));
  return sent;
}

Result<> IncomingSetup::decline(const RejectOptions& options) {
  if (claims_ == 0) return fail(Errc::InvalidState, "the call has not been claimed");
  if (const auto extras = rejection(options); !extras) return fail(extras.error());
  --claims_;
  declined_ = options;
  settle_claims();
  return {};
}

void IncomingSetup::settle_claims() {
  if (!offer_seen_ || claims_ > 0 || !declined_ || answer_) return;
  if (!reject(*declined_)) call_.end({.cause = EndCause::Declined, .detail = "we rejected the call"});
}

void IncomingSetup::stop() {
  ring_timer_.stop();
  precondition_timer_.stop();
  grace_timer_.stop();
  send_timer_.stop();
}

}  // namespace gm::tr114
