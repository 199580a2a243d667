// An application port: a Handset that the vendor's code works, through an ApplicationPort.
#pragma once

#include "exchange/switchboard.hpp"
#include "handset/handset.hpp"

namespace gm::device::detail {

class ApplicationFront final : public ExchangePort, private HandsetOutput {
 public:
  static Result<> check(Switchboard& switchboard, rtp::ChannelId channel,
                        const ApplicationPortConfig& config);

  ApplicationFront(const PortContext& context, rtp::ChannelId channel, ApplicationHandlers handlers,
                   const ApplicationPortConfig& config);
  ~ApplicationFront() override { handset_.shut_down(); }

  /// It fails inside ExchangeConfig::route_outgoing.
  Result<Handset*> handset();

  void on_event(PortCallId call, const CallEvent& event) override;
  void on_lines_changed() override { handset_.on_lines_changed(); }
  bool has_channel(rtp::ChannelId channel) const override { return channel == channel_; }

 private:
  void show(const HandsetPicture& picture) override;

  PortContext context_;
  rtp::ChannelId channel_;
  std::optional<Tones> tones_;  ///< None if the application plays them.
  Sound sound_ = Sound::Silence;
  Handset handset_;
};

}  // namespace gm::device::detail
