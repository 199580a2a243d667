#include "registration/reg_event.hpp"

#include "gm/sip/body.hpp"
#include "registration/reginfo.hpp"

namespace gm::tr114 {
namespace {

constexpr std::string_view reginfo_type = "application/reginfo+xml";

}  // namespace

RegEvent::RegEvent(sip::Stack& stack, const RegistrationRules& rules, const ProxyChooser& chooser,
                   std::function<void(const xml::Element&)> on_reginfo)
    : stack_(stack),
      rules_(rules),
      chooser_(chooser),
      on_reginfo_(std::move(on_reginfo)),
      subscriptions_(stack),
      timer_(stack.platform().loop()) {}

void RegEvent::start() {
  if (rules_.subscribe_reg_event) subscribe();
}

void RegEvent::subscribe() {
  if (const Duration bar = chooser_.registering_barred_for(route_->proxy.address); bar > Duration{0}) {
    return timer_.start(bar, [this] { subscribe(); });
  }
  subscriptions_.forget(id_);
  version_.reset();
  began_ = stack_.platform().loop().now();

  sip::SubscribeOptions options{
      .target = route_->identity,
      .from = route_->identity,
      .contact = "<" + route_->contact_uri() + ">",
      .route = route_->preloaded_route,
      .event = "reg",
      .accept = std::string(reginfo_type),
      .expires = rules_.requested_expiry,
      .refresh_margin = rules_.refresh_margin,
      .headers = route_->headers,
      .authenticator = route_->authenticator,
  };
  const auto id =
      subscriptions_.subscribe(route_->flow, std::move(options),
                               {.on_notify = [this](const sip::MessageView& notify,
                                                    const sip::SubscriptionState&) { on_notify(notify); },
                                .on_end = [this](const sip::SubscriptionEnd& end) { on_end(end); }});
  id_ = id.value_or(sip::SubscriptionId{});
  if (!id) subscribe_again(rules_.backoff_base);
}

void RegEvent::subscribe_again(Duration least) {
  if (stack_.platform().loop().now() - began_ > rules_.backoff_max) pause_ = {};
  const Duration wait = std::max(least, stack_.platform().random().between(pause_ / 2, pause_));
  pause_ = std::min<Duration>(2 * std::max<Duration>(pause_, rules_.backoff_base), rules_.backoff_max);
  timer_.start(wait, [this] { subscribe(); });
}

void RegEvent::on_notify(const sip::MessageView& notify) {
  const auto part = sip::find_part(notify, reginfo_type, stack_.options().limits);
  if (!part || !*part) return;
  const auto root = xml::parse((*part)->content);
  if (!root || root->name != "reginfo") {
    const std::string cause = root ? "its root is not reginfo" : root.error().cause;
    return stack_.platform().log().write(LogLevel::Warning, "line", "ignoring a reg event: " + cause);
  }

  // An old document is dropped, and a gap calls for the full state (RFC 3680 5.2).
  if (const auto version = number_attribute(*root, "version")) {
    if (version_ && *version < *version_) return;
    if (version_ && *version - *version_ > 1 && root->attribute("state") != "full" && !timer_.running()) {
      subscribe_again({});
    }
    version_ = version;
  }
  const auto on_reginfo = on_reginfo_;  // The copy outlives this object, which the handler may destroy.
  on_reginfo(*root);
}

void RegEvent::on_end(const sip::SubscriptionEnd& end) {
  id_ = {};
  // After a refusal there is no subscription until the next initial registration.
  if (!end.retry_after) return timer_.stop();
  const bool invited = end.cause == sip::SubscriptionEnd::Cause::Terminated || end.retry_after->count() > 0;
  subscribe_again(invited ? std::min(*end.retry_after, rules_.max_retry_after) : rules_.backoff_base);
}

}  // namespace gm::tr114
