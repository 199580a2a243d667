// An exchange with one port of each kind and lines at two providers, and parties outside. Everyone hums a
// tone of their own, so a test can ask who hears whom.
#pragma once

#include "gm/rtp/software_engine.hpp"
#include "gm/rtp/spandsp.hpp"
#include "support/party.hpp"
#include "support/signals.hpp"
#include "telephones.hpp"

namespace gm::test {

using sip::Method;

enum class PortKind : std::uint8_t { Analogue, Isdn, Application };

struct Person final : rtp::AudioDevice {
  Person(std::string its_name, std::uint16_t pitch)
      : name(std::move(its_name)),
        hertz(pitch),
        voice({.frequencies = {{{pitch}}}}, rtp::SampleRate::Narrow) {}

  void exchange(rtp::Samples earpiece, std::span<std::int16_t> microphone) override {
    if (!listens) return;
    ear.insert(ear.end(), earpiece.begin(), earpiece.end());
    voice.add_to(microphone);
  }

  std::string name;
  double hertz;
  rtp::ToneGenerator voice;
  std::vector<std::int16_t> ear;
  bool listens = false;
};

/// A B channel, which has its person while their telephone is on it.
struct BChannelLane final : rtp::OctetDevice {
  void exchange(Bytes to_line, std::span<std::uint8_t> from_line) override {
    if (!person->listens || telephone->channel() != id) return;
    std::vector<std::int16_t> earpiece(to_line.size());
    std::vector<std::int16_t> microphone(from_line.size());
    rtp::decode_alaw(to_line, earpiece);
    person->exchange(earpiece, microphone);
    rtp::encode_alaw(microphone, from_line);
  }

  Person* person = nullptr;
  const Telephone* telephone = nullptr;
  rtp::ChannelId id;
};

struct Outsider : Party {
  ~Outsider() { agent.reset(); }  // Before its engine.
  void call(const std::string& to) { last_call = agent->dial(line, to, {.channel = channel}).value(); }

  std::unique_ptr<rtp::SoftwareEngine> audio;
  rtp::ChannelId channel = HardwareEngine::handset;
  tr114::CallId last_call;
};

struct HouseholdOptions {
  PortKind first_kind = PortKind::Analogue;  ///< Anna's. Ben and Cleo have the other two.
  device::ExchangeConfig exchange{.internal_prefix = "**"};
  bool screens = false;
  bool with_audio = true;  ///< Without it, all engines are HardwareEngines.
  std::uint64_t seed = 1;
};

/// Anna's port rings for `home`, and Ben's and Cleo's only dial on it. Bob and Carol are at the same
/// provider. Dave is at the second one, where `cheap` is, which has NetCologne's profile.
struct Household : Exchange {
  static constexpr const char* home_number = "+49305550177";
  static constexpr const char* cheap_number = "+492215550188";

  explicit Household(HouseholdOptions its_options = {})
      : Exchange(its_options.seed), options(std::move(its_options)) {
    second_network
        .add_proxy(simulation.add_host("192.0.2.2"), {{IpAddress::parse("192.0.2.2").value(), Port{5060}}})
        .value();
    chip.channel_count = 8;
    config.network.transport = tr114::TransportChoice::Tcp;
    config.profile.features.incoming_refer = config.profile.features.isdn = true;
    config.profile.features.message_waiting = true;
    network.options().profile = config.profile;
    join(bob, "bob", 1500, "+49305550100");
    join(carol, "carol", 1750, "+49305550101");
    telekom.number = home_number;
    start(telekom, device_host, media());
    home = {*telekom.agent, telekom.line};

    config = {.profile = tr114::netcologne(), .network = {.domain = "second.test", .proxy = "192.0.2.2"}};
    join(dave, "dave", 1900, "+492215550102");
    second.number = cheap_number;
    start(second, device_host, media());
    cheap = {*second.agent, second.line};

    exchange = device::Exchange::create(device_host, media(), options.exchange, handlers()).value();
    EXPECT_TRUE(exchange->add_line(cheap, {.prefix = "*122#"}));
    anna = &add_telephone(0, "anna", 540, {.lines = {home}, .name = "Anna"});
    ben = &add_telephone(1, "ben", 620, {.outgoing = {home}, .name = "Ben"});
    cleo = &add_telephone(2, "cleo", 1020, {.outgoing = {home}, .name = "Cleo"});
  }

  rtp::MediaEngine& media() { return options.with_audio ? *engine : static_cast<rtp::MediaEngine&>(chip); }
  void run(Duration time) { simulation.run_for(time); }
  void calls(Outsider& party, const std::string& number = home_number) {
    party.call(number);
    run(100ms);
  }
  void picks_up(Outsider& party) {
    run(100ms);
    ASSERT_FALSE(party.offers.empty());
    party.last_call = party.offers.back().call;
    EXPECT_TRUE(party.agent->answer(party.last_call, {.channel = party.channel}));
    run(100ms);
  }
  void leaves(Outsider& party) {
    for (const tr114::CallId call : party.agent->calls()) (void)party.agent->hang_up(call);
    run(100ms);
  }
  void talk(Telephone& telephone, Outsider& party) {
    telephone.dial(&party == &dave ? "*122#" + party.number.substr(3).insert(0, "0")
                                   : "0" + party.number.substr(3));
    picks_up(party);
  }
  /// Anna's call to a party that the test speaks for.
  testkit::Leg talk_to_script() {
    anna->dial("0891234");
    testkit::Leg far(network.expect(Method::Invite));
    far.reply(200, {.body = offer_sdp()}).expect(Method::Ack);
    run(100ms);
    return far;
  }

  /// Those who hear each other, such as `anna+bob ben+cleo`. One who is heard one way only shows as
  /// `anna>bob`.
  std::string conversations() {
    for (Person& person : people) person.listens = true;
    run(500ms);
    const auto hears = [](const Person& listener, const Person& speaker) {
      return listener.ear.size() >= 1600 &&
             peak_at(rtp::Samples(listener.ear).last(1600), speaker.hertz) > 1500;
    };
    std::vector<std::string> pairs;
    for (const Person& one : people) {
      for (const Person& other : people) {
        const bool both = hears(one, other) && hears(other, one) && &one != &other;
        if (hears(other, one) && (!both || one.name < other.name))
          pairs.push_back(one.name + (both ? "+" : ">") + other.name);
      }
    }
    for (Person& person : people) {
      person.listens = false;
      person.ear.clear();
    }
    std::ranges::sort(pairs);
    std::string text;
    for (const std::string& pair : pairs) text += (text.empty() ? "" : " ") + pair;
    return text;
  }
  bool has_no_calls() {
    return exchange->calls().empty() && telekom.agent->calls().empty() && second.agent->calls().empty();
  }

  HouseholdOptions options;
  testkit::Network second_network{simulation.loop(),
                                  testkit::runner(simulation),
                                  [](const std::string& text) { ADD_FAILURE() << text; },
                                  {"second.test", tr114::netcologne(), {.registrar = true, .routing = true}}};
  std::list<Person> people;
  std::list<BChannelLane> lanes;
  std::unique_ptr<rtp::Dsp> dsp = rtp::make_spandsp();
  std::unique_ptr<rtp::SoftwareEngine> engine = rtp::make_software_engine(device_host, {.dsp = dsp.get()});
  HardwareEngine chip;
  Outsider bob, carol, dave;
  Party telekom, second;
  device::Line home, cheap;
  std::vector<std::unique_ptr<Telephone>> telephones;
  Telephone *anna = nullptr, *ben = nullptr, *cleo = nullptr;
  std::vector<device::PortCall> call_events;
  std::vector<device::CallRecord> records;
  std::vector<device::Screening> screenings;
  std::vector<device::PortMessagesEvent> messages;
  std::vector<Error> errors;
  std::vector<Sound> sounds;  ///< Of the analogue and the application port.
  std::optional<device::Exchange> exchange;

 private:
  void join(Outsider& party, const char* name, std::uint16_t pitch, const char* number) {
    SimulatedHost& host = next_host();
    party.number = number;
    if (!options.with_audio) return start(party, host, party.engine);
    party.audio = rtp::make_software_engine(host, {.dsp = dsp.get()});
    party.channel = party.audio->add_channel(people.emplace_back(name, pitch));
    start(party, host, *party.audio);
  }

  Telephone& add_telephone(int place, const char* name, std::uint16_t pitch,
                           const device::Extension& extension) {
    const auto kind = static_cast<PortKind>((static_cast<int>(options.first_kind) + place) % 3);
    Person& person = people.emplace_back(name, pitch);
    std::array<rtp::ChannelId, 2> channels{{{2U * place + 1}, {2U * place + 2}}};
    if (kind == PortKind::Isdn) {
      for (rtp::ChannelId& channel : channels) {
        BChannelLane& lane = lanes.emplace_back();
        lane.person = &person;
        if (options.with_audio) channel = lane.id = engine->add_channel(lane);
      }
      telephones.push_back(std::make_unique<IsdnTelephone>(simulation, channels));
      for (BChannelLane& lane : lanes) lane.telephone = telephones.back().get();
    } else {
      if (options.with_audio) channels[0] = engine->add_channel(person);
      if (kind == PortKind::Analogue)
        telephones.push_back(std::make_unique<AnalogueTelephone>(simulation, channels[0]));
      if (kind != PortKind::Analogue)
        telephones.push_back(std::make_unique<ApplicationTelephone>(simulation, channels[0]));
    }
    telephones.back()->plug_into(*exchange, extension);
    return *telephones.back();
  }

  device::ExchangeHandlers handlers() {
    const auto at = [this](device::PortId port, const auto& act) {
      if (port.value <= telephones.size()) act(*telephones[port.value - 1]);
    };
    device::ExchangeHandlers all{
        .on_ring = [at](const auto& event) { at(event.port, [&](Telephone& to) { to.on_ring(event); }); },
        .on_hear =
            [this, at](const auto& event) {
              sounds.push_back(event.sound);
              at(event.port, [&](Telephone& to) { to.on_hear(event.sound); });
            },
        .on_call = [this](const auto& event) { call_events.push_back(event); },
        .on_error = [this](const auto& event) { errors.push_back(event.error); },
        .on_messages = [this](const auto& event) { messages.push_back(event); },
        .on_channel =
            [at](const auto& event) { at(event.port, [&](Telephone& to) { to.on_channel(event); }); },
        .on_record = [this](const auto& event) { records.push_back(event); }};
    if (options.screens) all.on_screening = [this](const auto& event) { screenings.push_back(event); };
    return all;
  }
};

/// A suite whose tests run with each kind of port as Anna's.
struct EveryKind : testing::TestWithParam<PortKind>, Household {
  explicit EveryKind(HouseholdOptions given = {}) : Household((given.first_kind = GetParam(), given)) {}
};

inline std::string kind_name(const testing::TestParamInfo<PortKind>& info) {
  return info.param == PortKind::Analogue ? "Analogue"
         : info.param == PortKind::Isdn   ? "Isdn"
                                          : "Application";
}

#define GM_FOR_EVERY_KIND(suite) \
  INSTANTIATE_TEST_SUITE_P(      \
      On, suite, testing::Values(PortKind::Analogue, PortKind::Isdn, PortKind::Application), kind_name)

}  // namespace gm::test
