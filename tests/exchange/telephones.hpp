// The three kinds of port behind one interface: what a person does with a telephone, and what they notice.
#pragma once

#include <list>

#include "gm/device/exchange.hpp"
#include "gm/platform/simulation.hpp"
#include "isdn/codec/elements.hpp"
#include "isdn/octets.hpp"

namespace gm::test {

using namespace std::chrono_literals;
using device::CallCommand;
using device::Sound;

/// Each action lets the network settle before it returns.
class Telephone {
 public:
  explicit Telephone(Simulation& simulation) : simulation_(simulation) {}
  virtual ~Telephone() = default;
  Telephone(const Telephone&) = delete;
  Telephone& operator=(const Telephone&) = delete;

  virtual void plug_into(device::Exchange& exchange, const device::Extension& extension) = 0;
  /// Lifts the receiver, or puts the present call on hold, and waits for the dial tone.
  virtual void get_dial_tone() = 0;
  /// Keys one by one, for dialling or for the far end.
  virtual void press(std::string_view keys) = 0;
  virtual void answer() = 0;
  virtual void hang_up() = 0;
  virtual void run(CallCommand command) = 0;
  /// The channel that its earpiece is on, if any.
  virtual rtp::ChannelId channel() const = 0;

  /// A whole number. The keys of an internal one need no `#`.
  void dial(const std::string& keys) {
    get_dial_tone();
    press(keys.starts_with("**") || keys.starts_with("11") || keys.ends_with('#') ? keys : keys + "#");
  }

  device::PortId port;
  bool rings = false;
  bool knocks = false;  ///< A call waits.
  Sound sound = Sound::Silence;
  std::string shown_number;
  std::string shown_name;
  device::Cadence cadence = device::Cadence::Standard;

  virtual void on_ring(const device::PortRingEvent& event) {
    rings = event.on;
    if (!event.on) return;
    shown_number = event.caller.number;
    shown_name = event.caller.name;
    cadence = event.cadence;
  }
  virtual void on_hear(Sound now) {
    sound = now;
    knocks = now == Sound::CallWaiting;
  }
  virtual void on_channel(const device::IsdnChannelEvent& /*event*/) {}

 protected:
  void settle() { simulation_.run_for(100ms); }

  Simulation& simulation_;
};

class AnalogueTelephone final : public Telephone, public device::PotsDriver {
 public:
  AnalogueTelephone(Simulation& simulation, rtp::ChannelId channel)
      : Telephone(simulation), channel_(channel) {}

  void plug_into(device::Exchange& exchange, const device::Extension& extension) override {
    port = exchange.add_port(*this, extension).value();
  }
  void get_dial_tone() override {
    std::exchange(off_hook_, true) ? input_->flash() : input_->off_hook();
    settle();
  }
  void press(std::string_view keys) override {
    for (const char key : keys) input_->key(key);
    settle();
  }
  void answer() override { off_hook_ ? run(CallCommand::Toggle) : get_dial_tone(); }
  void hang_up() override {
    if (std::exchange(off_hook_, false)) input_->on_hook();
    settle();
  }
  void run(CallCommand command) override {
    input_->flash();
    press(std::to_string(static_cast<int>(command)));
  }

  device::PotsFeatures features() const override {
    return {.hook_timing = true, .digit_detection = true, .cadence = true, .lamp = true};
  }
  rtp::ChannelId channel() const override { return channel_; }
  void attach(device::PotsInput* input) override { input_ = input; }
  void set_ringing(bool /*on*/) override {}
  void set_lamp(bool on) override { lamp = on; }

  bool lamp = false;

 private:
  rtp::ChannelId channel_;
  device::PotsInput* input_ = nullptr;
  bool off_hook_ = false;
};

class ApplicationTelephone final : public Telephone {
 public:
  ApplicationTelephone(Simulation& simulation, rtp::ChannelId channel)
      : Telephone(simulation), channel_(channel) {}

  void plug_into(device::Exchange& exchange, const device::Extension& extension) override {
    const auto on_key = [this](const device::PortKeyEvent& event) { keys_heard += event.key; };
    handle =
        exchange.add_application_port(channel_, extension, {.on_key = on_key}, {.final_tone = 60s}).value();
    port = handle.id();
  }
  void get_dial_tone() override {
    if (!handle.hold()) (void)handle.press("");
    settle();
  }
  void press(std::string_view keys) override { act(handle.press(keys)); }
  void answer() override { act(handle.answer()); }
  void hang_up() override { act(handle.hang_up()); }
  void run(CallCommand command) override { act(handle.run(command)); }
  rtp::ChannelId channel() const override { return channel_; }

  device::ApplicationPort handle;
  std::string keys_heard;

 private:
  void act(const Result<>& /*outcome*/) { settle(); }

  rtp::ChannelId channel_;
};

/// One terminal on a bus, with as much of Q.931's user side as a telephone needs. It is also the port's
/// driver.
class IsdnTelephone final : public Telephone, public device::IsdnLinkDriver {
 public:
  using Type = dss1::MessageType;

  IsdnTelephone(Simulation& simulation, std::array<rtp::ChannelId, 2> channels)
      : Telephone(simulation), channels_(channels) {}

  void plug_into(device::Exchange& exchange, const device::Extension& extension) override {
    port = exchange.add_port(*this, extension).value();
  }
  void get_dial_tone() override {
    if (const Call* const old = find(State::Cleared)) say(*old, Type::Release);
    if (find(State::Active) != nullptr && find(State::Held) == nullptr) ask(State::Active, Type::Hold);
    if (heard_call() != nullptr) return;
    off_hook_ = true;
    last_reference_ = last_reference_ % 100 + 1;
    say(calls_.emplace_back(Call{last_reference_, State::Calling}), Type::Setup, "04 03 8090a3");
  }
  void press(std::string_view keys) override {
    for (const char key : keys) {
      if (const Call* const call = heard_call())
        say(*call, Type::Information, std::string("2c01'") + key + "'");
    }
  }
  void answer() override {
    if (find(State::Offered) == nullptr && find(State::Held) == nullptr) return;
    run(CallCommand::Toggle);
  }
  void hang_up() override {
    off_hook_ = false;
    const Call* const call = heard_call();
    const bool consults = call != nullptr && call->internal && call->reference < 0x80 &&
                          call->state != State::Cleared && find(State::Held) != nullptr && !conference_;
    if (consults) invoke(6);
    if (std::exchange(conference_, false) || consults) release(find(State::Held));
    release(heard_call());
  }
  void run(CallCommand command) override {
    if (command == CallCommand::Conference) return invoke(4);
    if (command == CallCommand::Transfer) return invoke(6);
    if (command == CallCommand::Toggle && conference_) return invoke(5);
    const bool waits = find(State::Offered) != nullptr;
    const Call* const second = find(waits ? State::Offered : State::Held);
    if (second == nullptr || conference_) return;
    if (command == CallCommand::ReleaseSecond) return release(second, waits ? "08028091" : "08028090");
    const bool keeps_first = command == CallCommand::Toggle && find(State::Active) != nullptr;
    if (keeps_first && waits && find(State::Held) != nullptr) return;
    const int reference = second->reference;
    keeps_first ? ask(State::Active, Type::Hold) : release(heard_call());
    if (heard_call() != nullptr) return;
    off_hook_ = true;
    say({reference}, waits ? Type::Connect : Type::Retrieve);
    if (heard_call() == nullptr && keeps_first) say(calls_.back(), Type::Retrieve);
  }
  rtp::ChannelId channel() const override {
    const Call* const call = const_cast<IsdnTelephone*>(this)->heard_call();
    return call != nullptr && call->channel ? channel(*call->channel) : rtp::ChannelId{};
  }
  void on_channel(const device::IsdnChannelEvent& event) override {
    sounds_[dss1::octet(event.channel)] = event.sound.value_or(Sound::Silence);
    update();
  }

  rtp::ChannelId channel(device::BChannel which) const override { return channels_[dss1::octet(which)]; }
  void attach(device::IsdnLinkInput* input) override { input_ = input; }
  void establish(device::Tei /*tei*/) override {}
  void send(device::Tei /*tei*/, Bytes message) override { broadcast(message); }
  void broadcast(Bytes message) override {
    simulation_.loop().schedule(simulation_.now() + 1ms, [this, copy = dss1::Octets(message)] {
      if (input_ != nullptr) receive(Bytes(copy)[2] ^ 0x80, dss1::parse_message(copy).value());
      update();
    });
  }

  int last_cause = 0;
  int refusals = 0;  ///< Return errors, and rejections of HOLD and RETRIEVE.

 private:
  enum class State : std::uint8_t { Calling, Offered, Active, Held, Cleared };
  struct Call {
    int reference = 0;  ///< The octet that we send.
    State state = State::Calling;
    std::optional<device::BChannel> channel{};
    bool internal = false;
    std::string keys{};
  };

  Call* find(State state) {
    const auto call = std::ranges::find_if(calls_, [&](const Call& one) { return one.state == state; });
    return call == calls_.end() ? nullptr : &*call;
  }
  Call* heard_call() {
    for (const State state : {State::Active, State::Calling, State::Cleared}) {
      if (Call* const call = find(state)) return call;
    }
    return nullptr;
  }
  void transmit(int reference, Type type, std::string_view elements = {}) {
    if (input_ != nullptr)
      input_->message(64, dss1::Octets{0x08, 1, reference, dss1::octet(type)}.add(octets(elements)));
  }
  void say(const Call& call, Type type, std::string_view elements = {}) {
    if (Call* const own = find(State::Calling); own == &call && type == Type::Information) {
      own->keys += elements[5];
      own->internal = own->keys.starts_with("**");
    }
    transmit(call.reference, type, elements);
    type == Type::Information ? simulation_.run_for(20ms) : settle();
  }
  void ask(State state, Type type) {
    if (const Call* const call = find(state)) say(*call, type);
  }
  void release(const Call* call, std::string_view cause = "08028090") {
    call != nullptr ? say(*call, Type::Release, cause) : settle();
    update();
  }
  void invoke(int operation) {
    last_operation_ = operation;
    if (const Call* const held = find(State::Held))
      say(*held, Type::Facility, "1c09 91a10602010902010" + std::to_string(operation));
  }

  void receive(int reference, const dss1::Message& message) {
    using dss1::ElementId;
    if (message.type == Type::Setup) return receive_setup(reference, message);
    const auto call =
        std::ranges::find_if(calls_, [&](const Call& one) { return one.reference == reference; });
    if (call == calls_.end()) return;
    if (const auto element = message.find(ElementId::Channel))
      call->channel = dss1::parse_channel(*element)->channel;
    if (const auto element = message.find(ElementId::Cause))
      last_cause = dss1::octet(*dss1::parse_cause(*element));
    if (message.type == Type::Facility) receive_facility(message.find(ElementId::Facility).value());
    if (message.type == Type::HoldReject || message.type == Type::RetrieveReject) ++refusals;
    if (message.type == Type::HoldAcknowledge) {
      call->state = State::Held;
      calls_.splice(calls_.end(), calls_, call);
    }
    if (message.type == Type::Connect || message.type == Type::ConnectAcknowledge ||
        message.type == Type::RetrieveAcknowledge) {
      call->state = State::Active;
    }
    if (message.type != Type::Disconnect && message.type != Type::Release &&
        message.type != Type::ReleaseComplete)
      return;
    const bool was_conference = call->state != State::Offered && std::exchange(conference_, false);
    // The user listens to the tone, unless there is a party left to talk to.
    if (message.type == Type::Disconnect && message.find(ElementId::Progress) && !was_conference) {
      call->state = State::Cleared;
      return;
    }
    if (message.type != Type::ReleaseComplete)
      transmit(reference, message.type == Type::Release ? Type::ReleaseComplete : Type::Release);
    calls_.erase(call);
    if (const Call* const held = find(State::Held); held != nullptr && was_conference && off_hook_)
      transmit(held->reference, Type::Retrieve);
  }
  void receive_setup(int reference, const dss1::Message& setup) {
    using dss1::ElementId;
    if (std::ranges::any_of(calls_, [&](const Call& one) { return one.reference == reference; })) return;
    if (find(State::Offered) != nullptr || (heard_call() != nullptr && find(State::Active) == nullptr))
      return transmit(reference, Type::ReleaseComplete, "08028091");
    calls_.push_back(
        {reference, State::Offered, dss1::parse_channel(*setup.find(ElementId::Channel))->channel});
    const dss1::Number number = dss1::parse_number(*setup.find(ElementId::CallingNumber)).value();
    shown_number = (number.type == dss1::NumberType::National ? "+49" : "") + std::string(number.digits);
    shown_name = as_text(setup.find(ElementId::Display).value_or(Bytes()));
    const auto signal = setup.find(ElementId::Signal);
    cadence = static_cast<device::Cadence>(signal ? (*signal)[0] - 0x40 : 0);
    transmit(reference, Type::Alerting);
  }
  void receive_facility(Bytes facility) {
    if (facility[1] == 0xa3) ++refusals;
    if (facility[1] == 0xa2 && last_operation_ != 6) conference_ = last_operation_ == 4;
  }
  void update() {
    const Call* const call = heard_call();
    sound = call != nullptr && call->channel ? sounds_[dss1::octet(*call->channel)] : Sound::Silence;
    knocks = call != nullptr && find(State::Offered) != nullptr;
    rings =
        call == nullptr && (find(State::Offered) != nullptr || (!off_hook_ && find(State::Held) != nullptr));
  }

  std::array<rtp::ChannelId, 2> channels_;
  std::array<Sound, 2> sounds_{};
  device::IsdnLinkInput* input_ = nullptr;
  std::list<Call> calls_;
  int last_reference_ = 0;
  int last_operation_ = 0;
  bool conference_ = false;
  bool off_hook_ = false;
};

}  // namespace gm::test
