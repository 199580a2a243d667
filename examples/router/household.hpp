// A household's telephony: two analogue phones, an S0 bus and an answering machine, on three numbers at two
// providers, with a spam lookup and a call list.
#pragma once

#include <list>

#include "gm/device/exchange.hpp"
#include "gm/rtp/software_engine.hpp"

namespace gm::example {

using namespace std::chrono_literals;

struct Wiring {
  device::Line home, office;  ///< At the provider of the access, which reaches the right control centre.
  device::Line abroad;        ///< At a second one, for cheap calls.
  device::PotsDriver& hall;
  device::PotsDriver& study;
  device::IsdnDriver& s0;
};

class Household final : private rtp::AudioDevice {
 public:
  Household(Platform& platform, rtp::SoftwareEngine& media, const Wiring& wiring)
      : platform_(platform), media_(media), wiring_(wiring), channel_(media.add_channel(*this)) {}
  ~Household() override {
    exchange_.reset();
    media_.remove_channel(channel_);
  }

  Result<> start(std::function<void(const device::CallRecord&)> on_record = {}) {
    auto made = device::Exchange::create(
        platform_, media_,
        {.internal_prefix = "**", .route_outgoing = [this](const auto& call) { return route(call); }},
        {.on_screening = [this](const auto& call) { look_up(call); }, .on_record = std::move(on_record)});
    if (!made) return fail(made.error());
    device::Exchange& exchange = exchange_.emplace(std::move(*made));
    const auto& [home, office, abroad, hall, study, s0] = wiring_;
    if (auto added = exchange.add_line(abroad, {.prefix = "*122#"}); !added) return added;
    if (auto marked = exchange.allow_emergency_calls(*home.agent); !marked) return marked;
    const auto first = exchange.add_port(hall, {.lines = {home}, .name = "Hall"});
    if (!first) return fail(first.error());
    hall_ = *first;
    const auto second = exchange.add_port(study, {.lines = {home, abroad}, .name = "Study"});
    if (!second) return fail(second.error());
    const auto third = exchange.add_port(s0, {.lines = {office}, .name = "Office"});
    if (!third) return fail(third.error());
    return exchange
        .add_application_port(channel_, {.lines = {home}, .name = "Machine", .in_all_ports = false},
                              {.on_ring = [this](const auto& bell) { on_bell(bell.on); }},
                              {.call_waiting = false})
        .map([this](device::ApplicationPort port) { machine_ = std::move(port); });
  }

  std::vector<device::CallRecord> call_list() const { return exchange_->records(); }
  const std::list<std::vector<std::int16_t>>& messages() const { return messages_; }

 private:
  // The destination is in global form however it was dialled, so one comparison bars every way to 0900.
  device::OutgoingDecision route(const device::OutgoingCall& call) const {
    if (call.destination.starts_with("+49900")) return device::OutgoingDecision::bar("premium rate");
    const bool is_foreign = call.destination.starts_with('+') && !call.destination.starts_with("+49");
    const bool is_cheaper = is_foreign && wiring_.abroad.agent->is_registered(wiring_.abroad.id);
    return is_cheaper ? device::OutgoingDecision::use(wiring_.abroad) : device::OutgoingDecision::allow();
  }

  // The timer stands for a server that takes 800 ms to answer. No phone rings until then.
  void look_up(const device::Screening& screening) {
    std::erase_if(lookups_, [](const Timer& lookup) { return !lookup.running(); });
    lookups_.emplace_back(platform_.loop()).start(800ms, [this, screening] {
      const std::string& number = screening.call.caller.number;
      device::IncomingDecision decision;
      if (number == "+49305550666") decision = device::IncomingDecision::reject();
      if (number == "+49305550123") decision = {.name = "Grandma", .cadence = device::Cadence::Triple};
      (void)exchange_->decide(screening.id, decision);  // It fails if the caller has given up meanwhile.
    });
  }

  // The answering machine rings along, takes the call after 20 s, beeps, and records for up to a minute.
  void on_bell(bool on) {
    if (!on) return answer_delay_.stop();
    answer_delay_.start(20s, [this] {
      if (!machine_.answer()) return;
      if (messages_.size() == 20) messages_.pop_front();
      messages_.emplace_back();
      (void)exchange_->set_local_messages(hall_, static_cast<unsigned>(messages_.size()));
      beep_.emplace(rtp::Tone{.frequencies = {{{1000}}}, .cadence = {{{500ms, 0ms}}}, .repeats = 1},
                    rtp::SampleRate::Narrow);
      time_limit_.start(60s, [this] { (void)machine_.hang_up(); });
    });
  }
  void exchange(rtp::Samples earpiece, std::span<std::int16_t> microphone) override {
    if (!time_limit_.running()) return;
    beep_->add_to(microphone);
    messages_.back().insert(messages_.back().end(), earpiece.begin(), earpiece.end());
  }

  Platform& platform_;
  rtp::SoftwareEngine& media_;
  Wiring wiring_;
  rtp::ChannelId channel_;
  std::optional<device::Exchange> exchange_;
  device::PortId hall_;
  device::ApplicationPort machine_;
  std::list<Timer> lookups_;
  Timer answer_delay_{platform_.loop()};
  Timer time_limit_{platform_.loop()};
  std::optional<rtp::ToneGenerator> beep_;
  std::list<std::vector<std::int16_t>> messages_;
};

}  // namespace gm::example
