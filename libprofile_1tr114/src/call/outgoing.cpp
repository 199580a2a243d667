// From a dialled number to an INVITE on the wire (CALL-1, CALL-2, CALL-11, SVC-7).
#include "call/outgoing.hpp"

#include "call/contents.hpp"
#include "call/invite_size.hpp"

namespace gm::tr114 {

OutgoingSetup::OutgoingSetup(Call& call)
    : call_(call),
      calls_(call.calls),
      early_(calls_.rules().early_rtp_watch, calls_.rules().play_unannounced_rtp),
      timer_(calls_.platform.loop()),
      watch_timer_(calls_.platform.loop()) {}

Result<> OutgoingSetup::start(const Dialled& dialled, const DialOptions& options,
                              const sip::Builder& headers) {
  call_.emergency = dialled.emergency;

  auto taken = take_options(dialled, options);
  // CALL-11: a mistake in the options costs an emergency call only the options.
  if (!taken && call_.emergency) taken = take_options(dialled, {});
  if (!taken) return taken;
  extras_.headers.append(headers);

  const CallRules& rules = calls_.rules();
  give_up_at_ =
      calls_.platform.loop().now() + (call_.emergency ? rules.emergency_wait : rules.registration_wait);
  return attempt();
}

Result<> OutgoingSetup::take_options(const Dialled& dialled, const DialOptions& options) {
  auto target = request_uri(dialled, calls_.config.network.domain, options.carrier);
  if (!target) return fail(target.error());
  const auto codecs =
      calls_.plans.codecs(options.media, {.line = call_.line, .outgoing = true, .remote = dialled.user});
  if (!codecs) return fail(codecs.error());
  auto extras = make_extras(calls_.gate, calls_.config.profile, options.headers, options.bodies);
  if (!extras) return fail(extras.error());
  Privacy privacy = dialled.privacy != Privacy::Default ? dialled.privacy : options.privacy;
  if (privacy == Privacy::Default && !dialled.emergency && calls_.switches_of(call_.line).withhold_number) {
    privacy = Privacy::Restricted;
  }
  if (auto added = add_privacy(*extras, calls_.rules(), privacy); !added) return added;

  target_ = std::move(*target);
  codecs_ = *codecs;
  extras_ = std::move(*extras);
  media_ = options.media;
  has_additions_ = !options.headers.empty() || !options.bodies.empty() || options.media.on_video;
  return {};
}

Result<> OutgoingSetup::attempt() {
  auto route = call_.emergency ? calls_.lines.emergency_route(call_.line) : calls_.lines.route(call_.line);
  const TimePoint now = calls_.platform.loop().now();
  if (route && barred_ && barred_->first == (*route)->flow.remote() && now < barred_->second) {
    route = fail(Errc::InvalidState, "the proxy has asked us to wait");
  }
  Result<> sent;
  if (route) {
    call_.route = std::move(*route);
    if (call_.route->line) call_.line = call_.route->line;
    sent = invite();
    if (!sent && end_for(sent.error()).cause == EndCause::Failure && drop_additions()) sent = invite();
  } else {
    sent = fail(route.error());
  }
  if (sent || now >= give_up_at_ || !(call_.emergency || (!route && registration_is_near()))) return sent;
  wait_for_route();
  return {};
}

bool OutgoingSetup::registration_is_near() const {
  const auto status = calls_.lines.status(call_.line);
  return status && status->latest.state != RegistrationState::Unregistered &&
         (!status->next_attempt || *status->next_attempt < give_up_at_);
}

// A registration event cuts the wait short.
void OutgoingSetup::wait_for_route() {
  const TimePoint next = call_.emergency ? calls_.platform.loop().now() + retry_delay_ : give_up_at_;
  timer_.start_at(std::min(next, give_up_at_), [this] { attempt_or_end(); });
}

void OutgoingSetup::on_registration(const RegistrationEvent& event) {
  if (call_.session) return;
  if (call_.emergency ? event.state == RegistrationState::Registered : event.line == call_.line)
    attempt_or_end();
}

void OutgoingSetup::attempt_or_end() {
  const auto sent = attempt();
  if (sent) return call_.publish();
  CallEnd outcome = end_for(sent.error());
  if (!calls_.lines.is_registered(call_.line)) outcome.cause = EndCause::NotRegistered;
  call_.end(std::move(outcome));
}

Result<> OutgoingSetup::invite() {
  if (auto opened = call_.open_media(); !opened) return opened;
  // Without a port for it, the call goes on without video.
  const bool video = calls_.plans.wants_video(media_) && call_.media.open_video(media_.on_video);
  const Thrift thrift = thrift_for(calls_.config, *call_.route, target_);
  call_.terse_sdp = thrift != Thrift::None;
  plan_ = call_.fitted(calls_.plans.plan(codecs_, video, *call_.route, true));

  auto options = make_invite();
  if (!options) return fail(options.error());
  options->call_id = calls_.platform.random().token(24);  // NET-7
  // SVC-6: only a call beside another can be the INVITE of a conference or a transfer.
  const bool without_id = thrift == Thrift::SessionId && calls_.ids().size() == 1;
  call_.session_id = without_id ? SessionIdText() : calls_.session_id_for(options->call_id);
  // A referred call belongs to the session that it replaces (RFC 7329 5.3).
  if (const auto given = extras_.headers.raw(sip::HeaderId::SessionId))
    call_.session_id = SessionIdText(*given);
  const auto session =
      calls_.sessions.invite(call_.route->flow, std::move(*options), calls_.session_options(call_));
  if (!session) return fail(session.error());
  call_.session = *session;

  const CallRules& rules = calls_.rules();
  if (rules.play_unannounced_rtp && plan_->srtp == sdp::SrtpPolicy::Off) {
    (void)calls_.engine.set_fork(call_.media.session(), unannounced_fork, any_source(*plan_, rules));
  }
  if (call_.emergency) {
    watch_emergency_attempt();
  } else {
    timer_.start(rules.dial_timeout,
                 [this] { call_.end({.cause = EndCause::NoAnswer, .detail = "nobody answered"}); });
  }
  return {};
}

Result<sip::InviteOptions> OutgoingSetup::make_invite() {
  offered_.emplace(plan_, call_.media.local(), calls_.platform.random());
  offered_->set_precondition_use(call_.uses_preconditions ? sdp::PreconditionUse::Initiate
                                                          : sdp::PreconditionUse::Ignore);
  auto offer = offered_->create_offer();
  if (!offer) return fail(offer.error().to_error());

  const LineRoute& route = *call_.route;
  sip::InviteOptions options{.target = target_,
                             .from = route.identity,
                             .route = route.preloaded_route,
                             .offer = std::move(*offer),
                             .extras = extras_};
  if (!options.extras.headers.has(sip::HeaderId::PPreferredIdentity)) {
    options.extras.headers.address(sip::HeaderId::PPreferredIdentity, route.identity);
  }
  return options;
}

void OutgoingSetup::stop() {
  timer_.stop();
  watch_timer_.stop();
}

}  // namespace gm::tr114
