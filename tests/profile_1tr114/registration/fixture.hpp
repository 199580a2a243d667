// A user agent and three proxies in virtual time. Proxy n is 192.0.2.(n+1), and pn.ims.test in DNS.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "gm/rtp/software_engine.hpp"
#include "gm/tr114/user_agent.hpp"
#include "support/network_fixture.hpp"

namespace gm::tr114 {

using namespace std::chrono_literals;
using sip::Method;
using testkit::Leg;
using testkit::Received;
using Cause = RegistrationCause;
using State = RegistrationState;

inline const std::string number = "+49305550100";
inline const std::string second_number = "+49305550101";

class LineTest : public testing::Test, public test::SimulatedNetwork {
 protected:
  /// DNS names proxy 0 and then proxy 1. The `reg` event is off, so that a script sees REGISTERs only.
  explicit LineTest(std::uint64_t seed = 1);

  /// Replaces the SRV records of all three transports: these proxies, best first.
  void publish(const std::vector<int>& proxies);
  /// Makes the agent from `config`, and adds `line`.
  void start(const LineConfig& account = {number});
  /// The same, and answers the first REGISTER with 200.
  Received start_registered(const testkit::Content& content = {});
  /// The next REGISTER, which must go to that proxy.
  Received expect_at(std::size_t proxy, Duration within = testkit::default_wait);
  /// Lets what was sent arrive, and its events be delivered.
  void settle() { simulation.run_for(50ms); }
  bool registered();
  const RegistrationEvent& last_event();
  LineStatus status();
  std::size_t queries_of(DnsType type) const;

  static IpAddress ip(std::string_view text) { return IpAddress::parse(text).value(); }
  static std::string contact_of(const Received& request);
  static std::string instance_of(const Received& request);
  static std::string audio_sdp();

  SimulatedHost& second_host = simulation.add_host("192.0.2.2");
  SimulatedHost& third_host = simulation.add_host("192.0.2.3");
  std::unique_ptr<rtp::SoftwareEngine> media = rtp::make_software_engine(device_host);
  MemoryStateStore store;
  UserAgentConfig config;
  std::vector<std::pair<std::string, DnsType>> queries;
  std::vector<RegistrationEvent> events;
  std::vector<IncomingCall> incoming;
  std::vector<CallStatus> calls;
  std::optional<UserAgent> agent;
  LineId line;
};

}  // namespace gm::tr114
