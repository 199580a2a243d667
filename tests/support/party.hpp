// A registered user agent that keeps its events, and a network that routes calls between such parties.
#pragma once

#include <list>

#include "gm/tr114/user_agent.hpp"
#include "support/hardware_engine.hpp"
#include "support/network_fixture.hpp"

namespace gm::test {

using namespace std::chrono_literals;

struct Party {
  tr114::CallId dial(const std::string& to) {
    return agent->dial(line, to, {.channel = HardwareEngine::handset}).value();
  }
  /// Ended once the id is stale.
  tr114::CallState state(tr114::CallId call) const {
    return agent->call_status(call).value_or(tr114::CallStatus{.state = tr114::CallState::Ended}).state;
  }
  /// Its latest call: none (-), unanswered (u), held by the peer (h) or active (A).
  char letter() const {
    const auto calls = agent->calls();
    const auto call = agent->call_status(calls.empty() ? tr114::CallId{} : calls.back());
    if (!call) return '-';
    if (call->state != tr114::CallState::Active && call->state != tr114::CallState::Held) return 'u';
    return call->held_by_peer ? 'h' : 'A';
  }
  /// The calls that are connected to that channel and are played.
  std::vector<tr114::CallId> heard(rtp::ChannelId channel = HardwareEngine::handset) const {
    std::vector<tr114::CallId> calls = agent->calls();
    std::erase_if(calls, [&](tr114::CallId call) {
      const auto session = agent->media_session(call);
      return !session || engine.slots.at(*session).channel != channel ||
             !engine.slots.at(*session).routing.play;
    });
    return calls;
  }

  std::string number;
  HardwareEngine engine;
  std::vector<tr114::IncomingCall> offers;
  std::map<tr114::CallId, tr114::CallEnd> ends;
  std::vector<tr114::ServiceStatus> services;
  std::vector<tr114::ChargeEvent> charges;
  std::vector<tr114::TransferEvent> transfers;
  std::vector<tr114::ReferralEvent> referrals;
  std::optional<tr114::UserAgent> agent;
  tr114::LineId line;
};

struct Exchange : SimulatedNetwork {
  explicit Exchange(std::uint64_t seed = 1) : SimulatedNetwork(seed) {
    network.options().services = {.registrar = true, .routing = true};
    network.options().profile.features.incoming_refer = true;
    config.network = {.domain = "ims.test", .proxy = "192.0.2.1"};
  }

  SimulatedHost& next_host() { return simulation.add_host("192.0.2." + std::to_string(101 + hosts++)); }

  /// Makes a party from `config`, or makes its agent anew. Numbers count up from +49305550100.
  Party& add_party() {
    Party& party = parties.emplace_back();
    party.number = "+4930555010" + std::to_string(parties.size() - 1);
    start(party, next_host(), party.engine);
    return party;
  }

  void start(Party& party, Platform& host, rtp::MediaEngine& engine) {
    party.agent = tr114::UserAgent::create(host, engine, config).value();
    party.agent->add_listener({.on_incoming_call = [&](const auto& event) { party.offers.push_back(event); },
                               .on_call =
                                   [&](const auto& event) {
                                     if (event.end) party.ends[event.call] = *event.end;
                                   },
                               .on_service = [&](const auto& event) { party.services.push_back(event); },
                               .on_charge = [&](const auto& event) { party.charges.push_back(event); },
                               .on_transfer = [&](const auto& event) { party.transfers.push_back(event); },
                               .on_referral = [&](const auto& event) { party.referrals.push_back(event); }});
    party.line = add_line(party, party.number);
  }

  tr114::LineId add_line(Party& party, const std::string& number) {
    const tr114::LineId line = party.agent->add_line({.number = number}).value();
    EXPECT_TRUE(simulation.run_until([&] { return party.agent->is_registered(line); }, 10s));
    settle();
    return line;
  }

  void settle() { simulation.run_for(50ms); }

  /// Answers the party's latest offer.
  tr114::CallId answer(Party& party) {
    settle();
    const tr114::CallId call = party.offers.at(party.offers.size() - 1).call;
    EXPECT_TRUE(party.agent->answer(call, {.channel = HardwareEngine::handset}));
    settle();
    return call;
  }

  static std::string offer_sdp() {
    return "v=0\no=- 1 1 IN IP4 192.0.2.50\ns=-\nc=IN IP4 192.0.2.50\nt=0 0\nm=audio 30000 RTP/AVP 8\n";
  }

  /// A multipart body of offer_sdp() and that of `part`.
  static testkit::Content beside_sdp(const testkit::Content& part) {
    std::string sdp;
    for (const char c : offer_sdp()) sdp += c == '\n' ? "\r\n" : std::string(1, c);
    return {.body = "--b\r\nContent-Type: application/sdp\r\n\r\n" + sdp +
                    "\r\n--b\r\nContent-Type: " + part.type + "\r\n\r\n" + part.body + "\r\n--b--\r\n",
            .type = "multipart/mixed;boundary=b"};
  }

  /// An INVITE that the network marks as a waiting call.
  static testkit::Content marked_as_waiting() {
    return beside_sdp(
        {.body = "<ims-cw xmlns='urn:3gpp:ns:cw:1.0'><communication-waiting-indication/></ims-cw>",
         .type = "application/vnd.3gpp.cw+xml"});
  }

  static testkit::Content dial_tone_notice(const std::string& pattern) {
    return {.headers = "Event: ua-profile\nSubscription-State: active",
            .body = "<simservs><dial-tone-management><dial-tone-pattern>" + pattern +
                    "</dial-tone-pattern></dial-tone-management></simservs>",
            .type = "application/simservs+xml"};
  }

  tr114::UserAgentConfig config;
  std::list<Party> parties;
  int hosts = 0;
};

}  // namespace gm::test
