#include "gm/device/software_phone.hpp"

namespace gm::device {

SoftwarePhone::SoftwarePhone(rtp::SoftwareEngine& engine, Audio audio, rtp::SampleRate rate)
    : engine_(engine), audio_(std::move(audio)), channel_(engine.add_channel(*this, {.rate = rate})) {}

SoftwarePhone::~SoftwarePhone() {
  engine_.remove_channel(channel_);
}

void SoftwarePhone::exchange(rtp::Samples earpiece, std::span<std::int16_t> microphone) {
  if (audio_ && (off_hook_ || ringing_)) audio_(earpiece, microphone);
}

Result<> SoftwarePhone::require(bool off_hook) const {
  if (input_ == nullptr) return fail(Errc::InvalidState, "the phone is not plugged into a port");
  if (off_hook_ != off_hook)
    return fail(Errc::InvalidState, off_hook_ ? "the phone is off hook" : "the phone is on hook");
  return {};
}

Result<> SoftwarePhone::off_hook() {
  return require(false).map([this] {
    off_hook_ = true;
    input_->off_hook();
  });
}

Result<> SoftwarePhone::on_hook() {
  return require(true).map([this] {
    off_hook_ = false;
    input_->on_hook();
  });
}

Result<> SoftwarePhone::flash() {
  return require(true).map([this] { input_->flash(); });
}

Result<> SoftwarePhone::dial(std::string_view keys) {
  if (keys.empty() ||
      keys.find_first_not_of("0123456789*#", keys.starts_with('+') ? 1 : 0) != std::string_view::npos) {
    return fail(Errc::InvalidArgument, "the keys are the digits, * and #, and + at the start");
  }
  return require(true).map([&] {
    for (const char key : keys) input_->key(key);
  });
}

}  // namespace gm::device
