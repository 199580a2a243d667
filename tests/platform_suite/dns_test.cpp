#include "platform_suite/suite.hpp"

namespace gm::test {
namespace {

using Dns = Suite;
using DnsFaults = SuiteWithFaults;
GM_RUN_ON_EVERY_PLATFORM(Dns);
GM_RUN_ON_EVERY_PLATFORM(DnsFaults);

TEST_P(Dns, Dns1_AnAnswerHasItsTtlAndAMissingNameIsNoError) {
  const DnsAnswer answer = ask().value();
  EXPECT_EQ(std::get<IpAddress>(answer.records.at(0)), IpAddress::loopback(Family::V4));
  EXPECT_EQ(answer.ttl, 77s);
  EXPECT_TRUE(ask("missing.test").value().records.empty());
}

TEST_P(Dns, Dns1_AForwarderThatRefusesEdns0IsAskedAgainWithout) {
  bed->set_edns(Edns::Refused);
  EXPECT_EQ(ask().value().records.size(), 1U);
}

TEST_P(Dns, Dns1_AForwarderThatDropsEdns0IsAskedAgainWithoutAfterASecond) {
  bed->set_edns(Edns::Dropped);
  const TimePoint start = loop.now();
  EXPECT_EQ(ask().value().records.size(), 1U);
  EXPECT_GE(loop.now() - start, 1s);
  EXPECT_EQ(ask().value().records.size(), 1U);
}

TEST_P(Dns, AQueryCanBeCancelledAndAHandlerMayDestroyTheResolver) {
  resolver = device.open_resolver({{bed->name_server()}}).value();
  bool cancelled_ran = false;
  auto cancelled =
      resolver->query("a.test", DnsType::A, [&](const Result<DnsAnswer>&) { cancelled_ran = true; });
  std::unique_ptr<DnsQuery> query;
  query = resolver->query("b.test", DnsType::A,
                          [&](const Result<DnsAnswer>&) { query.reset(), resolver.reset(); });
  cancelled.reset();
  EXPECT_TRUE(eventually([&] { return !resolver; }));
  EXPECT_FALSE(cancelled_ran);
}

TEST_P(Dns, ABadServerAndALackOfDescriptorsAreErrors) {
  EXPECT_EQ(error_of(device.open_resolver({{Endpoint{}}})), Errc::InvalidArgument);
  ASSERT_TRUE(ask());
  bed->set_out_of_descriptors(true);
  const auto failure = error_of(ask());
  bed->set_out_of_descriptors(false);
  EXPECT_EQ(failure, Errc::System);
}

TEST_P(DnsFaults, Net10_QueriesLeaveFromTheLocalAddressOrNotAtAll) {
  bed->set_addresses({1, 2});
  for (const int number : {1, 2}) {
    const IpAddress local = bed->device_address(number);
    resolver = device.open_resolver({{bed->name_server()}, local, {bed->interface_name(), 7}}).value();
    ASSERT_TRUE(ask());
    EXPECT_EQ(bed->source_of_last_query(), local);
  }
  bed->set_addresses({1});
  EXPECT_EQ(error_of(ask()), Errc::Unreachable);
}

TEST_P(DnsFaults, Net9_AQueryThatTheFirewallDropsIsRepeated) {
  bed->block_output(true);
  Timer lift(loop);
  lift.start(50ms, [&] { bed->block_output(false); });
  EXPECT_EQ(ask().value().records.size(), 1U);
}

}  // namespace
}  // namespace gm::test
