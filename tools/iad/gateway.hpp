// The parts of the reference gateway, put together as a vendor would.
#pragma once

#include "config.hpp"
#include "gm/platform/build_info.hpp"
#include "handset.hpp"
#include "isdn_ports.hpp"
#include "runtime.hpp"

namespace gm::iad {

class Gateway {
 public:
  static Result<std::unique_ptr<Gateway>> start(Runtime& runtime, Config config, const Output& output);

  Result<Handset*> handset(int port);
  void print_status() const;
  /// Ends the calls, deregisters and finishes the recordings.
  void shutdown(std::function<void()> done);

 private:
  explicit Gateway(const Output& output) : output_(output) {}
  Result<> make_agent(Runtime& runtime, Config& config);
  Result<> add_lines_and_ports(Config& config);
  device::PotsHandlers port_handlers();

  const Output& output_;
  std::unique_ptr<StateStore> store_;
  std::unique_ptr<rtp::Dsp> dsp_;
  std::unique_ptr<device::FskModem> modem_;
  std::unique_ptr<rtp::Srtp> srtp_;
  std::unique_ptr<rtp::SoftwareEngine> engine_;
  std::optional<tr114::UserAgent> agent_;
  std::map<tr114::LineId, std::string> numbers_;
  std::map<int, Handset> handsets_;
  std::map<device::PortId, int> port_numbers_;
  std::optional<device::PotsGateway> pots_;
#if GM_WITH_ISDN
  std::optional<IsdnPorts> isdn_;
#endif
};

}  // namespace gm::iad
