#include "pots/port.hpp"

#include <algorithm>
#include <utility>

#include "common/sounds.hpp"

namespace gm::device {

using tr114::CallState;

PotsPort::PotsPort(PortId id, tr114::UserAgent& agent, PotsDriver& driver, PotsPortConfig config,
                   Reports<PotsHandlers>& reports)
    : id_(id),
      agent_(agent),
      driver_(driver),
      config_(std::move(config)),
      reports_(reports),
      decoder_(agent.platform().loop(), config_.timing, *this),
      outputs_(agent, driver, config_),
      timer_(agent.platform().loop()),
      refusal_(agent.platform().loop()) {
  (void)agent_.media().set_channel_handler(driver_.channel(), [this](const rtp::ChannelEvent& event) {
    const auto* const dialled = std::get_if<rtp::DigitDialled>(&event);
    if (dialled != nullptr && !outputs_.relays_keys()) key(dialled->key);
  });
  driver_.attach(this);
}

PotsPort::~PotsPort() {
  driver_.attach(nullptr);
  (void)agent_.media().set_channel_handler(driver_.channel(), {});
  refuse_offer();
  release(current_);
  release(other_);
  drop_transfer();
  state_ = State::Idle;
  show();
}

void PotsPort::key(char key) {
  if (outputs_.take_key(key)) return;
  key_ = key;
  handle(Input::Key);
}

void PotsPort::handle(Input input) {
  state_ = (this->*action_for(state_, input))();
  if (state_ == State::Idle || state_ == State::Ringing || state_ == State::Talking) timer_.stop();
  if (state_ != State::Talking) refusal_.stop();
  show();
}

bool PotsPort::can_take_call() const {
  if (offered_) return false;
  if (state_ == State::Idle) return true;
  // The call-waiting tone would cost a fax its page.
  return state_ == State::Talking && is_answered(agent_, current_) && !is_emergency(agent_, current_) &&
         !config_.media.voice_band_data && data_call_ != current_;
}

void PotsPort::on_incoming_call(const tr114::IncomingCall& call) {
  if (std::ranges::find(config_.lines, call.line) == config_.lines.end()) return;
  if (!agent_.claim(call.call)) return;
  const bool in_call = state_ != State::Idle;
  const auto offered = agent_.call_status(call.call);
  if (!offered || !can_take_call() || (call.waiting && !in_call)) return (void)agent_.decline(call.call);
  if (const auto rung = agent_.ring(call.call, {.media = config_.media, .waiting = in_call}); !rung) {
    return (void)agent_.decline(call.call, {.status = rung.error().code == Errc::Unsupported ? 488 : 486});
  }
  offered_ = call.call;
  caller_ = call.caller;
  followed_.push_back(offered_);
  tr114::CallStatus first = *offered;
  first.state = CallState::Incoming;
  report_call(first);
}

void PotsPort::refuse_offer() {
  const tr114::CallId call = std::exchange(offered_, {});
  alerting_ = false;
  if (const auto end = give_up_offer(agent_, call)) report_call(*end);
}

void PotsPort::on_call(const tr114::CallStatus& status) {
  if (std::ranges::find(followed_, status.call) == followed_.end()) return;
  const bool ended = status.state == CallState::Ended;
  if (status.call == offered_ && is_answered(status)) {
    refuse_offer();
    return handle(Input::OfferGone);
  }
  report_call(status);
  if (status.call == offered_) {
    alerting_ = status.state == CallState::Early;
    if (ended) offered_ = {};
    if (ended || alerting_) handle(ended ? Input::OfferGone : Input::Alerting);
  } else if (ended && status.call == current_) {
    current_ = {};
    handle(Input::CurrentGone);
  } else if (ended && status.call == other_) {
    other_ = {};
    handle(Input::OtherGone);
  }
}

void PotsPort::on_hearing(const tr114::HearingEvent& event) {
  if (event.call != current_) return;
  hearing_ = event.hearing;
  show();
}

void PotsPort::on_media(const tr114::MediaEvent& event) {
  using tr114::MediaChange;
  if (event.change == MediaChange::VoiceBandDataOff && event.call == data_call_) data_call_ = {};
  if (event.change == MediaChange::VoiceBandDataOn && event.call == current_) data_call_ = current_;
  const bool to_be_heard = event.call == current_ || (conference_ && event.call == other_);
  if (event.change == MediaChange::OfferFailed && to_be_heard && is_held(agent_, event.call))
    handle(Input::HeldAgain);
}

Sound PotsPort::sound() const {
  switch (state_) {
    case State::Dialling: return !keys_.empty() ? Sound::Silence : dial_tone_;
    case State::Command: return Sound::SpecialDial;
    case State::Finished: return final_tone_;
    case State::Talking: break;
    default: return Sound::Silence;
  }
  if (refusal_.running()) return Sound::Congestion;
  if (alerting_) return Sound::CallWaiting;
  if (conference_) return Sound::Remote;
  return sound_of(hearing_);
}

// Everything that the user perceives follows from the state, so no action can forget a part of it.
void PotsPort::show() {
  const bool talking = state_ == State::Talking;
  const bool ringing = state_ == State::Ringing || state_ == State::Recalling;
  // The others of a conference go on hearing each other during a command.
  const std::pair<tr114::CallId, tr114::CallId> wanted{talking || conference_ ? current_ : tr114::CallId{},
                                                       conference_ ? other_ : tr114::CallId{}};
  // It fails only for a call that has just ended, and that call's event is on its way.
  if (wanted != connected_ && agent_.connect(driver_.channel(), wanted.first, wanted.second))
    connected_ = wanted;

  // The sound first: ending the call-waiting tone ends its caller id, and the bell may start another.
  const Sound now = sound();
  const bool sound_changed = outputs_.play(now, caller_);
  tr114::Identity shown = caller_;
  if (state_ == State::Recalling) shown = agent_.call_status(other_).value_or(tr114::CallStatus{}).remote;
  if (outputs_.ring(ringing, shown)) {
    reports_.add(&PotsHandlers::on_ring, {id_, ringing, shown});
  }
  if (sound_changed) {
    reports_.add(&PotsHandlers::on_hear, {id_, now});
  }
  outputs_.listen(talking                            ? Keys::PassedOn
                  : ringing || state_ == State::Idle ? Keys::Unheard
                                                     : Keys::Collected);
}

void PotsPort::report_call(const tr114::CallStatus& status) {
  if (status.state == CallState::Ended) std::erase(followed_, status.call);
  reports_.add(&PotsHandlers::on_call, {id_, status});
}

void PotsPort::report_error(Error error) {
  reports_.add(&PotsHandlers::on_error, {id_, std::move(error)});
}

}  // namespace gm::device
