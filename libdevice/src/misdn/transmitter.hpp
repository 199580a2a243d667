// A card takes one packet of data at a time, and confirms it when it has room for the next.
#pragma once

#include <list>
#include <vector>

#include "gm/platform/loop.hpp"
#include "misdn/socket.hpp"

namespace gm::device::misdn {

class Transmitter {
 public:
  /// With more than `most_waiting` packets, the oldest is lost.
  Transmitter(EventLoop& loop, Socket& socket, std::size_t most_waiting)
      : socket_(socket), most_waiting_(most_waiting), unconfirmed_(loop) {}

  void send(Bytes data) {
    if (waiting_.size() == most_waiting_) waiting_.pop_front();
    waiting_.emplace_back(data.begin(), data.end());
    if (!unconfirmed_.running()) send_next();
  }
  void on_confirm() { send_next(); }

 private:
  void send_next() {
    unconfirmed_.stop();
    if (waiting_.empty()) return;
    socket_.send(Primitive::DataRequest, waiting_.front());
    waiting_.pop_front();
    // A packet that the card has dropped is never confirmed. The longest frame takes 140 ms on a D channel.
    unconfirmed_.start(std::chrono::milliseconds(200), [this] { send_next(); });
  }

  Socket& socket_;
  std::size_t most_waiting_;
  Timer unconfirmed_;
  std::list<std::vector<std::uint8_t>> waiting_;
};

}  // namespace gm::device::misdn
