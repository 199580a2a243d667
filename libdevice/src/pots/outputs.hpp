// The bell, the earpiece and the lamp of a port: by the driver where it can, and else by the library.
#pragma once

#include "pots/bell.hpp"
#include "pots/caller_id_sender.hpp"
#include "pots/lamp_sender.hpp"

namespace gm::device {

class Outputs {
 public:
  Outputs(EventLoop& loop, rtp::MediaEngine& media, PotsDriver& driver, const PotsPortConfig& config);

  void show(const HandsetPicture& picture);
  void show_messages(const PortMessagesEvent& messages);
  /// Whether the engine itself passes key tones on to the far end.
  bool relays_keys() const { return keys_ == KeyTones::PassedOn; }
  /// Whether the key was the phone's own, for caller id.
  bool take_key(char key) { return caller_id_.take_key(key); }

 private:
  void ring(bool on, const Caller& caller);
  void play(Sound sound, const Caller& waiting_caller);
  void listen(KeyTones keys);
  bool sends_caller_id() const { return !features_.caller_id && config_.caller_id.modem != nullptr; }

  rtp::MediaEngine& media_;
  PotsDriver& driver_;
  const PotsPortConfig& config_;
  PotsFeatures features_;
  Bell bell_;
  CallerIdSender caller_id_;
  std::optional<LampSender> lamp_sender_;
  bool ringing_ = false;
  bool lamp_on_ = false;
  Sound sound_ = Sound::Silence;
  KeyTones wanted_keys_ = KeyTones::Unheard;
  KeyTones keys_ = KeyTones::Unheard;
};

}  // namespace gm::device
