#include "pots/lamp_sender.hpp"

#include <utility>

#include "pots/fsk_signal.hpp"

namespace gm::device {
namespace {

// These times are second-hand.
constexpr std::chrono::milliseconds quiet_before_lamp{2000};
constexpr std::chrono::milliseconds lamp_alert_length{100};
constexpr std::chrono::milliseconds after_lamp_alert{150};

}  // namespace

void LampSender::send(const PortMessagesEvent& messages) {
  unsent_ = messages;
  restart();
}

void LampSender::set_idle(bool idle) {
  if (std::exchange(idle_, idle) != idle) restart();
}

void LampSender::restart() {
  timer_.stop();
  if (std::exchange(transmitting_, false)) (void)media_.play_signal(channel_, {});
  if (idle_ && unsent_) timer_.start(quiet_before_lamp, [this] { transmit(); });
}

void LampSender::transmit() {
  std::vector<std::int16_t> signal = alerting_signal(lamp_alert_length, after_lamp_alert);
  const auto data = fsk_signal(modem_, message_waiting_message(unsent_->waiting, unsent_->count), true);
  signal.insert(signal.end(), data.begin(), data.end());
  (void)media_.play_signal(channel_, signal);
  transmitting_ = true;
  timer_.start(std::chrono::milliseconds(signal.size() / signal_samples_per_ms), [this] {
    transmitting_ = false;
    unsent_.reset();
  });
}

}  // namespace gm::device
