#include "fixture.hpp"

#include <algorithm>

namespace gm::tr114 {

LineTest::LineTest(std::uint64_t seed) : SimulatedNetwork(seed) {
  add_proxy(second_host, "192.0.2.2");
  add_proxy(third_host, "192.0.2.3");
  for (int n = 0; n < 3; ++n) {
    simulation.dns().set("p" + std::to_string(n) + ".ims.test", DnsType::A,
                         {ip("192.0.2." + std::to_string(n + 1))});
  }
  publish({0, 1});
  simulation.dns().observe([this](std::string_view name, DnsType type) { queries.emplace_back(name, type); });
  config.network.domain = "ims.test";
  config.store = &store;
  config.srtp = SrtpUse::Never;
  config.profile.registration.subscribe_reg_event = false;
}

void LineTest::publish(const std::vector<int>& proxies) {
  for (const auto& [service, port] :
       {std::pair{"_sip._udp", 5060}, {"_sip._tcp", 5060}, {"_sips._tcp", 5061}}) {
    std::vector<DnsRecord> records;
    for (const int n : proxies) {
      // Worst first, so that the order of the answer is no help.
      records.emplace(records.begin(), SrvRecord{static_cast<std::uint16_t>(10 * (records.size() + 1)), 0,
                                                 Port{static_cast<std::uint16_t>(port)},
                                                 "p" + std::to_string(n) + ".ims.test"});
    }
    simulation.dns().set(service + std::string(".ims.test"), DnsType::Srv, records, 86400s);
  }
}

void LineTest::start(const LineConfig& account) {
  agent.reset();
  config.profile.services.max_active_calls = 0;  // These tests leave calls open.
  agent.emplace(UserAgent::create(device_host, *media, config).value());
  agent->add_listener({.on_registration = [this](const RegistrationEvent& event) { events.push_back(event); },
                       .on_incoming_call = [this](const IncomingCall& call) { incoming.push_back(call); },
                       .on_call = [this](const CallStatus& call) { calls.push_back(call); }});
  line = agent->add_line(account).value();
}

Received LineTest::start_registered(const testkit::Content& content) {
  start();
  Received request = network.expect(Method::Register).reply(200, content);
  EXPECT_TRUE(registered());
  return request;
}

Received LineTest::expect_at(std::size_t proxy, Duration within) {
  Received request = network.expect(Method::Register, within);
  EXPECT_EQ(request.flow().proxy, proxy);
  return request;
}

bool LineTest::registered() {
  settle();
  return agent->is_registered(line);
}

const RegistrationEvent& LineTest::last_event() {
  settle();
  return events.at(events.size() - 1);
}

LineStatus LineTest::status() {
  settle();
  return agent->line_status(line).value();
}

std::size_t LineTest::queries_of(DnsType type) const {
  return std::count_if(queries.begin(), queries.end(),
                       [type](const auto& query) { return query.second == type; });
}

std::string LineTest::contact_of(const Received& request) {
  return std::string(request->get<sip::HeaderId::Contact>().value().uri.text);
}

std::string LineTest::instance_of(const Received& request) {
  return std::string(request->get<sip::HeaderId::Contact>().value().params.find("+sip.instance").value());
}

std::string LineTest::audio_sdp() {
  return "v=0\no=- 1 1 IN IP4 192.0.2.50\ns=-\nc=IN IP4 192.0.2.50\nt=0 0\nm=audio 4000 RTP/AVP 8\n";
}

}  // namespace gm::tr114
