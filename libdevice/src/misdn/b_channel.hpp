// A B channel of a card, as a channel of the media engine. Each 80 octets that the card has received make 80
// for it to send, so its clock paces the audio.
#pragma once

#include "gm/rtp/software_engine.hpp"
#include "misdn/transmitter.hpp"

namespace gm::device::misdn {

class BChannel final : private rtp::OctetDevice {
 public:
  BChannel(EventLoop& loop, rtp::SoftwareEngine& engine, int card, int number);
  ~BChannel() override { engine_.remove_channel(id_); }

  rtp::ChannelId id() const { return id_; }
  /// The socket is opened by the next poll().
  void set_in_use(bool in_use);
  Result<> poll();
  void close();

 private:
  struct Open {
    Open(EventLoop& loop, Socket its_socket) : socket(std::move(its_socket)), transmitter(loop, socket, 4) {}

    Socket socket;
    Transmitter transmitter;
  };

  Result<> receive();
  void exchange(Bytes to_line, std::span<std::uint8_t> from_line) override;

  EventLoop& loop_;
  rtp::SoftwareEngine& engine_;
  int card_;
  int number_;
  rtp::ChannelId id_;
  bool in_use_ = false;
  std::optional<Open> open_;
  std::vector<std::uint8_t> received_;
  std::vector<std::uint8_t> to_send_;
  TimePoint last_frame_;
};

}  // namespace gm::device::misdn
