// A device hangs up at a random moment of a random outage, and the network must be left with no call.
#include <gtest/gtest.h>

#include "gm/platform/simulation.hpp"
#include "gm/sip/session.hpp"

namespace gm::sip::test {
namespace {

using namespace std::chrono_literals;

/// One end of the call. It answers every offer, and gives up when its INVITE fails.
struct End {
  explicit End(SimulatedHost& on)
      : host(on),
        stack(host, {}, {.on_request = [this](IncomingRequest& request) { on_request(request); }}),
        sessions(stack, [this](const SessionEvent& event) { on_event(event); }) {
    // No session timer may tidy up for us.
    config->timer.interval = 0s;
  }

  void on_request(IncomingRequest& request) {
    last_flow = request.flow;
    if (sessions.receive(request) || request.message.method() == Method::Ack) return;
    if (request.message.method() != Method::Invite) return (void)request.transaction.reply(481);
    const auto admitted = sessions.admit(request, {config});
    if (!admitted) return;
    session = admitted->session;
    dialog = admitted->dialog;
    const bool reliable = host.random().below(3) == 0;
    (void)sessions.progress(dialog, {.description = reliable ? "answer" : "", .reliable = reliable});
  }

  void on_event(const SessionEvent& event) {
    using Kind = SessionEvent::Kind;
    if (event.kind == Kind::DialogCreated) dialog = event.dialog;
    if (event.kind == Kind::OfferNeeded) (void)sessions.offer(event.dialog, "offer");
    if (event.kind == Kind::OfferReceived) (void)sessions.answer(event.dialog, "answer");
    if (event.kind == Kind::RequestReceived && event.message->method() == Method::Refer) {
      const auto refer = sessions.accept_refer(event.dialog, *event.transaction);
      if (refer) (void)sessions.report_refer(*refer, 200);
    }
    if (event.kind == Kind::Rejected) sessions.release(event.session);
  }

  void call(const Flow& flow) {
    const InviteOptions invite{.target = "sip:b@ims.test", .from = "sip:a@ims.test", .offer = "offer"};
    session = sessions.invite(flow, invite, {config}).value_or(SessionId());
  }

  void send_any_request() {
    switch (host.random().below(5)) {
      case 0: return (void)sessions.change(dialog);
      case 1: return (void)sessions.change(dialog, {.with_offer = false});
      case 2: return (void)sessions.change(dialog, {.method = Method::Update});
      case 3: return (void)sessions.send(dialog, Method::Info);
      default: return (void)sessions.refer(dialog, "sip:c@ims.test");
    }
  }

  SimulatedHost& host;
  Stack stack;
  Sessions sessions;
  std::shared_ptr<SessionConfig> config = std::make_shared<SessionConfig>();
  Flow last_flow;
  SessionId session;
  DialogId dialog;
};

/// Returns whether the network is left with a call.
bool leaves_a_call(std::uint64_t seed, bool recovers) {
  Simulation simulation(seed);
  End device(simulation.add_host("192.0.2.10", "2001:db8::10"));
  End network(simulation.add_host("192.0.2.1", "2001:db8::1"));
  Random& random = device.host.random();
  const auto protocol = static_cast<WireProtocol>(seed % 3);
  const Endpoint proxy = *Endpoint::parse(seed / 3 % 2 == 0 ? "192.0.2.1:5060" : "[2001:db8::1]:5060");
  EXPECT_TRUE(network.stack.listen({proxy, protocol, {.certificate_file = "ims.test"}}));

  const auto new_flow = [&] {
    return device.stack.open_flow({proxy, protocol, {}, {"ims.test"}, true}).value_or(Flow());
  };
  Flow registered = new_flow();
  if (recovers) device.config->recovery.next_flow = [&](std::uint64_t, const Flow&) { return registered; };
  Builder hello = Builder::request(Method::Options, "sip:ims.test");
  hello.add(HeaderId::From, "<sip:a@ims.test>;tag=1").add(HeaderId::To, "<sip:ims.test>");
  device.stack.send_request(registered, hello.add(HeaderId::CallId, "1").cseq(1, Method::Options))->detach();
  simulation.run_for(1s);

  // Half of the moments lie within the few milliseconds in which messages cross.
  const auto moment = [&](Duration latest) {
    return random.between(0ms, random.below(2) == 0 ? 6ms : latest);
  };
  const bool outgoing = random.below(2) == 0;
  End& callee = outgoing ? network : device;
  const Duration begins = moment(3s);
  const Duration ends = begins + (random.below(2) == 0 ? random.between(0s, 40s) : random.between(0s, 299s));
  const auto kind = random.below(5);
  const TimePoint zero = simulation.now();
  const auto at = [&](Duration offset, Task task) {
    simulation.loop().schedule(zero + offset, std::move(task));
  };

  outgoing ? device.call(registered) : network.call(network.last_flow);
  if (random.below(4) != 0) at(moment(5s), [&] { (void)callee.sessions.accept(callee.dialog, "answer"); });
  for (auto left = random.below(4); left > 0; --left) {
    End& sender = random.below(4) == 0 ? network : device;
    at(moment(10s), [&sender] { sender.send_any_request(); });
  }
  if (random.below(2) == 0) device.config->recovery.survives_silence = [](std::uint64_t) { return true; };
  const Duration hang_up = begins + moment(ends - begins);
  at(hang_up, [&] { device.sessions.release(std::exchange(device.session, {})); });
  at(begins, [&] {
    if (kind == 0) return device.host.set_link(LinkState::Down);
    if (kind == 1) return device.host.block_output_if([](const Packet&) { return true; });
    if (kind == 2) device.host.reset_streams();
    device.host.set_online(false);
  });
  at(ends, [&] {
    device.host.set_link(LinkState::Up);
    device.host.block_output_if({});
    device.host.set_online(true);
    if (kind != 3) return;
    device.host.set_addresses({*IpAddress::parse("192.0.2.11"), *IpAddress::parse("2001:db8::11")});
    registered = new_flow();
    device.sessions.flows_changed();
  });
  simulation.run_for(11min);

  // A call that had not reached the device when its user hung up is not one that the device has ended.
  if (!outgoing && (device.session || !device.dialog)) return false;
  EXPECT_EQ(device.sessions.size(), 0U) << "seed " << seed;
  return network.sessions.busy();
}

TEST(Outage, Call12_NetworkIsLeftWithNoCallThatTheDeviceHasEnded) {
  for (std::uint64_t seed = 1; seed <= 1200; ++seed)
    EXPECT_FALSE(leaves_a_call(seed, true)) << "seed " << seed;
}

TEST(Outage, WithoutRecoveryManyCallsAreLeft) {
  int left = 0;
  for (std::uint64_t seed = 1; seed <= 120; ++seed) left += leaves_a_call(seed, false) ? 1 : 0;
  EXPECT_GT(left, 20);
}

}  // namespace
}  // namespace gm::sip::test
