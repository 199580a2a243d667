// Our hold of an answered call: what the user wants, and how far the peer has agreed (SVC-3).
//
//     Off --hold()--> Holding --agreed--> On --resume()--> Resuming --agreed--> Off
//                        |                 ^------------------+ refused, or hold()
//                        +--resume()--> Withdrawing --agreed or refused--> Off
#pragma once

#include <cstdint>

namespace gm::tr114 {

class Hold {
 public:
  enum class State : std::uint8_t {
    Off,
    Holding,  // The user has asked for hold, and the peer has not agreed, or has refused.
    On,
    Resuming,    // The user has asked to resume, and the peer has not agreed yet.
    Withdrawing  // The user has asked to resume before the peer had agreed to the hold.
  };

  bool is_settled() const { return state_ == State::Off || state_ == State::On; }
  // The user neither hears the call nor is heard, whatever the peer has agreed to.
  bool is_wanted() const { return state_ == State::Holding || state_ == State::On; }

  void hold() {
    if (!is_wanted()) state_ = state_ == State::Resuming ? State::On : State::Holding;
  }
  void resume() {
    if (is_wanted()) state_ = state_ == State::On ? State::Resuming : State::Withdrawing;
  }

  // We have sent an offer or an answer, which says what the user wants now.
  void on_described() { described_as_held_ = is_wanted(); }

  // The exchange with that description is complete. The result says that it has resumed the call.
  bool on_agreed() {
    const State before = state_;
    if (described_as_held_) {
      state_ = is_wanted() ? State::On : State::Resuming;
    } else {
      state_ = is_wanted() ? State::Holding : State::Off;
    }
    return state_ == State::Off && before != State::Off;
  }

  // The peer has refused our offer. After a refused resume the call is held again. A wish that came after
  // that offer stands, as it has an offer of its own to come.
  void on_refused() {
    if (described_as_held_ != is_wanted()) return;
    if (state_ == State::Resuming) state_ = State::On;
    if (state_ == State::Withdrawing) state_ = State::Off;
  }

 private:
  State state_ = State::Off;
  bool described_as_held_ = false;  // What our latest offer or answer said.
};

}  // namespace gm::tr114
