#include "engine/sender.hpp"

#include <algorithm>

#include "engine/checks.hpp"

namespace gm::rtp::detail {
namespace {

// In frames. A relayed key stays down until the microphone says otherwise, but not for more than ten minutes.
constexpr std::uint16_t longest_relayed_press = 60'000;
constexpr std::uint16_t shortest_relayed_press = 6;
constexpr std::uint16_t relayed_pause = 4;

}  // namespace

Result<> Sender::send_codes(Bytes codes, const DigitOptions& options) {
  if (auto checked = check_digits(options); !checked) return checked;
  Fork* fork = forks_.in_use();
  if (fork == nullptr || !fork->audio().may_send()) {
    return fail(Errc::InvalidState, "there is no peer to which digits may be sent now");
  }
  if (fork->is_clearmode()) return fail(Errc::Unsupported, "a CLEARMODE call carries no digits");
  if (!fork->formats().events() && !std::ranges::all_of(codes, key_of_code)) {
    return fail(Errc::Unsupported, "the peer takes no telephone events, and only keys can go in band");
  }
  if (codes.size() > (packetizer_ ? packetizer_->presses().room() : PressQueue::capacity)) {
    return fail(Errc::LimitExceeded, "at most 64 digits can wait to be sent");
  }
  if (!packetizer_) packetizer_ = std::make_unique<Packetizer>(dsp_);
  end_relayed_press();
  for (const std::uint8_t code : codes) {
    packetizer_->presses().push({code, options.level,
                                 static_cast<std::uint16_t>(options.duration / frame_time),
                                 static_cast<std::uint16_t>(options.pause / frame_time)});
  }
  return {};
}

Result<> Sender::send_video(const VideoPayload& payload) {
  Fork* fork = forks_.find(forks_.routing().send);
  Fork::Video* video = fork != nullptr ? fork->video() : nullptr;
  if (video == nullptr || !video->stream.may_send()) {
    return fail(Errc::InvalidState, "there is no peer to which video may be sent now");
  }
  if (payload.data.size() > video->stream.max_payload()) {
    return fail(Errc::TooBig, "the video payload would make a packet over the size limit");
  }
  const std::uint32_t timestamp = video->stream.first_timestamp() + payload.timestamp;
  video->stream.set_timestamp(timestamp);
  return video->stream.send(
      {.type = video->send, .marker = payload.marker, .timestamp = timestamp, .payload = payload.data});
}

void Sender::start_voice() {
  has_voice_ = true;
  if (!packetizer_) packetizer_ = std::make_unique<Packetizer>(dsp_);
}

void Sender::stop_voice() {
  has_voice_ = false;
  end_relayed_press();
  if (!packetizer_->busy()) packetizer_.reset();
}

void Sender::restart() {
  if (packetizer_) packetizer_->restart();
}

void Sender::send_voice(const Frame& voice) {
  step(forks_.routing().send ? &voice : nullptr);
}

void Sender::send_keys_alone() {
  step(nullptr);
  if (!packetizer_->busy()) packetizer_.reset();
}

void Sender::step(const Frame* voice) {
  Fork* fork = forks_.in_use();
  if (fork != nullptr && fork->audio().may_send()) {
    packetizer_->step(*fork, voice);
  } else {
    packetizer_->restart();
  }
}

void Sender::relay_key(char key) {
  if (std::exchange(relayed_key_, key) == key) return;
  end_relayed_press();
  PressQueue& presses = packetizer_->presses();
  const auto code = code_of_key(key);
  if (!code || presses.room() == 0) return;
  presses.push({*code, DigitOptions{}.level, longest_relayed_press, relayed_pause});
  relayed_press_open_ = true;
}

void Sender::end_relayed_press() {
  if (std::exchange(relayed_press_open_, false)) packetizer_->presses().set_length(shortest_relayed_press);
}

}  // namespace gm::rtp::detail
