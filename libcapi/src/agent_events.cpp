#include "agent_config.hpp"

namespace gm::capi {

tr114::EventHandlers handlers_of(gm_agent agent, const gm_agent_config& given) {
  void* const user = given.user;
  const auto handle = [agent](tr114::CallId call) { return gm_call{agent, call.value}; };
  tr114::EventHandlers handlers;
  if (const auto on = given.on_line) {
    handlers.on_registration = [=](const tr114::RegistrationEvent& event) {
      on(user, LineView(agent, event).get());
    };
  }
  if (const auto on = given.on_incoming_call) {
    handlers.on_incoming_call = [=](const tr114::IncomingCall& call) {
      on(user, IncomingView(agent, call).get());
    };
  }
  if (const auto on = given.on_call) {
    handlers.on_call = [=](const tr114::CallStatus& status) { on(user, CallView(agent, status).get()); };
  }
  if (const auto on = given.on_hearing) {
    handlers.on_hearing = [=](const tr114::HearingEvent& event) {
      on(user, handle(event.call), static_cast<gm_hearing>(event.hearing));
    };
  }
  if (const auto on = given.on_digit) {
    handlers.on_digit = [=](const tr114::DigitEvent& event) { on(user, handle(event.call), event.key); };
  }
  if (const auto on = given.on_media) {
    handlers.on_media = [=](const tr114::MediaEvent& event) {
      on(user, handle(event.call), static_cast<gm_media_change>(event.change));
    };
  }
  if (const auto on = given.on_service) {
    handlers.on_service = [=](const tr114::ServiceStatus& status) {
      const gm_service_status view = view_of(agent, status);
      on(user, &view);
    };
  }
  if (const auto on = given.on_charge) {
    handlers.on_charge = [=](const tr114::ChargeEvent& event) {
      if (event.kind == tr114::ChargeEvent::Kind::Tariff) return;
      const std::string amount = event.charged ? to_string(event.charged->amount) : "";
      const gm_charge view{handle(event.call), amount.c_str(),
                           event.charged ? event.charged->currency.c_str() : "", event.total};
      on(user, &view);
    };
  }
  if (const auto on = given.on_transfer) {
    handlers.on_transfer = [=](const tr114::TransferEvent& event) {
      on(user, handle(event.transferee), handle(event.target), event.status);
    };
  }
  if (const auto on = given.on_referral) {
    handlers.on_referral = [=](const tr114::ReferralEvent& event) {
      on(user, handle(event.call), handle(event.successor));
    };
  }
  return handlers;
}

}  // namespace gm::capi
