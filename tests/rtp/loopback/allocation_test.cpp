// The engine on the real platform, whose timers and sockets the simulation does not stand for.
#include <gtest/gtest.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <utility>

#include "gm/platform/asio.hpp"
#include "gm/rtp/software_engine.hpp"
#include "gm/rtp/spandsp.hpp"
#include "support/allocations.hpp"

namespace {
std::size_t aligned_allocations = 0;
}

// Asio takes its memory here, past operator new.
extern "C" void* aligned_alloc(std::size_t alignment, std::size_t size) noexcept {
  ++aligned_allocations;
  void* block = nullptr;
  return ::posix_memalign(&block, std::max(alignment, sizeof block), size) == 0 ? block : nullptr;
}

namespace gm::rtp {
namespace {

using namespace std::chrono_literals;

struct Silent final : AudioDevice {
  void exchange(Samples /*earpiece*/, std::span<std::int16_t> /*microphone*/) override {}
};

TEST(Loopback, TheSteadyStateAllocatesNothing) {
  constexpr ForkId fork{1};
  const IpAddress address = IpAddress::loopback(Family::V4);
  AsioPlatform platform;
  const auto dsp = make_spandsp();
  std::array<Silent, 2> phones;
  const auto engine = make_software_engine(platform, {.dsp = dsp.get()});
  std::array<OpenedSession, 2> sessions;
  for (OpenedSession& session : sessions) {
    session = engine->open_session({.address = address}, [](const SessionEvent&) {}).value();
  }
  for (const std::size_t i : {0U, 1U}) {
    const Negotiated negotiated{.path = {.rtp = {address, sessions[1 - i].port}}, .formats = {AudioFormat{}}};
    ASSERT_TRUE(engine->set_fork(sessions[i].id, fork, negotiated));
    ASSERT_TRUE(engine->route(sessions[i].id, {fork, fork}));
    ASSERT_TRUE(engine->connect(engine->add_channel(phones[i]), sessions[i].id));
  }

  // Spare blocks are made whenever more is pending than ever before, which depends on the machine's load.
  std::size_t allocations = 0;
  std::uint64_t packets_by_then = 0;
  const auto steady = [&] {
    const std::uint64_t packets = engine->statistics(sessions[0].id, fork)->packets_received;
    const std::size_t now = test::allocation_count() + aligned_allocations;
    if (std::exchange(allocations, now) != now) packets_by_then = packets;
    return packets >= packets_by_then + 25;
  };
  EXPECT_TRUE(platform.run_until(steady, 30s));
}

}  // namespace
}  // namespace gm::rtp
