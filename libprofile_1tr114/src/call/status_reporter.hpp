// Remembers what the application was last told of a call, so that it hears only of changes.
#pragma once

#include "call/outcome.hpp"

namespace gm::tr114 {

// Fills in what `view` decides: the state, the codecs, the peer's hold and SRTP.
void describe_view(const CallView& view, CallStatus& status);

class StatusReporter {
 public:
  // Each result says whether the application has yet to be told, and counts on its being told now.
  bool take_status_change(const CallView& view, bool emergency);
  bool take_hearing_change(Hearing hearing) { return std::exchange(hearing_, hearing) != hearing; }
  // The remote party is another, so the next status counts as changed.
  void note_new_identity() { shown_ = {}; }

 private:
  // A codec is an entry of a shared plan, and is compared by its address.
  struct Shown {
    const sdp::Codec* audio = nullptr;
    const sdp::Codec* video = nullptr;
    CallState state = CallState::Ended;
    bool alerting = false;
    bool held_by_peer = false;
    bool emergency = false;
    friend bool operator==(const Shown&, const Shown&) = default;
  };

  [[no_unique_address]] Shown shown_;
  Hearing hearing_ = Hearing::Silence;
};

}  // namespace gm::tr114
