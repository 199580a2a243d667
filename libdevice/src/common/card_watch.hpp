// Keeps a line card open. The platform has no way to wait for a descriptor, so an open card is polled twice
// in each audio frame; one that is missing or has failed is tried again.
#pragma once

#include "gm/device/card.hpp"
#include "gm/platform/loop.hpp"
#include "gm/platform/result.hpp"

namespace gm::device {

class Card {
 public:
  virtual Result<> open() = 0;
  virtual Result<> poll() = 0;
  /// After either has failed.
  virtual void close() = 0;

 protected:
  ~Card() = default;
};

class CardWatch {
 public:
  /// `name` begins each cause. The card is first opened from the loop.
  CardWatch(EventLoop& loop, Card& card, std::string name, CardHandler on_card);

 private:
  void step();

  Card& card_;
  std::string name_;
  CardHandler on_card_;
  Timer timer_;
  CardEvent state_;
};

}  // namespace gm::device
