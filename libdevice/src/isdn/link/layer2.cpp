#include "isdn/link/layer2.hpp"

namespace gm::device::isdn {
namespace {

constexpr std::size_t most_unsent_frames = 16;

}  // namespace

Layer2::Layer2(Platform& platform, IsdnDriver& driver, IsdnMode mode, const IsdnTiming& timing)
    : driver_(driver),
      mode_(mode),
      timing_(timing),
      activation_(platform.loop()),
      terminals_(platform, mode, timing_, *this) {}

void Layer2::attach(IsdnLinkInput* input) {
  input_ = input;
  driver_.attach(input != nullptr ? this : nullptr);
  if (input != nullptr) driver_.activate();
}

void Layer2::establish(Tei tei) {
  if (DataLink* const link = terminals_.find(tei)) link->establish();
}

void Layer2::send(Tei tei, Bytes message) {
  if (DataLink* const link = terminals_.find(tei)) link->send(message);
}

void Layer2::broadcast(Bytes message) {
  transmit({.tei = all_terminals, .information = message});
}

void Layer2::transmit(const Frame& frame) {
  const Octets octets = write_frame(frame);
  if (active_) return driver_.send(octets);
  const bool is_repeat = std::ranges::find(unsent_, octets) != unsent_.end();
  if (!is_repeat && unsent_.size() < most_unsent_frames) unsent_.push_back(octets);
  if (activation_.running()) return;
  activation_.start(timing_.activation, [this] { unsent_.clear(); });
  driver_.activate();
}

void Layer2::activation(bool active) {
  if (std::exchange(active_, active) == active) return;
  if (!active) return terminals_.drop_links();
  activation_.stop();
  for (const Octets& octets : std::exchange(unsent_, {})) driver_.send(octets);
  if (mode_ == IsdnMode::PointToPoint) establish(0);
}

void Layer2::frame(Bytes octets) {
  activation(true);
  const auto frame = parse_frame(octets);
  if (!frame) return;
  if (frame->tei == all_terminals) {
    if (frame->sapi == management_sapi && frame->type == FrameType::Unnumbered)
      terminals_.receive(frame->information);
  } else if (frame->sapi == call_control_sapi) {
    if (DataLink* const link = terminals_.admit(frame->tei)) link->receive(*frame);
  }
}

}  // namespace gm::device::isdn
