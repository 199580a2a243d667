#include "handset/handset.hpp"

#include <utility>

#include "common/sounds.hpp"

namespace gm::device {

Handset::Handset(const PortContext& context, HandsetConfig config, HandsetOutput& output)
    : context_(context),
      config_(std::move(config)),
      output_(output),
      calls_(context.calls, context.transfers, config_.media),
      timer_(context.platform.loop()),
      refusal_(context.platform.loop()) {}

Handset::Action Handset::action_for(State state, Input input) {
  using H = Handset;
  constexpr Action none = &H::stay;
  constexpr Action drop = &H::drop_transfer;
  // clang-format off
  static constexpr Action table[12][8] = {
      //                    Idle                Ringing        Recalling          Dialling           Talking            Command                Finished            Transferring
      /* OffHook        */ {&H::start_dialling, &H::take_call, &H::resume_other,  none,              none,              none,                  none,               none},
      /* OnHook         */ {none,               none,          none,              &H::hang_up,       &H::hang_up,       &H::hang_up,           &H::hang_up,        &H::hang_up},
      /* Flash          */ {none,               none,          none,              &H::begin_command, &H::begin_command, &H::go_on,             &H::begin_command,  none},
      /* Key            */ {none,               none,          none,              &H::collect_key,   &H::pass_key,      &H::run_keyed_command, none,               none},
      /* Timeout        */ {none,               none,          &H::give_up_other, &H::dial_keys,     none,              &H::go_on,             &H::end_final_tone, none},
      /* Alerting       */ {&H::rest,           none,          &H::rest,          none,              none,              none,                  none,               none},
      /* CurrentGone    */ {none,               none,          none,              none,              &H::lose_current,  none,                  none,               none},
      /* OtherGone      */ {none,               none,          &H::rest,          none,              none,              none,                  none,               none},
      /* OfferGone      */ {none,               &H::rest,      none,              none,              none,              none,                  none,               none},
      /* Transferred    */ {none,               none,          none,              none,              none,              none,                  none,               &H::acknowledge},
      /* TransferFailed */ {&H::recall_held,    drop,          drop,              drop,              drop,              drop,                  drop,               &H::take_back},
      /* HeldAgain      */ {none,               none,          none,              none,              &H::keep_holding,  none,                  none,               none},
  };
  // clang-format on
  return table[static_cast<int>(input)][static_cast<int>(state)];
}

void Handset::enter(State state) {
  state_ = state;
  if (state != State::Dialling) keys_.clear();
  if (state == State::Idle || state == State::Ringing || state == State::Talking ||
      state == State::Transferring)
    timer_.stop();
  if (state != State::Talking) refusal_.stop();
  show();
}

void Handset::key(char key) {
  key_ = key;
  handle(Input::Key);
}

bool Handset::is_on_hook() const {
  return state_ == State::Idle || state_ == State::Ringing || state_ == State::Recalling;
}

Result<> Handset::dial(std::string_view keys) {
  if (calls_.current()) {
    // A call that cannot be held gives way to an emergency call, unless it is one itself (CALL-11).
    auto held = calls_.hold();
    const bool gives_way =
        context_.plan.is_emergency({context_.id, keys}) && !context_.calls.is_emergency(calls_.current());
    if (!held && !gives_way) return held;
    if (!held) calls_.release_current();
  }
  const bool was_on_hook = is_on_hook();
  const auto next = make_call(keys);
  if (next && was_on_hook) calls_.refuse_offer();
  enter(next ? *next : was_on_hook ? state_ : go_on());
  return next.map([](State) {});
}

void Handset::press(std::string_view keys) {
  if (state_ != State::Dialling && state_ != State::Talking) enter(start_dialling());
  for (const char pressed : keys) key(pressed);
}

Result<> Handset::answer() {
  if (!calls_.is_alerting() && state_ != State::Recalling) return fail(Errc::InvalidState, "no call rings");
  if (calls_.in_conference()) return fail(Errc::InvalidState, "a port has room for two calls");
  if (!is_on_hook()) return run(CallCommand::Toggle);
  auto taken = state_ == State::Ringing ? calls_.answer() : calls_.retrieve();
  if (taken) enter(State::Talking);
  return taken;
}

Result<> Handset::reject() {
  if (!calls_.is_alerting() && state_ != State::Recalling) return fail(Errc::InvalidState, "no call rings");
  calls_.is_alerting() ? calls_.refuse_offer() : calls_.release_other();
  enter(is_on_hook() ? rest() : state_);
  return {};
}

Result<> Handset::hold() {
  if (!calls_.current()) return fail(Errc::InvalidState, "the port has no call");
  return calls_.hold().map([this] { enter(start_dialling()); });
}

Result<> Handset::run(CallCommand command) {
  if (is_on_hook() || state_ == State::Transferring) return fail(Errc::InvalidState, "the port has no call");
  if (context_.calls.is_emergency(calls_.current()))
    return fail(Errc::Forbidden, "an emergency call is not interrupted", "CALL-11");
  auto outcome = calls_.run(command);
  // The error stands in for the tone, and a user who is dialling goes on with that.
  enter(outcome ? after_command(command, outcome) : state_ == State::Talking ? go_on() : state_);
  return outcome;
}

void Handset::on_event(PortCallId call, const CallEvent& event) {
  const bool is_current = call == calls_.current();
  if (const auto* offer = std::get_if<CallOffer>(&event)) return on_offer(call, *offer);
  if (const auto* changed = std::get_if<StatusChanged>(&event)) return on_status(call, changed->status);
  if (const auto* heard = std::get_if<HearingChanged>(&event); heard != nullptr && is_current) {
    calls_.note_hearing(heard->hearing);
    show();
  } else if (const auto* data = std::get_if<DataToneChanged>(&event)) {
    if (data->on ? is_current : call == data_call_) data_call_ = data->on ? call : PortCallId{};
  } else if (std::holds_alternative<ResumeRefused>(event) && (is_current || call == calls_.other())) {
    calls_.note_refused_resume(call);
    handle(Input::HeldAgain);
  } else if (const auto* ended = std::get_if<TransferEnded>(&event);
             ended != nullptr && calls_.is_being_transferred(call)) {
    if (ended->succeeded) calls_.forget_transfer();
    handle(ended->succeeded ? Input::Transferred : Input::TransferFailed);
  }
}

void Handset::on_offer(PortCallId call, const CallOffer& offer) {
  const PortCallId current = calls_.current();
  // The call-waiting tone would cost a fax its page.
  const bool may_wait = config_.call_waiting && state_ == State::Talking &&
                        context_.calls.is_answered(current) && !context_.calls.is_emergency(current) &&
                        !config_.media.voice_band_data && data_call_ != current;
  // A call that the network marks as waiting never rings an idle port (SVC-2).
  const bool may_ring = state_ == State::Idle && !offer.incoming.waiting;
  if (calls_.offered() || !(may_wait || may_ring)) return context_.calls.leave(call);
  if (calls_.take_offer(call, may_wait))
    offered_by_ = {offer.incoming.caller, country_code_of(offer.line), offer.cadence};
}

void Handset::on_status(PortCallId call, const tr114::CallStatus& status) {
  if (status.state != tr114::CallState::Ended) {
    if (call != calls_.offered()) return show();
    calls_.note_alerting(status.state == tr114::CallState::Early);
    if (calls_.is_alerting()) handle(Input::Alerting);
    return;
  }
  if (call != calls_.offered() && call != calls_.current() && call != calls_.other()) return;
  const Input input = call == calls_.offered()   ? Input::OfferGone
                      : call == calls_.current() ? Input::CurrentGone
                                                 : Input::OtherGone;
  end_tone_ = status.end && status.end->tone == tr114::Hearing::BusyTone ? Sound::Busy : Sound::Congestion;
  calls_.note_end(call);
  handle(input);
}

void Handset::on_lines_changed() {
  if (state_ != State::Dialling) return;
  const Sound tone = first_dial_tone();
  if (tone == Sound::LinesDown || tone_ == Sound::LinesDown) tone_ = tone;
  show();
}

void Handset::shut_down() {
  calls_.refuse_offer();
  calls_.release_current();
  calls_.release_other();
  calls_.drop_transfer(false);
  enter(State::Idle);
}

// A user who has put a call on hold gets the special dial tone (1TR114 E.2).
Sound Handset::first_dial_tone() const {
  if (calls_.other()) return Sound::SpecialDial;
  return context_.directory.dial_tone(context_.id, context_.directory.dialling_line(context_.id));
}

Handset::State Handset::start_dialling() {
  calls_.refuse_offer();
  keys_.clear();
  tone_ = first_dial_tone();
  wait(config_.timing.first_digit);
  return State::Dialling;
}

Handset::State Handset::collect_key() {
  if (keys_.size() == most_keys) return finish(Sound::Congestion);
  keys_ += key_;
  if (context_.plan.is_complete({context_.id, keys_})) return dial_keys();
  wait(config_.timing.interdigit);
  return State::Dialling;
}

Handset::State Handset::dial_keys() {
  if (keys_.empty()) return finish(Sound::Congestion);
  const auto next = make_call(keys_);
  if (next) return *next;
  context_.reports.add_error(context_.id, next.error());
  return finish(Sound::Congestion);
}

Result<Handset::State> Handset::make_call(std::string_view keys) {
  const auto destination = context_.plan.resolve({context_.id, keys});
  if (!destination) return fail(destination.error());
  if (destination->kind == Destination::Kind::LocalCode)
    return run_local_code(*destination).map([this](Sound answer) { return finish(answer); });
  return context_.dialler.dial({context_.id}, *destination, {.media = config_.media})
      .map([this](PortCallId call) {
        calls_.take_dialled(call);
        return State::Talking;
      });
}

Handset::State Handset::pass_key() {
  calls_.send_key(key_);
  return State::Talking;
}

Handset::State Handset::take_call() {
  const auto answered = calls_.answer();
  if (answered) return State::Talking;
  report_if_limited(answered.error());
  return calls_.other() ? resume_other() : start_dialling();
}

// If it fails, the call stays on hold, and hanging up rings for it again.
Handset::State Handset::resume_other() {
  const auto resumed = calls_.retrieve();
  if (resumed) return State::Talking;
  report_if_limited(resumed.error());
  return finish(Sound::Congestion);
}

// Hanging up after dialling another port passes the held call to that port.
Handset::State Handset::hang_up() {
  if (!calls_.is_consulting_a_port() || !calls_.run(CallCommand::Transfer)) calls_.release_current();
  return rest();
}

// A call that waits or is held rings the port again (SVC-3).
Handset::State Handset::rest() {
  if (calls_.is_alerting()) return State::Ringing;
  if (!calls_.other()) return State::Idle;
  wait(config_.timing.recall);
  return State::Recalling;
}

Handset::State Handset::give_up_other() {
  calls_.release_other();
  return State::Idle;
}

// With one call, a flash holds it and gives the dial tone (D.6.1.1). Nothing interrupts an emergency call.
Handset::State Handset::begin_command() {
  if (context_.calls.is_emergency(calls_.current())) return state_;
  if (calls_.other() || calls_.is_alerting()) {
    wait(config_.timing.command);
    return State::Command;
  }
  return !calls_.current() || calls_.hold() ? start_dialling() : state_;
}

Handset::State Handset::run_keyed_command() {
  if (key_ < '0' || key_ > '4') return refuse_command();
  const auto command = static_cast<CallCommand>(key_ - '0');
  return after_command(command, calls_.run(command));
}

Handset::State Handset::after_command(CallCommand command, const Result<>& outcome) {
  if (!outcome) {
    const Errc code = outcome.error().code;
    // A digit that does not fit the situation needs no more than the tone.
    if (command == CallCommand::Transfer || (code != Errc::InvalidState && code != Errc::NotFound))
      context_.reports.add_error(context_.id, outcome.error());
    return refuse_command();
  }
  if (command != CallCommand::Transfer) return go_on();
  return calls_.transfer_waits_for_answer() ? acknowledge() : State::Transferring;
}

// A short congestion tone is the negative acknowledgement (1TR114 E.5).
Handset::State Handset::refuse_command() {
  refusal_.start(config_.timing.refusal, [this] { show(); });
  return go_on();
}

Handset::State Handset::go_on() {
  if (calls_.current()) return State::Talking;
  return calls_.other() ? resume_other() : finish(Sound::Congestion);
}

Handset::State Handset::lose_current() {
  return calls_.current() ? State::Talking : finish(end_tone_);
}

Handset::State Handset::keep_holding() {
  return calls_.current() ? refuse_command() : finish(Sound::Congestion);
}

Handset::State Handset::end_final_tone() {
  tone_ = Sound::Silence;
  return config_.hangs_up_by_itself ? hang_up() : State::Finished;
}

Handset::State Handset::take_back() {
  calls_.take_back_transfer();
  return refuse_command();
}

Handset::State Handset::recall_held() {
  calls_.drop_transfer(true);
  return rest();
}

// A port may ring for long, so its transferor may have moved on. The caller is then kept on hold.
Handset::State Handset::drop_transfer() {
  calls_.drop_transfer(calls_.transfer_waits_for_answer());
  return state_;
}

Handset::State Handset::finish(Sound tone) {
  tone_ = tone;
  wait(config_.timing.final_tone);
  return State::Finished;
}

void Handset::wait(Duration time) {
  timer_.start(time,
               [this] { output_.is_keying() ? wait(config_.timing.pulse_gap) : handle(Input::Timeout); });
}

void Handset::report_if_limited(const Error& error) {
  if (error.code == Errc::LimitExceeded) context_.reports.add_error(context_.id, error);
}

Sound Handset::sound() const {
  switch (state_) {
    case State::Dialling: return keys_.empty() ? tone_ : Sound::Silence;
    case State::Command: return Sound::SpecialDial;
    case State::Finished: return tone_;
    case State::Talking: break;
    default: return Sound::Silence;
  }
  if (refusal_.running()) return Sound::Congestion;
  if (calls_.is_alerting()) return Sound::CallWaiting;
  if (calls_.in_conference()) return Sound::Remote;
  // The current call is on hold only if both parties have refused to come back.
  return context_.calls.is_held(calls_.current()) ? Sound::Congestion : sound_of(calls_.hearing());
}

Caller Handset::caller() const {
  if (state_ != State::Recalling) return offered_by_;
  return {context_.calls.status(calls_.other()).remote, country_code_of(context_.calls.line(calls_.other()))};
}

void Handset::show() {
  const bool talking = state_ == State::Talking;
  // The others of a conference go on hearing each other during a command.
  const bool conference = calls_.in_conference();
  const AudioSwitch::Calls heard{talking || conference ? calls_.current() : PortCallId{},
                                 conference ? calls_.other() : PortCallId{}};
  context_.audio.connect(config_.channel, heard);

  const bool relays = talking && !context_.calls.needs_keys_collected(heard[0]) &&
                      !context_.calls.needs_keys_collected(heard[1]);
  const HandsetPicture picture{.idle = state_ == State::Idle,
                               .ringing = state_ == State::Ringing || state_ == State::Recalling,
                               .sound = sound(),
                               .keys = relays         ? KeyTones::PassedOn
                                       : is_on_hook() ? KeyTones::Unheard
                                                      : KeyTones::Collected,
                               .caller = caller()};
  output_.show(picture);
  if (std::exchange(shown_ringing_, picture.ringing) != picture.ringing) {
    context_.reports.add_for_port(
        &ApplicationHandlers::on_ring, &ExchangeHandlers::on_ring,
        {context_.id, picture.ringing, picture.caller.identity, picture.caller.cadence});
  }
  if (std::exchange(shown_sound_, picture.sound) != picture.sound) {
    context_.reports.add_for_port(&ApplicationHandlers::on_hear, &ExchangeHandlers::on_hear,
                                  {context_.id, picture.sound});
  }
}

}  // namespace gm::device
