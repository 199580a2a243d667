#include <map>

#include "common/sounds.hpp"
#include "gm/platform/detail/text.hpp"
#include "isdn/interworking/numbers.hpp"
#include "isdn/interworking/port.hpp"
#include "isdn/link/layer2.hpp"

namespace gm::device {
namespace {

Result<> check_isdn_port(tr114::UserAgent& agent, const IsdnChannels& driver, const IsdnPortConfig& config) {
  if (!agent.config().profile.features.isdn) {
    return fail(Errc::InvalidState, "an ISDN port needs Features::isdn in the user agent's profile");
  }
  if (config.msns.empty()) return fail(Errc::InvalidArgument, "a port needs a line");
  for (const Msn& msn : config.msns) {
    if (const auto status = agent.line_status(msn.line); !status) return fail(status.error());
    if (msn.digits.size() > isdn::longest_number || !gm::detail::only_digits(msn.digits)) {
      return fail(Errc::InvalidArgument, "an MSN is up to 20 digits");
    }
  }
  const IsdnTiming& t = config.timing;
  if (std::min({t.activation, t.t200, t.t201, t.t203, t.t301, t.t302, t.interdigit, t.t303, t.t305, t.t306,
                t.t308, t.t309, t.t310, t.t316, t.t322, t.last_charge})
          .count() <= 0) {
    return fail(Errc::InvalidArgument, "each time of an ISDN port must be above zero");
  }
  if (driver.channel(BChannel::B1) == driver.channel(BChannel::B2)) {
    return fail(Errc::InvalidArgument, "each B channel needs a channel of its own in the media engine");
  }
  return check_tones(config.tones)
      .and_then([&] { return agent.media().connect(driver.channel(BChannel::B1)); })
      .and_then([&] { return agent.media().connect(driver.channel(BChannel::B2)); });
}

}  // namespace

struct IsdnGateway::State {
  struct Entry {
    const IsdnChannels* driver = nullptr;
    std::unique_ptr<isdn::Layer2> layer2;
    std::unique_ptr<isdn::Port> port;
  };

  State(tr114::UserAgent& user_agent, IsdnHandlers handlers)
      : agent(user_agent), reports(agent.platform().loop(), std::move(handlers)) {}

  /// Handlers for the agent, which show the event to every port, or to every call.
  template <class Event>
  std::function<void(const Event&)> to_ports(void (isdn::Port::*handler)(const Event&)) {
    return [this, handler](const Event& event) {
      for (const auto& [id, entry] : ports) (*entry.port.*handler)(event);
    };
  }
  template <class Event>
  std::function<void(const Event&)> to_calls(void (isdn::Call::*handler)(const Event&)) {
    return [this, handler](const Event& event) {
      for (const auto& [id, entry] : ports) entry.port->to_calls(handler, event);
    };
  }

  Result<PortId> add(const IsdnChannels& driver, IsdnLinkDriver& link, std::unique_ptr<isdn::Layer2> layer2,
                     IsdnPortConfig config) {
    for (const auto& [id, entry] : ports) {
      if (entry.driver == &driver) return fail(Errc::InvalidArgument, "the driver already has a port");
    }
    if (const auto checked = check_isdn_port(agent, driver, config); !checked) return fail(checked.error());
    const PortId id{++last_port.value};
    ports[id] = {&driver, std::move(layer2),
                 std::make_unique<isdn::Port>(id, agent, link, std::move(config), reports)};
    return id;
  }

  tr114::UserAgent& agent;
  Reports<IsdnHandlers> reports;
  tr114::ListenerId listener;
  PortId last_port;
  std::map<PortId, Entry> ports;
};

IsdnGateway::IsdnGateway(tr114::UserAgent& agent, IsdnHandlers handlers)
    : state_(std::make_unique<State>(agent, std::move(handlers))) {
  state_->listener = agent.add_listener({.on_incoming_call = state_->to_ports(&isdn::Port::on_incoming_call),
                                         .on_call = state_->to_ports(&isdn::Port::on_call),
                                         .on_hearing = state_->to_calls(&isdn::Call::on_hearing),
                                         .on_body = state_->to_calls(&isdn::Call::on_body),
                                         .on_charge = state_->to_calls(&isdn::Call::on_charge),
                                         .on_transfer = state_->to_calls(&isdn::Call::on_transfer),
                                         .on_referral = state_->to_calls(&isdn::Call::on_referral)});
}

IsdnGateway::~IsdnGateway() {
  state_->agent.remove_listener(state_->listener);
}

Result<PortId> IsdnGateway::add_port(IsdnDriver& driver, IsdnPortConfig config) {
  auto layer2 = std::make_unique<isdn::Layer2>(state_->agent.platform(), driver, config.mode, config.timing);
  IsdnLinkDriver& link = *layer2;
  return state_->add(driver, link, std::move(layer2), std::move(config));
}

Result<PortId> IsdnGateway::add_port(IsdnLinkDriver& driver, IsdnPortConfig config) {
  return state_->add(driver, driver, nullptr, std::move(config));
}

Result<> IsdnGateway::remove_port(PortId port) {
  if (state_->ports.erase(port) == 0) return fail(Errc::NotFound, "no such port");
  return {};
}

}  // namespace gm::device
