// Implicit registration (REG-7), and what a line shows of itself, covered or not.
#include <algorithm>

#include "registration/registration.hpp"

namespace gm::tr114 {

bool Registration::covers(const Registration& other) const {
  if (!binding_ || &other == this || !context_.rules.implicit_registration) return false;
  const auto& uris = binding_->grant.associated;
  return std::ranges::any_of(uris, [&](const auto& uri) { return context_.names(uri, other.identity_); });
}

bool Registration::is_associated(const sip::Uri& uri) const {
  if (!binding_) return false;
  const LineIdentity named{.user = sip::unescape(uri.user)};
  const auto& uris = binding_->grant.associated;
  return std::ranges::any_of(uris, [&](const auto& own) { return context_.names(own, named); });
}

/// Becomes or stays Covered if another line's registration includes this one.
bool Registration::take_cover() {
  const auto& lines = context_.lines;
  const auto found = std::ranges::find_if(lines, [this](const auto& line) { return line->covers(*this); });
  if (found == lines.end()) return false;

  Registration& carrier = **found;
  const bool is_news = phase_ != Phase::Covered || latest_.covered_by != carrier.identity_.line ||
                       latest_.proxy != carrier.binding_->proxy.address;
  if (phase_ != Phase::Covered) covered_since_ = context_.now();
  enter(Phase::Covered);
  drop_binding();
  carrier_ = &carrier;
  retry_.after_success();
  not_before_ = context_.now();
  if (is_news) {
    report(RegistrationState::Registered, {.proxy = carrier.binding_->proxy.address,
                                           .protocol = carrier.binding_->proxy.protocol,
                                           .granted = carrier.binding_->grant.expiry,
                                           .covered_by = carrier.identity_.line});
  }
  return true;
}

/// This line's binding has come, gone or changed.
void Registration::review_covers() {
  for (const auto& line : context_.lines) {
    if (line->carrier_ == this) {
      if (line->take_cover()) continue;
      const bool shares_fate = !binding_ && latest_.state == RegistrationState::Failed && wanted_;
      RegistrationEvent loss{.cause = RegistrationCause::Deactivated,
                             .detail = "no other line's registration includes this one any more"};
      // It lets its carrier go first, if that is about to.
      const Duration delay = std::min(latest_.retry_in.value_or(Duration{0}), context_.rules.recovery_spread);
      line->lose(shares_fate ? latest_ : loss, shares_fate ? delay : Duration{0},
                 round_.after_broken_connection);
    } else if (!line->binding_ && line->latest_.state != RegistrationState::Unregistered && covers(*line) &&
               (line->phase_ == Phase::Waiting || line->phase_ == Phase::Locating ||
                line->phase_ == Phase::Queued)) {
      line->take_cover();
    }
  }
}

Registration* Registration::carrier() {
  return binding_ ? this : carrier_;
}

const Registration* Registration::carrier() const {
  return binding_ ? this : carrier_;
}

bool Registration::uses(const sip::Flow& flow) const {
  return (binding_ && binding_->route->flow == flow) || (former_ && former_->flow == flow);
}

std::shared_ptr<LineRoute> Registration::make_route(const LineIdentity& identity,
                                                    const sip::Flow& flow) const {
  auto route = std::make_shared<LineRoute>();
  route->line = identity.line;
  route->registered = binding_.has_value();
  route->user = identity.user;
  route->identity = identity.uri;
  route->contact_user = identity_.user;
  route->flow = flow;
  route->keep_alive = flow.watch(
      {}, context_.keep_alive(flow.protocol(), binding_ ? binding_->grant.flow_timer : std::nullopt));

  if (binding_) {
    route->service_route = binding_->grant.service_route;
    route->preloaded_route = binding_->grant.service_route;
    route->path = binding_->grant.path;
  }
  if (binding_ && binding_->route) {
    // The client's state may be that of a move which is under way.
    route->authenticator = binding_->route->authenticator;
    route->mediasec = binding_->route->mediasec;
    route->headers = binding_->route->headers;
  } else {
    route->authenticator = client_.authenticator();
    route->mediasec = client_.mediasec().agreed();
    client_.mediasec().add_to_request(route->headers);
  }
  return route;
}

LineRoutePtr Registration::route() const {
  if (binding_) return binding_->route;
  if (carrier_ == nullptr || !carrier_->binding_) return nullptr;
  return carrier_->make_route(identity_, carrier_->binding_->route->flow);
}

LineRoutePtr Registration::route_on(const sip::Flow& flow) const {
  if (binding_ && binding_->route->flow == flow) return binding_->route;
  if (carrier_ == nullptr && former_ && former_->flow == flow) return former_;
  return (carrier_ != nullptr ? carrier_ : this)->make_route(identity_, flow);
}

LineStatus Registration::status() const {
  LineStatus status{.identity = identity_.uri, .latest = latest_, .counters = counters_};
  const Registration* holder = carrier();
  if (holder != nullptr && holder->binding_) {
    const Binding& binding = *holder->binding_;
    status.local = binding.route->flow.local();
    status.expires = binding.expires;
    status.associated = binding.grant.associated;
    status.subscribed = holder->reg_event_.active();
    status.mediasec = binding.route->mediasec;
  }
  const Registration& timed = holder != nullptr ? *holder : *this;
  if (timed.phase_ == Phase::Waiting) status.next_attempt = timed.due_;
  return status;
}

}  // namespace gm::tr114
