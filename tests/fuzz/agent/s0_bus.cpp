#include "agent/s0_bus.hpp"

#include "fuzz.hpp"
#include "isdn/codec/frame.hpp"
#include "isdn/codec/message.hpp"

namespace gm::fuzz {

S0Bus::S0Bus(device::Exchange& exchange, rtp::SoftwareEngine& engine, device::Extension extension,
             device::IsdnPortConfig config, bool frames)
    : exchange_(exchange), engine_(engine) {
  for (rtp::ChannelId& id : channels_) id = engine.add_channel(*this, {.clock = rtp::ChannelClock::Driver});
  const auto port =
      frames
          ? exchange.add_port(static_cast<IsdnDriver&>(*this), std::move(extension), std::move(config))
          : exchange.add_port(static_cast<IsdnLinkDriver&>(*this), std::move(extension), std::move(config));
  require(port.has_value(), "the ISDN port is added");
  port_ = *port;
  set_active(true);
}

S0Bus::~S0Bus() {
  (void)exchange_.remove_port(port_);
  for (const rtp::ChannelId id : channels_) engine_.remove_channel(id);
}

void S0Bus::receive(device::Tei tei, Bytes octets) {
  if (!active_) return;
  frame_input_ != nullptr ? frame_input_->frame(octets) : link_input_->message(tei % terminals, octets);
}

void S0Bus::set_active(bool active) {
  active_ = active;
  if (frame_input_ != nullptr) return frame_input_->activation(active);
  for (device::Tei tei = 0; tei < terminals; ++tei)
    active ? link_input_->established(tei) : link_input_->released(tei);
}

void S0Bus::send(Bytes frame) {
  const auto parsed = device::isdn::parse_frame(frame, device::isdn::Side::Network);
  require(parsed && parsed->type != device::isdn::FrameType::Bad && frame.size() <= 264,
          "our frames are sound", to_hex(frame));
}

void S0Bus::broadcast(Bytes message) {
  require(device::isdn::parse_message(message) && message.size() <= 260, "our messages are sound",
          to_hex(message));
}

}  // namespace gm::fuzz
