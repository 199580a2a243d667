// Timers and tasks on the real loop.
#include <map>
#include <random>
#include <thread>

#include "native/timer_queue.hpp"
#include "platform_linux/loopback.hpp"

namespace gm::test {
namespace {

using RealLoop = Loopback;

TEST_P(RealLoop, TasksThatAreAlwaysDueStarveNeitherSocketsNorTimers) {
  Timer busy(platform.loop());
  Timer later(platform.loop());
  Task again = [&] { busy.start(0ms, again); };
  again();
  bool heard = false;
  const auto socket = platform.network().open_udp({{IpAddress::loopback(Family::V4)}},
                                                  {[&](Bytes, const Endpoint&) { heard = true; }});
  ASSERT_TRUE(socket);
  later.start(5ms, [&] { EXPECT_TRUE((*socket)->send(as_bytes("x"), (*socket)->local())); });
  EXPECT_TRUE(eventually([&] { return heard; }));
}

TEST_P(RealLoop, AnotherThreadPostsInOrderAndStopsRun) {
  std::vector<int> seen;
  std::thread other([&] {
    for (int i = 0; i < 200; ++i) platform.loop().post([&seen, i] { seen.push_back(i); });
    platform.loop().post([&] { platform.stop(); });
  });
  platform.run();
  other.join();
  EXPECT_EQ(seen.size(), 200U);
  EXPECT_TRUE(std::is_sorted(seen.begin(), seen.end()));
}

TEST_P(RealLoop, RunServesSocketsBesideEndlessTasksAndStopsAfterTheOneThatSaysSo) {
  Timer busy(platform.loop());
  int turns = 0;
  Task again = [&] { ++turns < 10'000'000 ? busy.start(0ms, again) : platform.stop(); };
  again();
  std::string order;
  const auto heard = [&](Bytes, const Endpoint&) {
    platform.loop().schedule({}, [&] { order += 'a', platform.stop(); });
    platform.loop().schedule({}, [&] { order += 'b'; });
  };
  const auto socket = network.open_udp({any_port()}, {heard}).value();
  platform.loop().schedule({}, [&] { EXPECT_TRUE(socket->send(as_bytes("x"), socket->local())); });
  platform.run();
  EXPECT_EQ(order, "a");
  EXPECT_TRUE(eventually([&] { return order == "ab"; }));
}

TEST_P(RealLoop, AnEmptyTaskHoldsNoOtherUp) {
  platform.loop().schedule({}, nullptr);
  platform.loop().schedule({}, nullptr);
  bool ran = false;
  platform.loop().schedule({}, [&] { ran = true, platform.stop(); });
  platform.run();
  EXPECT_TRUE(ran);
}

TEST(PollReactor, IsReadableOnlyWhileThereIsWorkAndRunsByItself) {
  const auto reactor = PollReactor::create().value();
  const auto platform = LinuxPlatform::create(*reactor, make_mbedtls_crypto()).value();
  const auto readable = [&](int timeout_ms) {
    pollfd wanted{.fd = reactor->descriptor(), .events = POLLIN};
    return poll(&wanted, 1, timeout_ms) == 1;
  };
  int ran = 0;
  for (const Duration delay : {Duration(1h), Duration(1ms)}) {
    EXPECT_FALSE(readable(0));
    platform->loop().schedule(platform->loop().now() + delay, [&] { ++ran; });
  }
  ASSERT_TRUE(readable(30'000));
  reactor->dispatch();
  EXPECT_EQ(ran, 1);
  EXPECT_FALSE(readable(0));
  for (int i = 0; i < 2; ++i) platform->loop().post([&] { ++ran; });
  EXPECT_TRUE(reactor->run_until([&] { return ran == 2; }, 30s));
  EXPECT_FALSE(reactor->run_until([&] { return ran == 4; }, 10ms));
  EXPECT_EQ(LinuxPlatform::create(*reactor, nullptr).error().code, Errc::InvalidArgument);
}

// The queue swells to a few thousand timers and drains, twice. Times are few, so that many are equal.
TEST(TimerQueue, AgreesWithASortedList) {
  std::mt19937 random(1);
  native::TimerQueue queue;
  std::multimap<TimePoint, int> model;
  std::vector<std::pair<TimerId, TimePoint>> given;
  int ran = -1;
  const auto run = [&](const Task& task) { return task ? task(), ran : -1; };
  for (int step = 0; step < 40'000; ++step) {
    const bool swelling = step / 10'000 % 2 == 0;
    const TimePoint time(Duration(random() % 200));
    if (given.empty() || random() % 10 < (swelling ? 7U : 2U)) {
      const int number = static_cast<int>(given.size());
      const TimerId id = queue.add(time, [&ran, number] { ran = number; });
      ASSERT_GT(id, given.empty() ? TimerId() : given.back().first);
      given.emplace_back(id, time);
      model.emplace(time, number);
    } else if (random() % 2 == 0) {
      const std::size_t back =
          random() % (random() % 2 == 0 ? given.size() : std::min<std::size_t>(given.size(), 20));
      const int number = static_cast<int>(given.size() - 1 - back);
      const auto [id, when] = given[number];
      const auto [first, last] = model.equal_range(when);
      const auto found = std::find_if(first, last, [&](const auto& entry) { return entry.second == number; });
      ASSERT_EQ(run(queue.take(id)), found != last ? number : -1);
      if (found != last) model.erase(found);
    } else {
      const TimePoint limit = swelling ? time : TimePoint::max();
      const bool due = !model.empty() && model.begin()->first <= limit;
      ASSERT_EQ(run(queue.take_first(limit)), due ? model.begin()->second : -1);
      if (due) model.erase(model.begin());
    }
    ASSERT_FALSE(queue.take({}));
    ASSERT_EQ(queue.empty(), model.empty());
    ASSERT_TRUE(model.empty() || queue.first_time() == model.begin()->first);
  }
}

INSTANTIATE_TEST_SUITE_P(, RealLoop, testing::ValuesIn(each_loop()), testing::PrintToStringParamName());

}  // namespace
}  // namespace gm::test
