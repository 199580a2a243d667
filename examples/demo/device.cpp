#include "device.hpp"

#include "gm/platform/build_info.hpp"
#include "gm/rtp/spandsp.hpp"

namespace gm::demo {
namespace {

constexpr const char* internal_prefix = "**";

}  // namespace

Device::Device(Platform& platform, Person owner) : platform_(platform) {
#if GM_WITH_SPANDSP
  dsp_ = rtp::make_spandsp();
#endif
  engine_ = rtp::make_software_engine(platform, {.dsp = dsp_.get()});
  users_.emplace_back(*engine_, std::move(owner));
}

Result<> Device::start(const tr114::NetworkConfig& network, const std::string& password) {
  auto agent = tr114::UserAgent::create(platform_, *engine_, {.network = network});
  if (!agent) return fail(agent.error());
  agent_ = std::move(*agent);
  const auto line = agent_->add_line({.number = person().number, .password = password});
  if (!line) return fail(line.error());
  line_ = *line;
  auto exchange = device::Exchange::create(
      platform_, *engine_, {.internal_prefix = internal_prefix},
      {.on_hear = [this](const auto& event) { user_at_.at(event.port)->set_sound(event.sound); }});
  if (!exchange) return fail(exchange.error());
  exchange_ = std::move(*exchange);
  return plug_in(owner(), {.lines = {{*agent_, line_}}, .name = person().name});
}

Result<User*> Device::add_extension(const std::string& name, const std::string& digits, rtp::Hertz voice) {
  User& user = users_.emplace_back(*engine_, Person{name, internal_prefix + digits, voice});
  return plug_in(user, {.outgoing = {{*agent_, line_}}, .number = digits, .name = name}).map([&] {
    return &user;
  });
}

Result<> Device::plug_in(User& user, device::Extension extension) {
  return exchange_->add_port(user.phone(), std::move(extension)).map([&](device::PortId port) {
    user_at_[port] = &user;
  });
}

}  // namespace gm::demo
