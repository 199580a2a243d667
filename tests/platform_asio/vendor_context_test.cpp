// This file uses Asio with exceptions and RTTI, as a vendor's program does.
#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>

#include <gtest/gtest.h>

#include "gm/platform/asio.hpp"

namespace gm::test {
namespace {

using namespace std::chrono_literals;

TEST(VendorContext, RunsOurSocketsAndTimersAndReturnsWhenTheyAreGone) {
  boost::asio::io_context context;
  AsioPlatform platform(context);
  std::string seen;
  Timer distant(platform.loop());
  distant.start(1h, [] {});
  std::unique_ptr<UdpSocket> socket;
  socket = platform.network()
               .open_udp({{IpAddress::loopback(Family::V4), {}}}, {[&](Bytes data, const Endpoint&) {
                           seen = as_text(data);
                           socket.reset();
                           distant.stop();
                         }})
               .value();
  boost::asio::steady_timer theirs(context, 1ms);
  theirs.async_wait([&](boost::system::error_code) {
    platform.loop().post([&] { EXPECT_TRUE(socket->send(as_bytes("shared"), socket->local())); });
  });
  context.run_for(30s);
  EXPECT_EQ(seen, "shared");
  EXPECT_TRUE(context.stopped()) << "work of ours was left on the context";
}

TEST(VendorContext, ItsExceptionsStillWorkBesideBothKindsOfPlatform) {
  boost::asio::io_context context;
  const AsioPlatform shared(context);
  AsioPlatform separate;
  boost::asio::post(context, [] { throw std::runtime_error("the vendor's"); });
  EXPECT_THROW(context.run(), std::runtime_error);
  // Without Asio's clean-up on unwinding, the handler would still count as work.
  EXPECT_TRUE(context.stopped());

  bool ran = false;
  separate.loop().post([&] { ran = true; });
  EXPECT_TRUE(separate.run_until([&] { return ran; }, 30s));
}

TEST(VendorContext, ATaskMayDestroyThePlatform) {
  boost::asio::io_context context;
  auto platform = std::make_unique<AsioPlatform>(context);
  bool second_ran = false;
  platform->loop().post([&] { platform.reset(); });
  platform->loop().post([&] { second_ran = true; });
  context.run_for(30s);
  EXPECT_FALSE(platform || second_ran);
  EXPECT_TRUE(context.stopped());
}

TEST(VendorContext, NothingOfOursRunsOrRemainsAfterThePlatformIsGone) {
  boost::asio::io_context context;
  const auto token = std::make_shared<bool>(false);
  {
    AsioPlatform platform(context);
    platform.loop().post([token] { *token = true; });
    platform.loop().schedule(platform.loop().now(), [token] { *token = true; });
  }
  EXPECT_EQ(token.use_count(), 1);
  context.run_for(30s);
  EXPECT_FALSE(*token);
  EXPECT_TRUE(context.stopped());
}

}  // namespace
}  // namespace gm::test
