// One ISDN port. It owns the calls, gives each message and each event of the exchange to the part that it is
// for, and then lets the B channels follow.
#pragma once

#include <bitset>

#include "common/attachment.hpp"
#include "isdn/interworking/incoming_setup.hpp"
#include "isdn/interworking/outgoing_setup.hpp"
#include "isdn/interworking/terminal_services.hpp"

namespace gm::device::isdn {

class Port final : public ExchangePort, private ControlHandler, private LegHandler {
 public:
  /// `own_layer2` is the library's above `driver`. Without it, `driver` is `link`.
  Port(const PortContext& context, IsdnChannels& driver, IsdnLinkDriver& link,
       std::unique_ptr<IsdnLinkDriver> own_layer2, IsdnPortConfig config);
  ~Port() override;

  void on_event(PortCallId id, const CallEvent& event) override;
  void on_lines_changed() override;
  bool has_channel(rtp::ChannelId channel) const override;

 private:
  void on_setup(Leg& leg, const Message& setup) override;
  void on_facility(Tei tei, const Message& facility) override;
  void on_link(Tei tei, bool up) override;
  void on_message(Leg& leg, const Message& message) override;
  void on_clearing(Leg& leg, Cause cause) override;
  void on_released(Leg& leg) override;

  Call& call_of(const Leg& leg);
  void on_information(Call& call, const Message& message);
  void show_soon();
  void show();

  PortContext exchange_;
  detail::Attachment attachment_;
  std::unique_ptr<IsdnLinkDriver> own_layer2_;
  IsdnPortConfig config_;
  std::array<BChannelOutput, 2> outputs_;
  Timer showing_;
  std::bitset<256> links_up_;
  std::int32_t last_invoke_id_ = 0;
  CallControl control_;
  PortParts parts_;
  std::list<Call> calls_;
  ChannelPool channels_;
  TerminalServices services_;
  std::list<OutgoingSetup> outgoing_;
  std::list<IncomingSetup> incoming_;
};

}  // namespace gm::device::isdn
