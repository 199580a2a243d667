// Two of the phones in virtual time, on the test kit's network. It exits 0 if every menu entry did its job.
// Written against release 0.1. Every later release must compile it unchanged.
#include <cstdio>
#include <gm/platform/simulation.hpp>
#include <gm/testkit/audio.hpp>
#include <gm/testkit/network.hpp>

#include "phone.hpp"

using namespace std::chrono_literals;

namespace {

constexpr gm::rtp::Hertz low{700}, high{1300};
constexpr const char* alice_number = "+49305550100";
constexpr const char* bob_number = "+49305550101";

struct Office {
  void expect(bool holds, const std::string& what) {
    std::printf("%s: %s\n", holds ? "ok" : "FAILED", what.c_str());
    failed = failed || !holds;
  }

  void expect_display(const Phone& phone, const std::string& text) {
    simulation.run_for(1s);
    expect(phone.display.starts_with(text), "'" + phone.display + "' starts with '" + text + "'");
  }

  void expect_tone(Phone& phone, gm::rtp::Hertz tone) {
    simulation.run_for(200ms);
    phone.handset.heard.clear();
    simulation.run_for(400ms);
    expect(gm::testkit::tone_share(phone.handset.heard, tone) > 0.8, "hears " + std::to_string(tone.value));
  }

  bool failed = false;
  gm::Simulation simulation;
  gm::testkit::Network network{simulation.loop(),
                               gm::testkit::runner(simulation),
                               [this](const std::string& text) { expect(false, text); },
                               {.services = {.registrar = true, .routing = true}}};
  Phone alice{simulation.add_host("192.0.2.100"), low};
  Phone bob{simulation.add_host("192.0.2.101"), high};
};

void switch_on(Office& office) {
  auto& carrier = office.simulation.add_host("192.0.2.1");
  const auto proxy = office.network.add_proxy(carrier, {.address = *gm::Endpoint::parse("192.0.2.1:5060")});
  office.network.add_account(alice_number, "secret");
  office.expect(proxy && office.alice.start("192.0.2.1", {.number = alice_number, .password = "secret"}) &&
                    office.bob.start("192.0.2.1", {.number = bob_number}),
                "start");
  office.expect_display(office.alice, "registered");
  office.expect_display(office.bob, "registered");
}

void talk(Office& office) {
  office.alice.choose("Call", bob_number);
  office.expect_tone(office.alice, gm::rtp::Hertz{425});
  office.bob.choose("Answer");
  office.expect_tone(office.alice, high);
  office.alice.choose("Hold");
  office.expect_display(office.alice, "held");
  office.alice.choose("Resume");
  office.expect_tone(office.bob, low);
  office.bob.choose("Hang up");
  office.expect_display(office.alice, "ended: remote_hang_up");
  office.alice.choose("Hold");
  office.expect_display(office.alice, "not_found");
}

void miss_a_call(Office& office) {
  office.alice.choose("Call", bob_number);
  office.expect_display(office.bob, "early");
  office.alice.choose("Hang up");
  office.expect_display(office.bob, "ended: cancelled");
  office.expect(office.bob.missed == std::vector<std::string>{alice_number}, "a missed call");
}

void change_settings(Office& office) {
  office.alice.choose("Call", "09001234567");
  office.expect_display(office.alice, "forbidden");
  office.alice.choose("Call waiting", "off");
  office.expect(!office.alice.call_waiting(), "call waiting is off");
  office.alice.choose("Forward", "0305550123");
  const auto invite = office.network.expect(gm::sip::Method::Invite);
  office.expect(invite.uri().starts_with("sip:*21*0305550123%23@"), invite.uri());
  invite.reply(486);
  office.expect_display(office.alice, "ended: busy");
}

}  // namespace

int main() {
  Office office;
  switch_on(office);
  if (office.failed) return 1;
  talk(office);
  miss_a_call(office);
  change_settings(office);
  office.alice.choose("Switch off");
  office.expect_display(office.alice, "off");
  office.expect(!office.network.binding(alice_number), "deregistered");
  return office.failed ? 1 : 0;
}
