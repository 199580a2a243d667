// Exchange checks its configuration, makes the ports, and passes all else on to the switchboard.
#include "gm/device/exchange.hpp"

#include "application/port.hpp"
#include "pots/port.hpp"

namespace gm::device {

Result<Exchange> Exchange::create(Platform& platform, rtp::MediaEngine& media, ExchangeConfig config,
                                  ExchangeHandlers handlers) {
  if (const auto checked = check_internal_keys(config); !checked) return fail(checked.error());
  const auto shortest = std::min({config.screening_limit, config.internal_ring_limit,
                                  config.transfer_ring_limit, config.emergency_fallback});
  if (shortest.count() <= 0)
    return fail(Errc::InvalidArgument, "each time of an exchange must be above zero");
  if (!config.internal_prefix.empty()) {
    if (const auto joined = media.join_channels({}); !joined && joined.error().code == Errc::Unsupported)
      return fail(Errc::Unsupported, "internal calls need a media engine that joins channels");
  }
  auto digit_map = DigitMap::parse(config.digit_map);
  if (!digit_map) return fail(digit_map.error());
  return Exchange(std::make_unique<detail::Switchboard>(
      platform, media, std::move(config), std::move(*digit_map), ReportHandlers{std::move(handlers)}));
}

Exchange::Exchange(std::unique_ptr<detail::Switchboard> switchboard) : switchboard_(std::move(switchboard)) {}
Exchange::Exchange(Exchange&& other) noexcept = default;
Exchange& Exchange::operator=(Exchange&& other) noexcept = default;
Exchange::~Exchange() = default;

Result<> Exchange::add_line(Line line, LineOptions options) {
  return switchboard_->add_line(line, std::move(options));
}

Result<> Exchange::allow_emergency_calls(tr114::UserAgent& agent, bool allowed) {
  return switchboard_->allow_emergency_calls(agent, allowed);
}

Result<> Exchange::remove_agent(tr114::UserAgent& agent) {
  return switchboard_->remove_agent(agent);
}

Result<PortId> Exchange::add_port(PotsDriver& driver, Extension extension, PotsPortConfig config) {
  if (!config.lines.empty())
    return fail(Errc::InvalidArgument, "on an exchange, a port's lines are given in its Extension");
  if (const auto free = detail::Attachment::check_free(driver); !free) return fail(free.error());
  if (switchboard_->has_channel(driver.channel()))
    return fail(Errc::InvalidArgument, "the channel already has a port");
  return add_pots_port(*switchboard_, driver, std::move(extension), std::move(config));
}

Result<ApplicationPort> Exchange::add_application_port(rtp::ChannelId channel, Extension extension,
                                                       ApplicationHandlers handlers,
                                                       const ApplicationPortConfig& config) {
  if (const auto checked = switchboard_->check_port(extension); !checked) return fail(checked.error());
  if (const auto checked = detail::ApplicationFront::check(*switchboard_, channel, config); !checked)
    return fail(checked.error());
  std::shared_ptr<detail::ApplicationFront> front;
  const PortId id = switchboard_->add_port(std::move(extension), [&](const PortContext& context) {
    return front = std::make_shared<detail::ApplicationFront>(context, channel, std::move(handlers), config);
  });
  return ApplicationPort(id, front);
}

Result<> Exchange::update_port(PortId port, Extension extension) {
  return switchboard_->update_port(port, std::move(extension));
}

Result<> Exchange::remove_port(PortId port) {
  return switchboard_->remove_port(port);
}

Result<> Exchange::set_local_messages(PortId port, unsigned count) {
  return switchboard_->set_local_messages(port, count);
}

Result<> Exchange::decide(ScreeningId screening, const IncomingDecision& decision) {
  return switchboard_->decide(screening, decision);
}

std::vector<PortCall> Exchange::calls() const {
  return switchboard_->calls();
}

std::vector<CallRecord> Exchange::records() const {
  return switchboard_->log().records();
}

void Exchange::clear_records() {
  switchboard_->log().clear();
}

}  // namespace gm::device
