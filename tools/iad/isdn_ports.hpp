// gm-iad's ISDN ports: each is a Unix socket for terminals to connect to.
#pragma once

#include <map>

#include "gm/rtp/software_engine.hpp"
#include "isdn_settings.hpp"
#include "output.hpp"

namespace gm::iad {

class IsdnPorts {
 public:
  /// `tap`, if there is one, gets each D-channel frame as a packet for a capture.
  IsdnPorts(tr114::UserAgent& agent, rtp::SoftwareEngine& engine, const Output& output, PacketTap tap);

  Result<> add(int number, IsdnSettings settings, const std::vector<tr114::LineId>& lines);
  bool has(int number) const { return ports_.contains(number); }
  void print_status() const;

 private:
  struct Entry {
    std::unique_ptr<device::IsdnDriver> driver;
    device::PortId id;
    std::int64_t links = 0;
    std::array<bool, 2> busy{};
  };

  device::IsdnHandlers handlers();
  std::pair<const int, Entry>& find(device::PortId id);

  tr114::UserAgent& agent_;
  rtp::SoftwareEngine& engine_;
  const Output& output_;
  PacketTap tap_;
  std::map<int, Entry> ports_;
  device::IsdnGateway gateway_;
};

}  // namespace gm::iad
