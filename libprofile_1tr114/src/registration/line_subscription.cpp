#include "registration/line_subscription.hpp"

#include <algorithm>

namespace gm::tr114 {

LineSubscription::LineSubscription(sip::Stack& stack, const RegistrationRules& rules,
                                   const ProxyChooser& chooser, Package package, Handlers handlers)
    : platform_(stack.platform()),
      rules_(rules),
      chooser_(chooser),
      package_(package),
      handlers_(std::move(handlers)),
      subscriptions_(stack),
      timer_(platform_.loop()) {}

void LineSubscription::subscribe() {
  if (const Duration bar = chooser_.registering_barred_for(route_->proxy.address); bar > Duration{0}) {
    return timer_.start(bar, [this] { subscribe(); });
  }
  subscriptions_.forget(id_);
  began_ = platform_.loop().now();
  if (handlers_.on_new_subscription) handlers_.on_new_subscription();

  sip::SubscribeOptions options{
      .target = route_->identity,
      .from = route_->identity,
      .contact = "<" + route_->contact_uri() + ">",
      .route = route_->preloaded_route,
      .event = std::string(package_.event),
      .accept = std::string(package_.body_type),
      .expires = rules_.requested_expiry,
      .refresh_margin = rules_.refresh_margin,
      .headers = route_->headers,
      .authenticator = route_->authenticator,
  };
  // The subscription has its own copy of the handler, which therefore outlives this object while it runs.
  auto on_notify = [handler = handlers_.on_notify](const sip::MessageView& notify,
                                                   const sip::SubscriptionState&) { handler(notify); };
  const auto id =
      subscriptions_.subscribe(route_->flow, std::move(options),
                               {.on_notify = std::move(on_notify),
                                .on_end = [this](const sip::SubscriptionEnd& end) { on_end(end); }});
  id_ = id.value_or(sip::SubscriptionId{});
  if (!id) subscribe_again(rules_.backoff_base);
}

void LineSubscription::renew() {
  if (!timer_.running()) subscribe_again({});
}

void LineSubscription::subscribe_again(Duration least) {
  if (platform_.loop().now() - began_ > rules_.backoff_max) pause_ = {};
  const Duration wait = std::max(least, platform_.random().between(pause_ / 2, pause_));
  pause_ = std::min<Duration>(2 * std::max<Duration>(pause_, rules_.backoff_base), rules_.backoff_max);
  timer_.start(wait, [this] { subscribe(); });
}

void LineSubscription::on_end(const sip::SubscriptionEnd& end) {
  id_ = {};
  // After a refusal there is no subscription until the next initial registration.
  if (!end.retry_after) return timer_.stop();
  const bool invited = end.cause == sip::SubscriptionEnd::Cause::Terminated || end.retry_after->count() > 0;
  subscribe_again(invited ? std::min(*end.retry_after, rules_.max_retry_after) : rules_.backoff_base);
}

}  // namespace gm::tr114
