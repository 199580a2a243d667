// The parts of the reference gateway, put together as a vendor would.
#pragma once

#include "gm/platform/build_info.hpp"
#include "handset.hpp"
#include "isdn_ports.hpp"
#include "routing.hpp"
#include "runtime.hpp"

namespace gm::iad {

class Gateway {
 public:
  static Result<std::unique_ptr<Gateway>> start(Runtime& runtime, Config config, const Output& output);

  Result<Handset*> handset(int port);
  /// Answers a `screening` event.
  Result<> decide(device::ScreeningId call, const device::IncomingDecision& decision);
  void print_status() const;
  void print_call_list() const;
  /// Ends the calls, deregisters and finishes the recordings.
  void shutdown(std::function<void()> done);

 private:
  Gateway(const Output& output, CallRules rules)
      : output_(output), rules_(std::move(rules)), networks_(output) {}
  void open_store(const std::string& path, const Log& log);
  Result<> make_media(Runtime& runtime);
  Result<> make_exchange(Platform& platform, const Config& config);
  Result<> add_ports(EventLoop& loop, Config& config);
  Result<device::PortId> add_port(EventLoop& loop, int number, PortConfig port);
  device::ExchangeHandlers event_handlers();
  void screen_call(const device::Screening& screening);
  void print_record(const device::CallRecord& record) const;
  Fields port_field(device::PortId id, std::string_view key = "port") const;

  const Output& output_;
  CallRules rules_;
  std::unique_ptr<StateStore> store_;
  std::unique_ptr<rtp::Dsp> dsp_;
  std::unique_ptr<device::FskModem> modem_;
  std::unique_ptr<rtp::Srtp> srtp_;
  std::unique_ptr<rtp::SoftwareEngine> engine_;
  Networks networks_;
  std::map<int, Handset> handsets_;
  std::vector<std::unique_ptr<device::PotsDriver>> cards_;
#if GM_WITH_ISDN
  std::optional<IsdnPorts> isdn_;
#endif
  PortIds port_ids_;
  std::optional<device::Exchange> exchange_;
};

}  // namespace gm::iad
