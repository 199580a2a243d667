#include "gm/platform/detail/event_queue.hpp"

#include <gtest/gtest.h>

#include "gm/platform/simulation.hpp"
#include "support/allocations.hpp"

namespace gm {
namespace {

class QueuedEvents : public testing::Test {
 protected:
  using Queue = detail::EventQueue<char>;

  void push(std::string_view events) {
    for (const char event : events) queue->push(event);
  }

  Simulation simulation;
  std::string seen;
  std::function<void(char)> react = [](char) {};
  std::unique_ptr<Queue> queue = std::make_unique<Queue>(simulation.loop(), [this](char event) {
    react(event);
    seen += event;
  });
};

TEST_F(QueuedEvents, ComeFromTheLoopInOrder) {
  push("abc");
  EXPECT_EQ(seen, "");
  simulation.run_for({});
  EXPECT_EQ(seen, "abc");
}

TEST_F(QueuedEvents, ThoseThatAHandlerPushesLetOtherTasksRunFirst) {
  react = [&](char event) { push(event == 'a' ? "c" : ""); };
  push("ab");
  simulation.loop().post([&] { seen += '-'; });
  simulation.run_for({});
  EXPECT_EQ(seen, "ab-c");
}

TEST_F(QueuedEvents, AHandlerMayDestroyTheQueue) {
  const auto exists = queue->exists();
  react = [&](char) { queue.reset(); };
  push("ab");
  EXPECT_TRUE(*exists);
  simulation.run_for({});
  EXPECT_EQ(seen, "a");
  EXPECT_FALSE(*exists);
}

TEST_F(QueuedEvents, ThoseOfATransitionComeBeforeItReturnsAndAfterOlderOnes) {
  react = [&](char event) { push(event == 'b' ? "c" : ""); };
  push("a");
  queue->run_and_deliver([&] {
    push("b");
    EXPECT_EQ(seen, "");
  });
  EXPECT_EQ(seen, "abc");
  EXPECT_EQ(simulation.pending(), 0U);
  push("d");
  simulation.run_for({});
  EXPECT_EQ(seen, "abcd");
}

TEST_F(QueuedEvents, AHandlerMayDestroyTheQueueAfterATransition) {
  react = [&](char) { queue.reset(); };
  queue->run_and_deliver([&] { push("ab"); });
  simulation.run_for({});
  EXPECT_EQ(seen, "a");
}

TEST_F(QueuedEvents, AHandlerMayDropThoseThatWait) {
  react = [&](char) { queue->drop_if([](char event) { return event == 'x'; }); };
  push("axbx");
  simulation.run_for({});
  EXPECT_EQ(seen, "ab");
}

TEST_F(QueuedEvents, AHandlerMayRunAnotherTransition) {
  react = [&](char event) {
    if (event == 'a') queue->run_and_deliver([&] { push("c"); });
  };
  push("ab");
  simulation.run_for({});
  EXPECT_EQ(seen, "bca") << "the handler of the first event returns last";
}

TEST_F(QueuedEvents, AFewAtATimeAllocateNothing) {
  push("abc");
  simulation.run_for({});
  const std::size_t before = test::allocation_count();
  for (int i = 0; i < 1000; ++i) {
    seen.clear();
    push("abc");
    simulation.run_for({});
  }
  EXPECT_EQ(test::allocation_count(), before);
}

TEST(OwningEvents, AnEventMayOwnItsQueue) {
  Simulation simulation;
  int delivered = 0;
  using Queue = detail::EventQueue<std::shared_ptr<void>>;
  auto queue = std::make_shared<Queue>(simulation.loop(), [&](const std::shared_ptr<void>&) { ++delivered; });
  queue->push(queue);
  queue->push(nullptr);
  queue.reset();
  simulation.run_for({});
  EXPECT_EQ(delivered, 1);
}

}  // namespace
}  // namespace gm
