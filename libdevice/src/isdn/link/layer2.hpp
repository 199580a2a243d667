// Q.921 for the network side, which makes an IsdnLinkDriver of an IsdnDriver. It wakes layer 1, and gives
// each frame to its data link or to TEI management.
#pragma once

#include "isdn/link/tei_management.hpp"

namespace gm::device::isdn {

class Layer2 final : public IsdnLinkDriver, private IsdnInput, private LinkOwner {
 public:
  Layer2(Platform& platform, IsdnDriver& driver, IsdnMode mode, const IsdnTiming& timing);

  rtp::ChannelId channel(BChannel which) const override { return driver_.channel(which); }
  void set_use(BChannel which, ChannelUse use) override { driver_.set_use(which, use); }
  void attach(IsdnLinkInput* input) override;
  void establish(Tei tei) override;
  void send(Tei tei, Bytes message) override;
  void broadcast(Bytes message) override;

 private:
  void activation(bool active) override;
  void frame(Bytes octets) override;

  void established(Tei tei) override { input_->established(tei); }
  void released(Tei tei) override { input_->released(tei); }
  void message(Tei tei, Bytes octets) override { input_->message(tei, octets); }
  void transmit(const Frame& frame) override;
  void doubt(Tei tei) override { terminals_.doubt(tei); }

  IsdnDriver& driver_;
  IsdnMode mode_;
  IsdnTiming timing_;
  IsdnLinkInput* input_ = nullptr;
  bool active_ = false;
  std::list<Octets> unsent_;  ///< While layer 1 is being activated.
  Timer activation_;
  TeiManagement terminals_;
};

}  // namespace gm::device::isdn
