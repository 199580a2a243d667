// How far an answered call has got in following its line to a new flow or a new address (CALL-12).
#pragma once

#include "call/deadline.hpp"
#include "gm/tr114/call.hpp"

namespace gm::tr114 {

class Relocation {
 public:
  enum class State : std::uint8_t {
    Settled,
    AddressLost,     // Our media address has gone, and the line has no other yet.
    TellingContact,  // A re-INVITE gives the peer our new Contact. The audio does not depend on it.
    TellingMedia,    // A re-INVITE gives the peer our new media address as well.
  };

  State state() const { return state_; }
  bool is_telling() const { return state_ == State::TellingContact || state_ == State::TellingMedia; }

  // Nothing need announce the next address, so the call looks for it now and then.
  void on_address_lost(const CallRules& rules, TimePoint now) {
    if (state_ != State::AddressLost) enter(State::AddressLost, now + rules.recovery_wait);
    retry_at_ = now + retry_interval;
  }

  // We have asked for the re-INVITE. A new Contact does not put off the deadline of media that has moved.
  void on_moved(bool media_too, const CallRules& rules, TimePoint now) {
    if (state_ == State::TellingMedia && !media_too) return enter(state_, give_up_at_);
    enter(media_too ? State::TellingMedia : State::TellingContact, now + rules.recovery_wait);
  }

  // We have sent an offer or an answer, which has our present Contact and address.
  void on_described() { described_ = true; }
  void on_agreed() {
    if (is_telling() && described_) settle();
  }
  // A proxy may refuse the re-INVITE until the line has registered from its new address.
  void on_refused(TimePoint now) { retry_at_ = now + retry_interval; }
  void settle() { enter(State::Settled, never); }

  TimePoint deadline() const { return std::min(retry_at_, give_up_at_); }
  bool has_timed_out(TimePoint now) const { return now >= give_up_at_; }
  // The result says that it is time to look for an address again, or to repeat the re-INVITE.
  bool take_retry(TimePoint now) {
    if (now < retry_at_) return false;
    retry_at_ = never;
    return true;
  }

 private:
  static constexpr Duration retry_interval = std::chrono::seconds(2);

  void enter(State state, TimePoint give_up_at) {
    state_ = state;
    described_ = false;
    retry_at_ = never;
    give_up_at_ = give_up_at;
  }

  State state_ = State::Settled;
  bool described_ = false;
  TimePoint retry_at_ = never;
  TimePoint give_up_at_ = never;
};

}  // namespace gm::tr114
