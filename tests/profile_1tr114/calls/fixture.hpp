// A registered user agent on a hardware media engine, facing the test kit's network.
#pragma once

#include "gm/tr114/user_agent.hpp"
#include "support/hardware_engine.hpp"
#include "support/network_fixture.hpp"

namespace gm::test {

using namespace std::chrono_literals;
using namespace tr114;
using rtp::Codec;
using sip::Method;
using testkit::Content;
using testkit::Received;
using Far = testkit::Leg;

inline const std::string own_number = "+49305550100";
inline const std::string key_a = "AQIDBAUGBwgJCgsMDQ4PEBESExQVFhcYGRobHB0e";  // The bytes 1 to 30.
inline const std::string key_b = "ZWZnaGlqa2xtbm9wcXJzdHV2d3h5ent8fX5/gIGC";  // The bytes 101 to 130.

/// A far end's description. `formats` follows the port; 101 is telephone-event. Each has a higher version.
std::string far_sdp(int port = 30000, const std::string& formats = "RTP/AVP 8 101",
                    const std::string& more = {});
/// A message of tests/data or bench/corpus as a script's content, without the headers named in `left_out` or
/// the Via.
Content corpus_message(const std::string& name, std::initializer_list<std::string_view> left_out = {});
/// For a message that is sent in a dialog of the test's own.
Content corpus_message_in_dialog(const std::string& name);

testing::AssertionResult has(std::string_view text, std::string_view part);
testing::AssertionResult fails_with(const Error* error, Errc code);
template <class T>
testing::AssertionResult fails_with(const Result<T>& result, Errc code) {
  return fails_with(result ? nullptr : &result.error(), code);
}

/// All that an agent has reported.
struct Recorder {
  EventHandlers handlers();
  std::vector<CallState> states(CallId call) const;
  /// The call's last status.
  CallStatus status(CallId call) const;
  CallEnd end(CallId call) const { return status(call).end.value_or(CallEnd{.detail = "not ended"}); }
  Hearing hearing(CallId call) const;

  std::vector<CallStatus> statuses;
  std::vector<IncomingCall> offers;
  std::vector<HearingEvent> hearings;
  std::vector<MediaChange> media;
  std::vector<BodyEvent> bodies;
  std::vector<MessageEvent> messages;
  std::vector<StatisticsEvent> statistics;
  std::string digits;
};

class CallFixture : public testing::Test, public SimulatedNetwork {
 protected:
  struct Talk {
    CallId call;
    Far far;
  };

  CallFixture();

  /// Makes the agent from `config`, and adds the line.
  void create();
  /// Also waits for the registration.
  void start();
  void use_tls();
  /// Lets messages in flight arrive, and events be delivered.
  void settle() { simulation.run_for(20ms); }

  CallId dial(std::string_view number = "0305550199", const DialOptions& options = {});
  /// Sends an INVITE, and waits for it to be offered.
  Talk invite(const Content& content = {.body = far_sdp()});
  Talk call_out(const Content& answer = {.body = far_sdp()}, const DialOptions& options = {});
  Talk call_in(const Content& content = {.body = far_sdp()}, const AnswerOptions& options = {});

  HardwareEngine::Slot& slot(CallId call) { return engine.slots.at(agent->media_session(call).value()); }
  /// What the engine was told of the call's only fork.
  const rtp::Negotiated& negotiated(CallId call);
  void raise(CallId call, const rtp::SessionEvent& event);
  void rtp_starts(CallId call, int port) { raise(call, rtp::RtpStarted{slot(call).fork_at(port)}); }
  void rtp_stops(CallId call, int port) { raise(call, rtp::RtpStopped{slot(call).fork_at(port)}); }

  UserAgentConfig config;
  HardwareEngine engine;
  Recorder seen;
  ListenerId recorder_id;
  std::vector<Violation> violations;  ///< Those of our side.
  std::optional<UserAgent> agent;
  LineId line;
};

}  // namespace gm::test
