// A device with two lines as it leaves the factory, an ACS's calls on it, and the test kit's network.
#pragma once

#include "gm/tr114/provisioning.hpp"
#include "support/party.hpp"

namespace gm::test {

using namespace tr114;
using sip::Method;
using testkit::Leg;

inline const std::string root = "Device.Services.VoiceService.1.";
inline const std::string first_number = "+49305550100";
inline const std::string second_number = "+49305550101";

class FlakyStore final : public StateStore {
 public:
  std::optional<std::string> get(std::string_view key) const override { return values_.get(key); }
  Result<> set(std::string_view key, std::string_view value) override {
    if (!failing.empty() && key.find(failing) != std::string_view::npos) {
      return fail(Errc::System, "cannot write " + std::string(value));
    }
    return values_.set(key, value);
  }

  std::string failing;  // Part of the keys that cannot be written.

 private:
  MemoryStateStore values_;
};

class Acs : public testing::Test, public SimulatedNetwork {
 protected:
  Acs() {
    network.options().services.registrar = true;
    network.add_account(first_number, "hunter2");
    network.add_account(second_number, "other");
    network.observe([this](const testkit::Flow&, bool from_device, const sip::MessageView& message) {
      if (from_device && message.is_request() && message.method() == Method::Register) {
        registers.emplace_back(message.text());
      }
    });
    device_host.log().set_sink([this](LogLevel, std::string_view, std::string_view text) { logged += text; },
                               LogLevel::Debug);
    config.store = &store;
    config.awaits_provisioning = true;
    options.lines = {{}, {}};
  }

  void boot() {
    voice.reset();
    agent.reset();
    agent = UserAgent::create(device_host, engine, config).value();
    agent->add_listener({.on_registration = [this](const auto& event) { registrations.push_back(event); }});
    voice = Provisioning::create(*agent, options).value();
    settle();
  }

  /// Boots with both lines working.
  void boot_in_service() {
    config.network = {.domain = "ims.test", .proxy = "192.0.2.1"};
    options.lines = {{.number = first_number, .password = "hunter2"},
                     {.number = second_number, .password = "other"}};
    boot();
    ASSERT_TRUE(agent->is_registered(line(1)) && agent->is_registered(line(2)));
    registers.clear();
    registrations.clear();
  }

  void let_the_first_line_cover_the_second() {
    network.on_request([](const testkit::Received& request) {
      if (request->method() != Method::Register) return false;
      request.reply(200,
                    {.headers = "P-Associated-URI: <tel:" + first_number + ">, <tel:" + second_number + ">"});
      return true;
    });
  }

  void settle() { simulation.run_for(5s); }
  LineId line(std::size_t instance) const { return voice->lines().at(instance - 1); }

  /// Names are below the root.
  Provisioned<SetStatus> try_set(std::vector<ParameterValue> values) {
    for (ParameterValue& value : values) value.name.insert(0, root);
    return voice->set(values);
  }

  SetStatus set(std::vector<ParameterValue> values) {
    const auto done = try_set(std::move(values));
    EXPECT_TRUE(done) << done.error().cause << faults(done.error());
    settle();
    return done.value_or(SetStatus::Applied);
  }

  /// Such as `9003 SIP.Client.1.Enable:9006`.
  std::string refusal(std::vector<ParameterValue> values) {
    const auto done = try_set(std::move(values));
    if (done) return "accepted";
    causes += done.error().cause;
    for (const ParameterFault& fault : done.error().parameters) causes += fault.cause;
    return std::to_string(static_cast<int>(done.error().code)) + faults(done.error());
  }

  static std::string faults(const Fault& fault) {
    std::string text;
    for (const ParameterFault& one : fault.parameters) {
      text += " " + one.name.substr(root.size()) + ":" + std::to_string(static_cast<int>(one.code));
    }
    return text;
  }

  std::string get(const std::string& name) const { return voice->get(root + name).value().at(0).value; }

  std::string everything() const {
    std::string text;
    const std::vector<Parameter> all = voice->get("").value();
    for (const Parameter& parameter : all) text += parameter.name + "=" + parameter.value + "\n";
    return text;
  }

  /// The REGISTERs that hold `text`.
  std::ptrdiff_t registers_with(const std::string& text) const {
    return std::count_if(registers.begin(), registers.end(),
                         [&](const std::string& message) { return holds(message, text); });
  }
  static bool holds(std::string_view text, std::string_view part) {
    return text.find(part) != std::string_view::npos;
  }

  struct Talk {
    CallId call;
    testkit::Received invite;
    Leg far;
  };

  Talk talk(std::size_t instance, const std::string& number = "0305550199") {
    const CallId call = agent->dial(line(instance), number).value();
    const testkit::Received invite = network.expect(Method::Invite);
    Leg far(invite);
    far.reply(200, {.body = Exchange::offer_sdp()}).expect(Method::Ack);
    return {call, invite, far};
  }

  void hang_up(Talk& talk) {
    talk.far.send(Method::Bye).expect(200);
    settle();
  }

  /// The INVITE of a call that the network refuses.
  testkit::Received attempt(std::size_t instance) {
    EXPECT_TRUE(agent->dial(line(instance), "0305550199"));
    testkit::Received invite = network.expect(Method::Invite);
    invite.reply(486);
    settle();
    return invite;
  }

  std::vector<std::string> registers;
  std::vector<RegistrationEvent> registrations;
  std::string logged;
  std::string causes;
  FlakyStore store;
  UserAgentConfig config;
  ProvisioningOptions options;
  HardwareEngine engine;
  std::optional<UserAgent> agent;
  std::optional<Provisioning> voice;
};

}  // namespace gm::test
