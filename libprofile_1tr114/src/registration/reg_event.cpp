#include "registration/reg_event.hpp"

#include "gm/sip/body.hpp"
#include "registration/reginfo.hpp"

namespace gm::tr114 {
namespace {

constexpr std::string_view reginfo_type = "application/reginfo+xml";

}  // namespace

RegEvent::RegEvent(LineContext& context, std::function<void(const xml::Element&)> on_reginfo)
    : context_(context), on_reginfo_(std::move(on_reginfo)), timer_(context.platform.loop()) {}

void RegEvent::start(LineRoutePtr route) {
  stop();
  route_ = std::move(route);
  if (context_.rules.subscribe_reg_event) subscribe();
}

void RegEvent::stop() {
  context_.subscriptions.forget(std::exchange(id_, {}));
  timer_.stop();
  route_.reset();
  pause_ = {};
}

void RegEvent::subscribe() {
  if (const Duration bar = context_.chooser.barred_for(route_->flow.remote()); bar > Duration{0}) {
    return timer_.start(bar, [this] { subscribe(); });
  }
  context_.subscriptions.forget(id_);
  version_.reset();
  began_ = context_.now();

  sip::SubscribeOptions options{
      .target = route_->identity,
      .from = route_->identity,
      .contact = "<" + route_->contact_uri() + ">",
      .route = route_->service_route,
      .event = "reg",
      .accept = std::string(reginfo_type),
      .expires = context_.rules.requested_expiry,
      .refresh_margin = context_.rules.refresh_margin,
      .headers = route_->headers,
      .authenticator = route_->authenticator,
  };
  const auto id = context_.subscriptions.subscribe(
      route_->flow, std::move(options),
      {.on_notify = [this](const sip::MessageView& notify,
                           const sip::SubscriptionState&) { on_notify(notify); },
       .on_end = [this](const sip::SubscriptionEnd& end) { on_end(end); }});
  id_ = id.value_or(sip::SubscriptionId{});
  if (!id) subscribe_again(context_.rules.backoff_base);
}

void RegEvent::subscribe_again(Duration least) {
  const RegistrationRules& rules = context_.rules;
  if (context_.now() - began_ > rules.backoff_max) pause_ = {};
  const Duration wait = std::max(least, context_.platform.random().between(pause_ / 2, pause_));
  pause_ = std::min<Duration>(2 * std::max<Duration>(pause_, rules.backoff_base), rules.backoff_max);
  timer_.start(wait, [this] { subscribe(); });
}

void RegEvent::on_notify(const sip::MessageView& notify) {
  const auto part = sip::find_part(notify, reginfo_type, context_.stack.options().limits);
  if (!part || !*part) return;
  const auto root = xml::parse((*part)->content);
  if (!root || root->name != "reginfo") {
    const std::string cause = root ? "its root is not reginfo" : root.error().cause;
    return context_.platform.log().write(LogLevel::Warning, "line", "ignoring a reg event: " + cause);
  }

  // RFC 3680 5.2: an old document is dropped, and a gap calls for the full state.
  if (const auto version = number_attribute(*root, "version")) {
    if (version_ && *version < *version_) return;
    if (version_ && *version - *version_ > 1 && root->attribute("state") != "full" && !timer_.running()) {
      subscribe_again({});
    }
    version_ = version;
  }
  on_reginfo_(*root);
}

void RegEvent::on_end(const sip::SubscriptionEnd& end) {
  id_ = {};
  if (!end.retry_after) return timer_.stop();  // Until the next initial registration.
  const bool invited = end.cause == sip::SubscriptionEnd::Cause::Terminated || end.retry_after->count() > 0;
  subscribe_again(invited ? std::min(*end.retry_after, context_.rules.max_retry_after)
                          : context_.rules.backoff_base);
}

}  // namespace gm::tr114
