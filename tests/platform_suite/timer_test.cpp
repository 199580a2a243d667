#include "platform_suite/suite.hpp"

namespace gm::test {
namespace {

using Timers = Suite;
GM_RUN_ON_EVERY_PLATFORM(Timers);

TEST_P(Timers, RunByTimeThenByOrderAndNeverEarly) {
  const TimePoint start = loop.now();
  std::string order;
  loop.schedule(start + 30ms, [&] { order += 'c'; });
  loop.schedule(start + 30ms, [&] { order += 'd'; });
  const TimerId cancelled = loop.schedule(start + 5ms, [&] { order += 'x'; });
  loop.schedule(start + 10ms, [&] { order += 'b'; });
  loop.schedule(start - 1s, [&] { order += 'a'; });
  loop.schedule(TimePoint::max(), [&] { order += 'x'; });
  loop.cancel(cancelled);
  loop.cancel(cancelled);
  EXPECT_EQ(order, "");
  ASSERT_TRUE(eventually([&] { return order.size() == 4; }));
  EXPECT_GE(loop.now() - start, 30ms);
  pause();
  EXPECT_EQ(order, "abcd");
}

TEST_P(Timers, EndWithTheirOwnerAndMayRestartThemselves) {
  std::string order;
  Timer early(loop);
  auto doomed = std::make_unique<Timer>(loop);
  early.start(1ms, [&] {
    doomed.reset();
    early.start(10ms, [&] { order += "again"; });
  });
  doomed->start(5ms, [&] { order += "doomed"; });
  ASSERT_TRUE(eventually([&] { return !order.empty(); }));
  EXPECT_EQ(order, "again");
  EXPECT_FALSE(early.running());
}

TEST_P(Timers, PostedAndEmptyTasksHoldNoOtherUp) {
  std::string order;
  loop.schedule({}, nullptr);
  loop.post(nullptr);
  loop.post([&] {
    loop.post([&] { order += 'c'; });
    order += 'a';
  });
  loop.post([&] { order += 'b'; });
  EXPECT_EQ(order, "");
  ASSERT_TRUE(eventually([&] { return order.size() == 3; }));
  EXPECT_EQ(order, "abc");
}

}  // namespace
}  // namespace gm::test
