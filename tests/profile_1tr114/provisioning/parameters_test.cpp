// Names, values, faults and what is kept.
#include <fstream>

#include "fixture.hpp"

namespace gm::test {
namespace {

TEST_F(Acs, Svc13_GetTakesANameOrAPartialPath) {
  boot_in_service();
  const auto client = voice->get(root + "SIP.Client.2.").value();
  std::string shown;
  for (const Parameter& one : client) {
    shown += one.name.substr(root.size() + 13) + (one.writable ? " rw " : " r ");
    shown += std::string(to_string(one.type)) + " " + one.value + "\n";
  }
  EXPECT_EQ(shown,
            "AuthPassword rw string \nAuthUserName rw string \nEnable rw boolean true\n"
            "Network rw string " +
                root +
                "SIP.Network.1\nQuiescentMode rw boolean true\n"
                "RegisterURI rw string \nStatus r string Up\nT38Enable rw boolean false\n");
  EXPECT_EQ(get("SIP.Network.1.ChosenIPAddress") + ":" + get("SIP.Network.1.ChosenPort"), "192.0.2.1:5060");
  EXPECT_EQ(get("SIP.Network.1.TimerB"), "32000");
  EXPECT_EQ(voice->get("Device.").value().size(), voice->get("").value().size());
  for (const char* name :
       {"SIP.Client.3.", "SIP.Client.1", "SIP.Client.1.Enable.", "SIP.Cli", "sip.", "VoiceProfile."}) {
    EXPECT_EQ(voice->get(root + name).error().code, FaultCode::InvalidName) << name;
  }
}

TEST_F(Acs, Svc13_WritingBackWhatWasReadChangesNothing) {
  for (const DataModel model : {DataModel::Tr104Issue1, DataModel::Tr104Issue2}) {
    options.model = model;
    boot_in_service();
    const std::string before = everything();
    const std::vector<Parameter> all = voice->get("").value();
    std::vector<ParameterValue> values;
    for (const Parameter& one : all) {
      if (one.writable && !one.name.ends_with("Password"))
        values.push_back({one.name.substr(root.size()), one.value});
    }
    EXPECT_EQ(set(values), SetStatus::Applied);
    EXPECT_EQ(everything(), before);
    EXPECT_EQ(registers.size(), 0U);
  }
}

TEST_F(Acs, Svc13_TheManualNamesEveryParameter) {
  std::ifstream file(GM_SOURCE_DIR "/docs/provisioning.md");
  const std::string manual(std::istreambuf_iterator<char>(file), {});
  for (const DataModel model : {DataModel::Tr104Issue1, DataModel::Tr104Issue2}) {
    options.model = model;
    boot();
    const std::vector<Parameter> all = voice->get("").value();
    for (const Parameter& one : all) {
      EXPECT_TRUE(holds(manual, one.name.substr(one.name.rfind('.') + 1) + "`")) << one.name;
    }
  }
}

TEST_F(Acs, Svc13_ABadBatchChangesNothingAndNamesEachFault) {
  engine.abilities.srtp_suites.clear();
  boot_in_service();
  const std::string before = everything();
  EXPECT_EQ(refusal({{"SIP.Client.1.AuthUserName", "fine"},
                     {"SIP.Client.9.Enable", "true"},
                     {"SIP.Client.1.", "x"},
                     {"SIP.Client.1.Enable", "yes"},
                     {"SIP.Network.1.ProxyServerPort", "65536"},
                     {"SIP.Network.1.TimerT1", "-1"},
                     {"SIP.Client.1.Status", "Up"}}),
            "9003 SIP.Client.9.Enable:9005 SIP.Client.1.:9005 SIP.Client.1.Enable:9006 "
            "SIP.Network.1.ProxyServerPort:9007 SIP.Network.1.TimerT1:9006 SIP.Client.1.Status:9008");
  EXPECT_EQ(refusal({{"SIP.Client.1.Enable", "1"}, {"SIP.Client.1.Enable", "1"}}), "9003");

  for (const ParameterValue& bad :
       std::vector<ParameterValue>{{"SIP.Network.1.ProxyServer", "proxy.test:5060"},
                                   {"SIP.Network.1.ProxyServer", "0.0.0.0"},
                                   {"SIP.Network.1.UserAgentDomain", "ims.test\r\nVia: x"},
                                   {"SIP.Network.1.ProxyServerTransport", "SCTP"},
                                   {"SIP.Network.1.ProxyServerTransport", "TLS"},
                                   {"SIP.Network.1.STUNEnable", "true"},
                                   {"SIP.Network.1.TimerB", "16000"},
                                   {"SIP.Network.1.TimerT2", "100"},
                                   {"SIP.Network.1.RegisterRetryInterval", "86400"},
                                   {"SIP.Network.1.CodecList", root + "CodecProfile.3"},
                                   {"SIP.Client.1.Network", root + "SIP.Network.2"},
                                   {"SIP.Client.1.RegisterURI", "sip:a%0d%0ab@ims.test"},
                                   {"SIP.Client.1.RegisterURI", "sip:030-5550101@ims.test"},
                                   {"SIP.Client.1.AuthPassword", std::string(129, 'x')},
                                   {"CallControl.Line.1.DirectoryNumber", "1>2"},
                                   {"CallControl.CallingFeatures.Set.1.MWIEnable", "true"},
                                   {"CodecProfile.2.PacketizationPeriod", "40-60"},
                                   {"VoIPProfile.1.RTP.LocalPortMax", "1000"},
                                   {"VoIPProfile.1.DTMFMethod", "SIPInfo"}}) {
    EXPECT_EQ(refusal({{"SIP.Client.2.AuthUserName", "fine"}, bad}), "9003 " + bad.name + ":9007")
        << bad.value;
  }
  EXPECT_EQ(
      refusal({{"SIP.Network.1.ProxyServerTransport", "TCP"}, {"SIP.Network.1.UserAgentTransport", "UDP"}}),
      "9003 SIP.Network.1.ProxyServerTransport:9007");
  EXPECT_EQ(refusal({{"CodecProfile.1.Enable", "0"}, {"CodecProfile.2.Enable", "0"}}),
            "9003 CodecProfile.1.Enable:9007 CodecProfile.2.Enable:9007");
  settle();
  EXPECT_EQ(everything(), before);
  EXPECT_EQ(registers.size(), 0U);
}

TEST_F(Acs, Svc13_AStoreThatFailsLeavesAllAsItWas) {
  boot_in_service();
  const std::string before = everything();
  for (const std::string& key : {std::string("tr-104"), second_number}) {
    store.failing = key;
    EXPECT_EQ(refusal({{"SIP.Client.1.AuthPassword", "hunter3"},
                       {"SIP.Client.1.AuthUserName", "new"},
                       {"CallControl.CallingFeatures.Set.1.CallWaitingEnable", "false"},
                       {"CallControl.CallingFeatures.Set.2.CallWaitingEnable", "false"}}),
              "9002");
    settle();
    EXPECT_EQ(everything(), before);
    EXPECT_EQ(registers.size(), 0U);
  }
  EXPECT_FALSE(holds(causes + logged, "hunter"));
  boot();
  EXPECT_EQ(everything(), before);
}

TEST_F(Acs, Svc13_APasswordIsNeverShown) {
  boot_in_service();
  set({{"SIP.Client.1.AuthPassword", "hunter3"}});
  EXPECT_EQ(get("SIP.Client.1.Status"), "Error_Registration");
  for (const char* name : {"SIP.Client.1.Enable", "SIP.Client.1.RegisterURI", "SIP.Network.1.ProxyServer",
                           "SIP.Network.1.TimerT1", "SIP.Client.1.Network", "SIP.Client.1.Password"}) {
    EXPECT_NE(refusal({{name, "sip:user:hunter4@ims.test"}}), "accepted");
  }
  EXPECT_NE(refusal({{"SIP.Client.1.AuthPassword", "hunter5\n"}}), "accepted");
  EXPECT_FALSE(logged.empty());
  EXPECT_FALSE(holds(everything() + causes + logged, "hunter"));
}

TEST_F(Acs, Svc13_SettingsOutlastARestartAndSoDoesTheUsersSwitch) {
  boot();
  const std::string waiting = "CallControl.CallingFeatures.Set.1.CallWaitingEnable";
  set({{waiting, "false"}});
  network.add_account(first_number, " a=b%0A ");
  set({{"SIP.Network.1.ProxyServer", "192.0.2.1"},
       {"SIP.Client.1.RegisterURI", first_number + "@ims.test"},
       {"SIP.Client.1.AuthPassword", " a=b%0A "},
       {"SIP.Client.1.Enable", "1"}});
  EXPECT_FALSE(agent->service_status(line(1))->call_waiting);
  ASSERT_TRUE(agent->set_call_waiting(line(1), true));
  EXPECT_EQ(get(waiting), "true");
  const std::string before = everything();
  boot();
  EXPECT_TRUE(agent->is_registered(line(1)));
  EXPECT_EQ(everything(), before);

  options.remember = false;
  boot();
  EXPECT_EQ(get("SIP.Client.1.Status"), "Disabled");
}

TEST_F(Acs, Svc13_StoredSettingsThatNoLongerFitDoNotStopTheDevice) {
  ASSERT_TRUE(store.set("tr-104/2", "SIP.Client.7.AuthPassword=hunter2\nnoise\nSIP.Network.1.TimerT4=9"));
  boot_in_service();
  EXPECT_EQ(get("SIP.Network.1.TimerT4"), "9");
  ASSERT_TRUE(store.set("tr-104/2", "SIP.Network.1.ProxyServer=no host\n"));
  boot_in_service();
  EXPECT_TRUE(holds(logged, "do not fit") && holds(logged, "are not used") && !holds(logged, "hunter"));
}

// Devices in the field hold this text. Never change it to make the test pass.
TEST_F(Acs, Svc13_Format1IsWrittenAndRead) {
  const std::string stored =
      "format=1\nSIP.Client.1.AuthPassword=hunter2\nSIP.Client.1.Enable=true\n"
      "SIP.Client.1.RegisterURI=sip:+49305550100@ims.test\nSIP.Network.1.ProxyServer=192.0.2.1\n";
  boot();
  set({{"SIP.Network.1.ProxyServer", "192.0.2.1"},
       {"SIP.Client.1.RegisterURI", "sip:+49305550100@ims.test"},
       {"SIP.Client.1.AuthPassword", "hunter2"},
       {"SIP.Client.1.Enable", "1"}});
  EXPECT_EQ(store.get("tr-104/2"), stored);
  logged.clear();
  boot();
  EXPECT_EQ(get("SIP.Client.1.Status"), "Up");
  EXPECT_FALSE(holds(logged, "stored"));

  const std::string later = "format=12" + stored.substr(8);
  ASSERT_TRUE(store.set("tr-104/2", later));
  boot();
  EXPECT_EQ(get("SIP.Client.1.Status"), "Disabled");
  EXPECT_TRUE(holds(logged, "later release"));
  EXPECT_EQ(store.get("tr-104/2"), later);
}

TEST_F(Acs, Svc13_FirmwareThatLosesAFeatureKeepsTheAccounts) {
  config.profile.features.message_waiting = true;
  network.options().profile = config.profile;
  boot();
  const std::string features = "CallControl.CallingFeatures.Set.1.";
  set({{"SIP.Network.1.ProxyServer", "192.0.2.1"},
       {"SIP.Client.1.RegisterURI", first_number + "@ims.test"},
       {"SIP.Client.1.AuthPassword", "hunter2"},
       {"SIP.Client.1.Enable", "true"},
       {features + "AnonymousCallEnable", "true"},
       {features + "MWIEnable", "true"}});
  config.profile.features.message_waiting = false;
  boot();
  EXPECT_TRUE(agent->is_registered(line(1)));
  EXPECT_EQ(get(features + "MWIEnable") + get(features + "AnonymousCallEnable"), "falsetrue");
  EXPECT_TRUE(holds(logged, "no message-waiting"));
}

TEST_F(Acs, Svc13_AFaultDoesNotTellWhetherAPasswordWasRight) {
  boot_in_service();
  const auto guess = [&](const char* password) {
    return refusal({{"SIP.Client.1.AuthPassword", password},
                    {"SIP.Network.1.ProxyServer", "no host"},
                    {"SIP.Network.1.RegistrarServer", "no host"}});
  };
  EXPECT_EQ(guess("wrong"), "9003 SIP.Network.1.ProxyServer:9007 SIP.Network.1.RegistrarServer:9007");
  EXPECT_EQ(guess("hunter2"), guess("wrong"));
  EXPECT_EQ(refusal({{"SIP.Client.1.RegisterURI", "sip:user:hunter4"}}),
            "9003 SIP.Client.1.RegisterURI:9007");
  EXPECT_FALSE(holds(causes, "hunter"));
}

TEST_F(Acs, Svc13_MisuseIsRefused) {
  boot();
  EXPECT_EQ(Provisioning::create(*agent, options).error().code, Errc::InvalidState);
  EXPECT_TRUE(holds(agent->add_line({.number = first_number}).error().cause, "domain"));
  EXPECT_FALSE(agent->dial(line(1), "112"));
  EXPECT_FALSE(agent->register_now(line(1)));
  agent->shutdown({});
  EXPECT_EQ(refusal({{"SIP.Client.1.Enable", "true"}}), "9001");

  auto other = UserAgent::create(device_host, engine, config).value();
  EXPECT_FALSE(Provisioning::create(other, {}));
  EXPECT_FALSE(Provisioning::create(other, {.root = "Device", .lines = {{}}}));
  EXPECT_FALSE(Provisioning::create(other, {.lines = {{.number = "a b"}}}));
  EXPECT_TRUE(other.lines().empty());
}

}  // namespace
}  // namespace gm::test
