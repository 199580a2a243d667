// Q.921 for the network side, which makes an IsdnLinkDriver of an IsdnDriver. layer2.cpp has layer 1 and the
// way to each link, and tei_management.cpp the procedures of clause 5.3.
#pragma once

#include <map>

#include "isdn/link/data_link.hpp"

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
  enum class Management : std::uint8_t {
    Request = 1,
    Assigned = 2,
    Denied = 3,
    CheckRequest = 4,
    CheckResponse = 5,
    Remove = 6,
    Verify = 7,
  };

  struct Terminal {
    Terminal(Layer2& owner, Tei tei) : link(owner.loop_, owner.timing_, tei, owner), t201(owner.loop_) {}

    DataLink link;
    Timer t201;       ///< Runs while its TEI is being checked.
    int answers = 0;  ///< To that check.
  };

  void activation(bool active) override;
  void frame(Bytes octets) override;

  void established(Tei tei) override { input_->established(tei); }
  void released(Tei tei) override { input_->released(tei); }
  void message(Tei tei, Bytes octets) override { input_->message(tei, octets); }
  void transmit(const Frame& frame) override;
  void doubt(Tei tei) override;

  Terminal* admit(Tei tei);
  void manage(Bytes message);
  void assign(std::uint16_t reference, Tei wanted);
  void check(Tei tei, bool is_repeat);
  void remove(Tei tei);
  void send_management(Management type, Tei tei, std::uint16_t reference = 0);

  EventLoop& loop_;
  IsdnDriver& driver_;
  IsdnMode mode_;
  IsdnTiming timing_;
  IsdnLinkInput* input_ = nullptr;
  bool active_ = false;
  std::list<Octets> unsent_;  ///< While layer 1 is being activated.
  Timer activation_;
  std::map<Tei, Terminal> terminals_;
  Tei last_assigned_;
};

}  // namespace gm::device::isdn
