// An analogue port: it gives the driver's hook and keys to a Handset, and shows that on the bell and the
// earpiece.
#pragma once

#include "common/attachment.hpp"
#include "exchange/switchboard.hpp"
#include "pots/hook_decoder.hpp"
#include "pots/outputs.hpp"

namespace gm::device {

class PotsPort final : public ExchangePort, private PotsInput, private HandsetOutput {
 public:
  PotsPort(const PortContext& context, PotsDriver& driver, PotsPortConfig config);
  ~PotsPort() override;

  void on_event(PortCallId call, const CallEvent& event) override;
  void on_lines_changed() override { handset_.on_lines_changed(); }
  void on_messages(const PortMessagesEvent& messages) override { outputs_.show_messages(messages); }
  bool has_channel(rtp::ChannelId channel) const override { return channel == driver_.channel(); }

 private:
  void loop(bool closed) override { decoder_.loop(closed); }
  void off_hook() override { handset_.off_hook(); }
  void on_hook() override { handset_.on_hook(); }
  void flash() override { handset_.flash(); }
  void key(char key) override;
  void in_service(bool is_there) override;

  void show(const HandsetPicture& picture) override { outputs_.show(picture); }
  bool is_keying() const override { return decoder_.is_undecided(); }

  rtp::MediaEngine& media_;
  CallServices& calls_;
  PotsDriver& driver_;
  detail::Attachment attachment_;
  PotsPortConfig config_;
  HookDecoder decoder_;
  Outputs outputs_;
  Handset handset_;
  bool in_service_ = true;
};

/// Checks the driver and the configuration, whose `lines` are not read.
Result<PortId> add_pots_port(detail::Switchboard& switchboard, PotsDriver& driver, Extension extension,
                             PotsPortConfig config);

}  // namespace gm::device
