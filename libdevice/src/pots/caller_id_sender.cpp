#include "pots/caller_id_sender.hpp"

#include "pots/fsk_signal.hpp"

namespace gm::device {
namespace {

constexpr std::chrono::milliseconds alert_length{80};
/// From the start of the phone's key tone, which lasts up to 90 ms, to the data.
constexpr std::chrono::milliseconds after_acknowledgement{140};

}  // namespace

void CallerIdSender::send_on_hook(const Caller& caller, Duration burst) {
  caller_ = caller;
  timer_.start(burst + options_.after_bell, [this] { transmit(true); });
}

void CallerIdSender::send_off_hook(const Caller& caller) {
  caller_ = caller;
  timer_.start(options_.after_beeps, [this] { alert(); });
}

void CallerIdSender::stop() {
  timer_.stop();
  phase_ = Phase::Quiet;
  (void)media_.play_signal(channel_, {});
}

void CallerIdSender::alert() {
  // The silence at its end keeps the far end from drowning the acknowledgement.
  (void)media_.play_signal(channel_, alerting_signal(alert_length, options_.acknowledgement));
  enter(Phase::Alerted);
  timer_.start(alert_length + options_.acknowledgement, [this] { enter(Phase::Quiet); });
}

bool CallerIdSender::take_key(char key) {
  if (phase_ != Phase::Alerted || key != 'D') return false;
  phase_ = Phase::Acknowledged;
  (void)media_.play_signal(
      channel_, std::vector<std::int16_t>(2 * after_acknowledgement.count() * signal_samples_per_ms));
  timer_.start(after_acknowledgement, [this] {
    transmit(false);
    enter(Phase::Quiet);
  });
  return true;
}

void CallerIdSender::enter(Phase phase) {
  phase_ = phase;
  on_change_();
}

void CallerIdSender::transmit(bool on_hook) {
  const auto now = options_.local_time ? options_.local_time() : std::nullopt;
  const auto message = caller_id_message(caller_.identity, caller_.country_code, now);
  (void)media_.play_signal(channel_, fsk_signal(*options_.modem, message, on_hook));
}

}  // namespace gm::device
