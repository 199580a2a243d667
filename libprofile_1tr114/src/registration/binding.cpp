#include "registration/binding.hpp"

#include <algorithm>

#include "registration/backoff.hpp"

namespace gm::tr114 {

Binding::Binding(sip::Stack& stack, const RegistrationSettings& settings, const ProxyChooser& chooser,
                 const Granted& granted, LineRoute route, std::function<void(const Event&)> on_event)
    : stack_(stack),
      rules_(settings.rules),
      on_event_(std::move(on_event)),
      contact_(granted.contact),
      since_(now()),
      public_address_(granted.flow.local()),
      watch_(granted.flow.watch([this](const Error& error) {
        if (error.code != Errc::TooBig) tell(FlowFailed{error});
      })),
      expiry_timer_(stack.platform().loop()),
      mapping_timer_(stack.platform().loop()),
      restoration_timer_(stack.platform().loop()),
      probe_(stack, settings, [this] { tell(MappingChanged{.is_certain = false}); }),
      reg_event_(stack, rules_, chooser, [this](const xml::Element& reginfo) { tell(Notified{&reginfo}); }) {
  refresh(granted, std::move(route));
}

bool Binding::is_refreshed_by(const Granted& granted) const {
  return route_->flow == granted.flow && contact_ == granted.contact;
}

void Binding::refresh(const Granted& granted, LineRoute route) {
  grant_ = granted.grant;
  public_address_ = grant_.seen_from.or_else(public_address_);
  mapping_timer_.stop();
  source_ = granted.flow.local().address;

  route.service_route = grant_.service_route;
  route.path = grant_.path;
  route.set_flow(granted.proxy, granted.flow,
                 keep_alive_for(granted.flow.protocol(), rules_, grant_.keep_alive_interval));
  route.public_address = public_address_;
  route_ = std::make_shared<const LineRoute>(std::move(route));

  refresh_at_ = now() + refresh_delay(grant_.expiry, rules_);
  expire_after(grant_.expiry);
  probe_.set_route(route_);
  reg_event_.set_route(route_);
}

bool Binding::shorten(std::chrono::seconds left) {
  if (now() + left >= expires_) return false;
  refresh_at_ = std::min(refresh_at_, now() + refresh_delay(left, rules_));
  expire_after(left);
  return true;
}

void Binding::expire_after(std::chrono::seconds span) {
  expires_ = now() + span;
  expiry_timer_.start_at(expires_, [this] { tell(Expired{}); });
}

bool Binding::note_source(const Result<IpAddress>& source) {
  if (!source && source.error().code != Errc::Unreachable) return false;
  const auto present = source ? std::optional(*source) : std::nullopt;
  return std::exchange(source_, present) != present;
}

void Binding::exclude(const LineIdentity& identity) {
  std::erase_if(grant_.associated, [&](const std::string& uri) { return identity.is_named_by(uri); });
}

bool Binding::includes(const LineIdentity& identity) const {
  return std::ranges::any_of(grant_.associated,
                             [&](const std::string& uri) { return identity.is_named_by(uri); });
}

void Binding::read_via(const sip::MessageView& response) {
  // A connection cannot outlive its mapping, so only a UDP flow has one that can change.
  if (route_->flow.reliable()) return;
  probe_.note_response();
  const Endpoint seen = SeenFrom::in(response).or_else(public_address_);
  // Each new mapping is told once. If the REGISTER for it fails, the back-off decides on the next.
  if (std::exchange(public_address_, seen) == seen || seen == route_->public_address) return;
  mapping_timer_.start({}, [this] { tell(MappingChanged{}); });
}

void Binding::read_status(const sip::MessageView& response) {
  if (route_->asks_restoration(response, stack_.options().limits)) {
    restoration_timer_.start({}, [this] { tell(RestorationAsked{}); });
  }
}

void Binding::tell(const Event& event) const {
  const auto on_event = on_event_;  // The copy outlives this object, which the handler may destroy.
  on_event(event);
}

}  // namespace gm::tr114
