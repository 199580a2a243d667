// The kernel does layer 1 and HDLC. TEIs and acknowledged operation are the library's.
#include "common/card_watch.hpp"
#include "gm/device/misdn.hpp"
#include "misdn/b_channel.hpp"

namespace gm::device {
namespace {

constexpr int most_d_packets_at_once = 64;
constexpr std::size_t most_waiting_d_frames = 32;

class MisdnDriver final : public IsdnDriver, private Card {
 public:
  MisdnDriver(EventLoop& loop, rtp::SoftwareEngine& engine, MisdnOptions options)
      : loop_(loop),
        options_(std::move(options)),
        b_channels_{{{loop, engine, options_.card, 1}, {loop, engine, options_.card, 2}}},
        watch_(loop, *this, "mISDN card " + std::to_string(options_.card), options_.on_card) {}

  rtp::ChannelId channel(BChannel which) const override { return b_channels_[static_cast<int>(which)].id(); }
  void set_use(BChannel which, ChannelUse use) override {
    b_channels_[static_cast<int>(which)].set_in_use(use != ChannelUse::Free);
  }
  void attach(IsdnInput* input) override {
    input_ = input;
    reported_active_ = false;
  }
  void activate() override {
    if (d_channel_) d_channel_->send(misdn::Primitive::ActivateRequest);
  }
  void send(Bytes frame) override {
    if (!transmitter_) return;
    if (options_.tap) options_.tap({frame, false});
    transmitter_->send(frame);
  }

 private:
  Result<> open() override {
    return misdn::Socket::open(misdn::Protocol::NetworkS0, options_.card, 0)
        .map([this](misdn::Socket socket) {
          transmitter_.emplace(loop_, d_channel_.emplace(std::move(socket)), most_waiting_d_frames);
          activate();
        });
  }

  // To the port, a card that has gone is a bus that is down, which ends its calls.
  void close() override {
    transmitter_.reset();
    d_channel_.reset();
    for (misdn::BChannel& b_channel : b_channels_) b_channel.close();
    set_active(false);
  }

  Result<> poll() override {
    set_active(active_);
    for (int count = 0; count < most_d_packets_at_once; ++count) {
      const auto packet = d_channel_->receive();
      if (!packet) return fail(packet.error());
      if (!*packet) break;
      on_packet(**packet);
    }
    return b_channels_[0].poll().and_then([this] { return b_channels_[1].poll(); });
  }

  // The socket also receives our own requests, which are skipped.
  void on_packet(const misdn::Packet& packet) {
    using misdn::Primitive;
    switch (packet.primitive) {
      case Primitive::ActivateIndication:
      case Primitive::ActivateConfirm: return set_active(true);
      case Primitive::DeactivateIndication: return set_active(false);
      case Primitive::DataConfirm: return transmitter_->on_confirm();
      case Primitive::DataIndication:
        set_active(true);
        if (options_.tap) options_.tap({packet.data, true});
        if (input_ != nullptr) input_->frame(packet.data);
        return;
      default: return;
    }
  }

  void set_active(bool active) {
    active_ = active;
    if (input_ != nullptr && std::exchange(reported_active_, active) != active) input_->activation(active);
  }

  EventLoop& loop_;
  MisdnOptions options_;
  std::array<misdn::BChannel, 2> b_channels_;
  std::optional<misdn::Socket> d_channel_;
  std::optional<misdn::Transmitter> transmitter_;
  IsdnInput* input_ = nullptr;
  bool active_ = false;
  bool reported_active_ = false;
  CardWatch watch_;
};

}  // namespace

Result<std::unique_ptr<IsdnDriver>> open_misdn(EventLoop& loop, rtp::SoftwareEngine& engine,
                                               MisdnOptions options) {
  if (options.card < 0 || options.card > 63) return fail(Errc::InvalidArgument, "mISDN's cards are 0 to 63");
  return std::make_unique<MisdnDriver>(loop, engine, std::move(options));
}

}  // namespace gm::device
