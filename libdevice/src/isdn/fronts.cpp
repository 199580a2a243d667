// The two ways to an ISDN port: Exchange::add_port, and IsdnGateway.
#include "common/sounds.hpp"
#include "exchange/switchboard.hpp"
#include "gm/platform/detail/text.hpp"
#include "isdn/interworking/port.hpp"
#include "isdn/link/layer2.hpp"

namespace gm::device {
namespace {

Result<> check_msns(const Extension& extension, const IsdnPortConfig& config) {
  for (const Msn& msn : config.msns) {
    if (msn.digits.size() > isdn::longest_number || !gm::detail::only_digits(msn.digits))
      return fail(Errc::InvalidArgument, "an MSN is up to 20 digits");
    std::vector<Line> lines = extension.lines;
    lines.insert(lines.end(), extension.outgoing.begin(), extension.outgoing.end());
    std::erase_if(lines, [&](Line line) { return !isdn::is_msn_of(msn, line); });
    if (lines.empty()) return fail(Errc::InvalidArgument, "an MSN names a line that the port does not have");
    if (std::ranges::count(lines, lines.front()) != std::ssize(lines))
      return fail(Errc::InvalidArgument, "an MSN needs its agent, as two of the port's lines have its id");
  }
  return {};
}

Result<> check_isdn_port(rtp::MediaEngine& media, const IsdnChannels& driver, const IsdnPortConfig& config) {
  const IsdnTiming& t = config.timing;
  if (std::min({t.activation, t.t200, t.t201, t.t203, t.t301, t.t302, t.interdigit, t.t303, t.t305, t.t306,
                t.t308, t.t309, t.t310, t.t316, t.t322, t.last_charge, t.retrieval})
          .count() <= 0) {
    return fail(Errc::InvalidArgument, "each time of an ISDN port must be above zero");
  }
  if (driver.channel(BChannel::B1) == driver.channel(BChannel::B2))
    return fail(Errc::InvalidArgument, "each B channel needs a channel of its own in the media engine");
  return check_tones(config.tones)
      .and_then([&] { return media.connect(driver.channel(BChannel::B1)); })
      .and_then([&] { return media.connect(driver.channel(BChannel::B2)); });
}

std::shared_ptr<ExchangePort> make_isdn_port(const PortContext& context, IsdnDriver& driver,
                                             IsdnPortConfig config) {
  auto layer2 = std::make_unique<isdn::Layer2>(context.platform, driver, config.mode, config.timing);
  IsdnLinkDriver& link = *layer2;
  return std::make_shared<isdn::Port>(context, driver, link, std::move(layer2), std::move(config));
}

std::shared_ptr<ExchangePort> make_isdn_port(const PortContext& context, IsdnLinkDriver& driver,
                                             IsdnPortConfig config) {
  return std::make_shared<isdn::Port>(context, driver, driver, nullptr, std::move(config));
}

template <class Driver>
Result<PortId> add_isdn_port(detail::Switchboard& switchboard, Driver& driver, Extension extension,
                             IsdnPortConfig config) {
  return detail::Attachment::check_free(driver)
      .and_then([&] { return switchboard.check_port(extension); })
      .and_then([&] { return check_msns(extension, config); })
      .and_then([&] { return check_isdn_port(switchboard.media(), driver, config); })
      .map([&] {
        return switchboard.add_port(std::move(extension), [&](const PortContext& context) {
          return make_isdn_port(context, driver, std::move(config));
        });
      });
}

template <class Driver>
Result<PortId> add_to_exchange(detail::Switchboard& switchboard, Driver& driver, Extension extension,
                               IsdnPortConfig config) {
  if (const auto free = detail::Attachment::check_free(driver); !free) return fail(free.error());
  if (switchboard.has_channel(driver.channel(BChannel::B1)) ||
      switchboard.has_channel(driver.channel(BChannel::B2)))
    return fail(Errc::InvalidArgument, "the channel already has a port");
  return add_isdn_port(switchboard, driver, std::move(extension), std::move(config));
}

template <class Driver>
Result<PortId> add_to_gateway(detail::Switchboard& switchboard, tr114::UserAgent& agent, Driver& driver,
                              IsdnPortConfig config) {
  if (!agent.config().profile.features.isdn)
    return fail(Errc::InvalidState, "an ISDN port needs Features::isdn in the user agent's profile");
  if (config.msns.empty()) return fail(Errc::InvalidArgument, "a port needs a line");
  Extension extension;
  for (const Msn& msn : config.msns) {
    const Line line(agent, msn.line);
    if (std::ranges::count(extension.lines, line) == 0) extension.lines.push_back(line);
  }
  return add_isdn_port(switchboard, driver, std::move(extension), std::move(config));
}

}  // namespace

Result<PortId> Exchange::add_port(IsdnDriver& driver, Extension extension, IsdnPortConfig config) {
  return add_to_exchange(*switchboard_, driver, std::move(extension), std::move(config));
}

Result<PortId> Exchange::add_port(IsdnLinkDriver& driver, Extension extension, IsdnPortConfig config) {
  return add_to_exchange(*switchboard_, driver, std::move(extension), std::move(config));
}

IsdnGateway::IsdnGateway(tr114::UserAgent& agent, IsdnHandlers handlers)
    : agent_(agent),
      switchboard_(detail::Switchboard::for_gateway(agent, {{.on_error = std::move(handlers.on_error),
                                                             .on_link = std::move(handlers.on_link),
                                                             .on_channel = std::move(handlers.on_channel)},
                                                            std::move(handlers.on_call)})) {}

IsdnGateway::~IsdnGateway() = default;

Result<PortId> IsdnGateway::add_port(IsdnDriver& driver, IsdnPortConfig config) {
  return add_to_gateway(*switchboard_, agent_, driver, std::move(config));
}

Result<PortId> IsdnGateway::add_port(IsdnLinkDriver& driver, IsdnPortConfig config) {
  return add_to_gateway(*switchboard_, agent_, driver, std::move(config));
}

Result<> IsdnGateway::remove_port(PortId port) {
  return switchboard_->remove_port_and_its_lines(port);
}

}  // namespace gm::device
