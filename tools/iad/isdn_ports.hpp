// gm-iad's ISDN ports: each is a Unix socket for terminals to connect to, or a card of mISDN.
#pragma once

#include <map>

#include "gm/device/exchange.hpp"
#include "gm/rtp/software_engine.hpp"
#include "isdn_settings.hpp"
#include "output.hpp"

namespace gm::iad {

class IsdnPorts {
 public:
  /// `tap`, if there is one, gets each D-channel frame as a packet for a capture.
  IsdnPorts(EventLoop& loop, rtp::SoftwareEngine& engine, const Output& output, PacketTap tap)
      : loop_(loop), engine_(engine), output_(output), tap_(std::move(tap)) {}

  /// The exchange must be destroyed before this.
  Result<device::PortId> add(device::Exchange& exchange, int number, IsdnSettings settings,
                             device::Extension extension);
  void report(const device::IsdnLinkEvent& event);
  void report(const device::IsdnChannelEvent& event);
  void print_status() const;

 private:
  struct Entry {
    std::unique_ptr<device::IsdnDriver> driver;
    device::PortId id;
    std::int64_t links = 0;
    std::array<bool, 2> busy{};
  };

  std::pair<const int, Entry>& find(device::PortId id);

  EventLoop& loop_;
  rtp::SoftwareEngine& engine_;
  const Output& output_;
  PacketTap tap_;
  std::map<int, Entry> ports_;
};

}  // namespace gm::iad
