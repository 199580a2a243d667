// A few seeds of the simulations that gm-bench-registration runs at length.
#include <gtest/gtest.h>

#include "registration/crowd.hpp"
#include "registration/week.hpp"

namespace gm::bench {
namespace {

using namespace std::chrono_literals;

class Week : public testing::TestWithParam<int> {};

TEST_P(Week, Reg5_Call12_Call13_LosesNoCallRecoversWithinTheBoundAndKeepsItsMemory) {
  const WeekResult result = run_week(GetParam());
  for (const std::string& failure : result.failures) ADD_FAILURE() << failure;
  EXPECT_GT(result.episodes, 20U);
  EXPECT_GT(result.outages, 5U);
  EXPECT_GT(result.answered, 40U);
  EXPECT_GT(result.emergency_calls, 20U);
}

INSTANTIATE_TEST_SUITE_P(Seed, Week, testing::Range(1, 5));
// In this one a NAT has a new mapping, and the REGISTERs of three lines for it get 503.
INSTANTIATE_TEST_SUITE_P(RefusedAtANewMapping, Week, testing::Values(156));
// In this one the probes of a NAT are lost as well as the REGISTERs.
INSTANTIATE_TEST_SUITE_P(LostProbes, Week, testing::Values(168));

TEST(Crowd, Reg11_DevicesThatLoseTheirProxyTogetherSpreadOut) {
  for (const auto transport : {tr114::TransportChoice::Udp, tr114::TransportChoice::Tcp}) {
    const CrowdResult result = run_crowd({.devices = 150, .transport = transport});
    EXPECT_EQ(result.failures, std::vector<std::string>());
    EXPECT_LE(result.peak_per_second, 150U / 4);
    EXPECT_LE(result.all_back, 30s);
  }
}

}  // namespace
}  // namespace gm::bench
