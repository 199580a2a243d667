#include "device.hpp"

#include "gm/platform/build_info.hpp"
#include "gm/rtp/spandsp.hpp"

namespace gm::demo {

Device::Device(Platform& platform, Person person)
    : platform_(platform),
      person_(std::move(person)),
      voice_({.frequencies = {person_.voice}}, rate),
#if GM_WITH_SPANDSP
      dsp_(rtp::make_spandsp()),
#endif
      engine_(rtp::make_software_engine(platform, {.dsp = dsp_.get()})),
      phone_(
          *engine_,
          [this](rtp::Samples earpiece, std::span<std::int16_t> microphone) {
            heard_.insert(heard_.end(), earpiece.begin(), earpiece.end());
            voice_.add_to(microphone);
          },
          rate) {
}

Result<> Device::start(const tr114::NetworkConfig& network) {
  auto agent = tr114::UserAgent::create(platform_, *engine_, {.network = network});
  if (!agent) return fail(agent.error());
  agent_ = std::move(*agent);
  const auto line = agent_->add_line({.number = person_.number, .password = person_.password});
  if (!line) return fail(line.error());
  line_ = *line;
  gateway_.emplace(*agent_, device::PotsHandlers{.on_hear = [this](const device::PortSoundEvent& event) {
    sound_ = event.sound;
  }});
  return gateway_->add_port(phone_, {.lines = {line_}}).map([](device::PortId) {});
}

}  // namespace gm::demo
