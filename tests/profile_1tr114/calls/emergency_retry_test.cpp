// The decisions of an emergency call, without a network.
#include "call/emergency_retry.hpp"

#include <gtest/gtest.h>

namespace gm::test {
namespace {

using namespace std::chrono_literals;
using namespace tr114;

class EmergencyDecisions : public testing::Test {
 protected:
  using Cause = FailedInvite::Cause;

  static Endpoint proxy(std::size_t index) {
    return Endpoint::parse("192.0.2." + std::to_string(index + 1) + ":5060").value();
  }
  void know_proxies(std::size_t count) {
    targets.clear();
    for (std::size_t i = 0; i < count; ++i) targets.push_back({.proxy = {proxy(i)}});
  }
  template <class Decision>
  bool decides(const FailedInvite& invite) {
    return std::holds_alternative<Decision>(retry.after(invite, now));
  }
  bool retries(const FailedInvite& invite) { return decides<EmergencyRetry::Retry>(invite); }

  /// Lets time pass until the next INVITE is due, and returns its proxy. None means that the call gives up.
  std::optional<Endpoint> next_proxy() {
    auto step = retry.next(targets, now);
    while (const auto* wait = std::get_if<EmergencyRetry::WaitUntil>(&step)) {
      now = wait->time;
      step = retry.next(targets, now);
    }
    const auto* send = std::get_if<EmergencyRetry::SendTo>(&step);
    return send ? std::optional(send->proxy.address) : std::nullopt;
  }

  CallRules rules;
  const TimePoint dialled{1h};
  TimePoint now = dialled;
  EmergencyRetry retry{rules, now};
  std::vector<EmergencyTarget> targets{{.proxy = {proxy(0)}}};
};

TEST_F(EmergencyDecisions, Call13_OnlyAFailureThatBlamesTheNetworkIsRetried) {
  for (const int status : {305, 403, 408, 500, 502, 503, 504})
    EXPECT_TRUE(retries({.status = status})) << status;
  for (const int status : {404, 415, 484, 486, 603}) EXPECT_FALSE(retries({.status = status})) << status;
  EXPECT_TRUE(retries({.status = 407}));
  EXPECT_FALSE(retries({.status = 407, .was_registered = true}));
  EXPECT_FALSE(retries({.status = 503, .had_rung = true}));
  EXPECT_TRUE(retries({.cause = Cause::FlowFailed, .had_rung = true}));
  EXPECT_TRUE(decides<EmergencyRetry::ResendPlain>({.status = 415, .had_extras = true}));
  EXPECT_TRUE(decides<EmergencyRetry::ResendPlain>({.cause = Cause::NotSent, .had_extras = true}));

  rules.emergency_retry_statuses = {404};
  EXPECT_TRUE(retries({.status = 404}));
  EXPECT_FALSE(retries({.status = 503}));
}

TEST_F(EmergencyDecisions, Call13_ARefusingProxyIsTriedAfterGrowingPausesForTwoMinutes) {
  std::vector<Duration> times;
  while (next_proxy()) {
    times.push_back(now - dialled);
    ASSERT_TRUE(retries({.proxy = proxy(0), .status = 500}));
  }
  EXPECT_EQ(std::vector(times.begin(), times.begin() + 6), (std::vector<Duration>{0s, 1s, 3s, 7s, 15s, 23s}));
  EXPECT_EQ(now - dialled, 120s);
}

TEST_F(EmergencyDecisions, Call13_EverySilentProxyIsTriedAgainWithinTwelveSeconds) {
  for (std::size_t count = 1; count <= 8; ++count) {
    know_proxies(count);
    retry = EmergencyRetry(rules, now);
    std::map<Endpoint, TimePoint> last_tried;
    for (std::size_t i = 0; i < count; ++i) last_tried[proxy(i)] = now;
    while (const auto next = next_proxy()) {
      for (const auto& [address, time] : last_tried) EXPECT_LE(now - time, 12s) << count;
      last_tried[*next] = now;
      now += retry.response_wait(*next, targets, false);
      ASSERT_TRUE(retries({.cause = Cause::Silence, .proxy = *next}));
    }
  }
}

TEST_F(EmergencyDecisions, Call13_RetryAfterIsObeyedWhileOtherProxiesAreTried) {
  know_proxies(2);
  ASSERT_TRUE(retries({.proxy = proxy(0), .status = 503, .retry_after = 20s}));
  while (next_proxy() == proxy(1)) ASSERT_TRUE(retries({.proxy = proxy(1), .status = 500}));
  EXPECT_EQ(now - dialled, 20s);

  ASSERT_TRUE(retries({.proxy = proxy(0), .status = 503, .retry_after = 300s}));
  ASSERT_TRUE(retries({.proxy = proxy(1), .status = 503, .retry_after = 300s}));
  retry.end_pauses();
  EXPECT_FALSE(next_proxy());
  EXPECT_EQ(now - dialled, 20s);
}

TEST_F(EmergencyDecisions, Call13_Dns3_AnEarlierRetryAfterHoldsOnlyWhileAnotherProxyIsFree) {
  know_proxies(2);
  targets[0].barred_for = 60s;
  EXPECT_EQ(next_proxy(), proxy(1));
  targets[1].barred_for = 60s;
  EXPECT_EQ(next_proxy(), proxy(0));
  EXPECT_EQ(now, dialled);
}

TEST_F(EmergencyDecisions, Call13_ACallThatIsCutOffInAQueueStartsAfresh) {
  now += 20min;
  ASSERT_TRUE(retries({.cause = Cause::FlowFailed, .proxy = proxy(0), .time_in_progress = 19min}));
  EXPECT_EQ(next_proxy(), proxy(0));
  EXPECT_EQ(retry.tone(now), Hearing::RingingTone);
  EXPECT_EQ(retry.tone(now + 30s), Hearing::CongestionTone);
}

TEST_F(EmergencyDecisions, Call13_UnansweredProbesRestartACallOnlyOnceAtEachProxy) {
  EXPECT_TRUE(retry.believes_unanswered_probes(proxy(0)));
  ASSERT_TRUE(retries({.cause = Cause::ProbesUnanswered, .proxy = proxy(0)}));
  EXPECT_FALSE(retry.believes_unanswered_probes(proxy(0)));
  EXPECT_TRUE(retry.believes_unanswered_probes(proxy(1)));
}

}  // namespace
}  // namespace gm::test
