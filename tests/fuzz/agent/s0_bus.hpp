// An ISDN port whose terminals are the script: it gives frames, or messages above layer 2.
#pragma once

#include <array>

#include "gm/device/exchange.hpp"
#include "gm/rtp/software_engine.hpp"

namespace gm::fuzz {

class S0Bus : private device::IsdnDriver, private device::IsdnLinkDriver, private rtp::OctetDevice {
 public:
  S0Bus(device::Exchange& exchange, rtp::SoftwareEngine& engine, device::Extension extension,
        device::IsdnPortConfig config, bool frames);
  ~S0Bus() override;

  /// A frame has its own TEI.
  void receive(device::Tei tei, Bytes octets);
  /// Layer 1, or the link of each terminal.
  void set_active(bool active);
  bool is_free() const {
    return uses_[0] == device::ChannelUse::Free && uses_[1] == device::ChannelUse::Free;
  }

  static constexpr device::Tei terminals = 4;

 private:
  rtp::ChannelId channel(device::BChannel which) const override {
    return channels_.at(static_cast<int>(which));
  }
  void set_use(device::BChannel which, device::ChannelUse use) override {
    uses_.at(static_cast<int>(which)) = use;
  }
  void exchange(Bytes /*to_line*/, std::span<std::uint8_t> /*from_line*/) override {}

  void attach(device::IsdnInput* input) override { frame_input_ = input; }
  void activate() override {}
  void send(Bytes frame) override;

  void attach(device::IsdnLinkInput* input) override { link_input_ = input; }
  void establish(device::Tei /*tei*/) override {}
  void send(device::Tei /*tei*/, Bytes message) override { broadcast(message); }
  void broadcast(Bytes message) override;

  device::Exchange& exchange_;
  rtp::SoftwareEngine& engine_;
  std::array<rtp::ChannelId, 2> channels_;
  std::array<device::ChannelUse, 2> uses_{};
  device::IsdnInput* frame_input_ = nullptr;
  device::IsdnLinkInput* link_input_ = nullptr;
  bool active_ = false;
  device::PortId port_;
};

}  // namespace gm::fuzz
