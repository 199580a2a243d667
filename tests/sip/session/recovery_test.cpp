// Sessions with FlowRecovery, against a scripted proxy that takes UDP and TCP.
#include <algorithm>

#include "gm/sip/session.hpp"
#include "sip/transport/wire_fixture.hpp"

namespace gm::sip::test {
namespace {

using Kind = SessionEvent::Kind;

class Recovery : public WireTest {
 protected:
  void begin(WireProtocol protocol) {
    handlers.on_request = [this](IncomingRequest& request) {
      if (sessions->receive(request) || request.message.method() != Method::Invite) return;
      const SessionDialog admitted = sessions->admit(request, {config}).value();
      session = admitted.session;
      dialog = admitted.dialog;
    };
    start(protocol);
    sessions = std::make_unique<Sessions>(*stack, [this](const SessionEvent& event) { on_event(event); });
    config->recovery = {.next_flow = [this](std::uint64_t, const Flow&) { return next; },
                        .survives_silence = [this](std::uint64_t) { return media_flows; }};
  }

  void on_event(const SessionEvent& event) {
    if (event.kind == Kind::DialogCreated) dialog = event.dialog;
    if (event.kind == Kind::OfferNeeded) (void)sessions->offer(dialog, "offer");
    if (event.kind == Kind::Confirmed) events.emplace_back("confirmed");
    if (event.kind == Kind::Rejected) events.push_back("rejected " + std::to_string(event.status));
    if (event.kind == Kind::RequestCompleted) events.push_back("completed " + std::to_string(event.status));
    if (event.kind == Kind::ChangeFailed) events.emplace_back("change failed");
    if (event.kind == Kind::Ended) events.emplace_back(to_string(event.cause));
  }

  static Builder described(Builder headers = {}) {
    headers.address(HeaderId::Contact, "sip:bob@192.0.2.1").add(HeaderId::Allow, "UPDATE");
    return headers.body("application/sdp", "sdp");
  }
  Message dial() {
    session = sessions
                  ->invite(flow, {.target = "sip:bob@ims.test", .from = "sip:a@ims.test", .offer = "offer"},
                           {config})
                  .value();
    settle();
    EXPECT_EQ(peer.take(), Words{"INVITE"});
    return peer.last();
  }
  void connect(const Builder& headers = {}) {
    answer(dial(), 200, described(headers));
    EXPECT_EQ(peer.take(), Words{"ACK"});
    EXPECT_EQ(take_events(), Words{"confirmed"});
  }
  void be_called() { deliver(from_peer(request(Method::Invite)).append(described())); }
  void acknowledge(const Message& response, std::string_view branch) {
    deliver(from_peer(request(Method::Ack).set(HeaderId::To, response.to().text), branch));
  }

  /// The user has a new flow, as after registering again.
  void offer_new_flow(const Endpoint& to) {
    next = stack->open_flow({.remote = to, .protocol = flow.protocol(), .dedicated = true}).value();
    sessions->flows_changed();
    settle();
  }
  void change_address() {
    device.set_addresses({*IpAddress::parse("192.0.2.11")});
    offer_new_flow(peer.address);
  }
  void go_offline_for(Duration span) {
    device.set_online(false);
    sim.run_for(span);
    device.set_online(true);
  }
  /// Waits for the next message with that method or status, past any others.
  Message await(std::string_view word, Duration within = 20s, WirePeer* at = nullptr) {
    WirePeer& receiver = at != nullptr ? *at : peer;
    std::size_t next_index = receiver.messages.size() - receiver.take().size();
    const auto arrived = [&] {
      while (next_index < receiver.messages.size() && word_for(receiver.messages[next_index]) != word)
        ++next_index;
      return next_index < receiver.messages.size();
    };
    if (!sim.run_until(arrived, within)) throw std::runtime_error("no " + std::string(word) + " came");
    receiver.take();
    return receiver.messages[next_index];
  }
  std::string contact_on(const Flow& on) const { return "<" + on.local_uri() + ">"; }
  void expect_all_gone() {
    sim.run_for(40s);
    peer.take();
    sim.run_for(40s);
    EXPECT_EQ(peer.take(), Words{});
    EXPECT_EQ(sessions->size(), 0U);
    EXPECT_EQ(stack->counters().client_transactions + stack->counters().server_transactions, 0U);
  }

  std::shared_ptr<SessionConfig> config = std::make_shared<SessionConfig>();
  Flow next;
  bool media_flows = false;
  SessionId session;
  DialogId dialog;
  std::unique_ptr<Sessions> sessions;
};

class RecoveryOver : public Recovery, public ::testing::WithParamInterface<WireProtocol> {
 protected:
  RecoveryOver() { begin(GetParam()); }
};

INSTANTIATE_TEST_SUITE_P(, RecoveryOver, ::testing::Values(WireProtocol::Udp, WireProtocol::Tcp),
                         [](const auto& each) { return std::string(via_transport(each.param)); });

TEST_F(Recovery, Call12_RefreshWhoseConnectionBreaksIsRepeatedWithTheNewContact) {
  begin(WireProtocol::Tcp);
  connect(Builder().add(HeaderId::SessionExpires, "1800;refresher=uac"));
  const Message lost = await("UPDATE", 901s);
  device.reset_streams();
  settle();
  offer_new_flow(peer.address);
  const Message repeated = await("UPDATE", 0s);
  EXPECT_GT(repeated.cseq().number, lost.cseq().number);
  EXPECT_EQ(repeated.raw(HeaderId::Contact), contact_on(next));
  answer(repeated, 200, Builder().add(HeaderId::SessionExpires, "1800;refresher=uac"));
  sim.run_for(890s);
  EXPECT_EQ(peer.take(), Words{});
  EXPECT_EQ(take_events(), Words{});
  EXPECT_EQ(sessions->flow(session), next);
}

TEST_F(Recovery, Call12_SessionOnASoundFlowStaysThere) {
  begin(WireProtocol::Tcp);
  connect();
  offer_new_flow(peer.address);
  EXPECT_EQ(sessions->flow(session), flow);
}

TEST_F(Recovery, Call12_ForbiddenOnAConnectionThatTheUserHasNotRegisteredIsNoAnswer) {
  begin(WireProtocol::Tcp);
  connect();
  device.reset_streams();
  settle();
  sessions->release(session);
  answer(await("BYE"), 403);
  offer_new_flow(peer.address);
  answer(await("BYE", 0s), 200);
  expect_all_gone();
}

TEST_P(RecoveryOver, Call12_EveryUnansweredRequestMovesToTheNewAddress) {
  connect();
  ASSERT_TRUE(sessions->send(dialog, Method::Info));
  ASSERT_TRUE(sessions->refer(dialog, "sip:carol@ims.test"));
  ASSERT_TRUE(sessions->change(dialog));
  settle();
  EXPECT_EQ(peer.take(), (Words{"INFO", "REFER", "INVITE"}));
  change_address();
  Words repeated = peer.take();
  std::erase(repeated, "ACK");
  EXPECT_EQ(repeated, (Words{"INFO", "REFER", "INVITE"}));
  EXPECT_EQ(peer.last().raw(HeaderId::Contact), contact_on(next));
  answer(peer.last(), 200, described());
  EXPECT_EQ(peer.take(), Words{"ACK"});
  EXPECT_EQ(take_events(), Words{});
}

TEST_P(RecoveryOver, Call12_PrackAndAckMoveToTheNewAddress) {
  const Message invite = dial();
  answer(invite, 183, described(Builder().add(HeaderId::Require, "100rel").add(HeaderId::RSeq, 7U)));
  EXPECT_EQ(peer.take(), Words{"PRACK"});
  media_flows = true;
  change_address();
  const Message prack = await("PRACK", 0s);
  EXPECT_EQ(prack.raw(HeaderId::RAck), "7 1 INVITE");
  answer(prack, 200);
  answer(invite, 200, described());
  EXPECT_EQ(peer.take(), Words{"ACK"});
  device.set_addresses({*IpAddress::parse("192.0.2.12")});
  offer_new_flow(peer.address);
  EXPECT_EQ(peer.take(), Words{"ACK"});
  EXPECT_EQ(take_events(), Words{"confirmed"});
}

TEST_P(RecoveryOver, Call12_LateSuccessOfAReinviteThatWasRepeatedIsAcknowledged) {
  connect();
  ASSERT_TRUE(sessions->change(dialog));
  const Message first = await("INVITE");
  change_address();
  await("INVITE", 0s);
  answer(first, 200, described());
  EXPECT_EQ(await("ACK", 0s).cseq().number, first.cseq().number);
}

TEST_P(RecoveryOver, Call12_RealRefusalStillEndsTheSession) {
  connect();
  media_flows = true;
  ASSERT_TRUE(sessions->send(dialog, Method::Options));
  answer(await("OPTIONS"), 481);
  EXPECT_EQ(take_events(), (Words{"completed 481", "dialog lost"}));
}

TEST_P(RecoveryOver, Call12_SilenceEndsTheSessionOnlyIfTheUserSaysSo) {
  connect();
  media_flows = true;
  ASSERT_TRUE(sessions->send(dialog, Method::Info));
  sim.run_for(200s);
  EXPECT_EQ(take_events(), Words{});
  media_flows = false;
  sim.run_for(40s);
  EXPECT_EQ(take_events(), (Words{"completed 408", "dialog lost"}));
}

TEST_P(RecoveryOver, Call12_RequestThatIsNeverAnsweredIsGivenUpWithoutEndingACallWithMedia) {
  connect();
  media_flows = true;
  ASSERT_TRUE(sessions->send(dialog, Method::Info));
  sim.run_for(6min);
  EXPECT_EQ(take_events(), Words{"completed 408"});
  EXPECT_EQ(sessions->state(session), SessionState::Confirmed);
}

TEST_P(RecoveryOver, Call12_ByeIsPursuedWithItsHeadersAfterTheUserHasHeardOfTheEnd) {
  connect();
  device.set_online(false);
  ASSERT_TRUE(sessions->end(session, {Builder().add(HeaderId::Reason, "Q.850;cause=16")}));
  go_offline_for(33s);
  EXPECT_EQ(take_events(), Words{"ended here"});
  EXPECT_FALSE(sessions->busy());
  go_offline_for(266s);
  const Message bye = await("BYE");
  EXPECT_EQ(bye.raw(HeaderId::Reason), "Q.850;cause=16");
  answer(bye, 200);
  expect_all_gone();
}

TEST_P(RecoveryOver, Call12_ByeIsGivenUpAfterTheLimit) {
  connect();
  device.set_online(false);
  sessions->release(session);
  go_offline_for(5min + 33s);
  EXPECT_EQ(sessions->size(), 0U);
  expect_all_gone();
}

TEST_P(RecoveryOver, Call12_ByeThatAnotherProxyRefusesGoesBackToTheFirst) {
  WirePeer other{sim.add_host("192.0.2.2"), endpoint("192.0.2.2:5060")};
  connect();
  device.set_addresses({*IpAddress::parse("192.0.2.11")});
  offer_new_flow(other.address);
  sessions->release(session);
  other.send(Builder::response(await("BYE", 1s, &other), 481).finish_text().value());
  answer(await("BYE"), 200);
  expect_all_gone();
}

TEST_P(RecoveryOver, Call12_CancelKeepsToTheProxyOfItsInvite) {
  WirePeer other{sim.add_host("192.0.2.2"), endpoint("192.0.2.2:5060")};
  config->recovery.next_flow_to_same_hop = [this](std::uint64_t, const Flow& broken) {
    return stack->open_flow({broken.remote(), broken.protocol()}).value();
  };
  const Message invite = dial();
  answer(invite, 180);
  device.set_addresses({*IpAddress::parse("192.0.2.11")});
  offer_new_flow(other.address);
  sessions->release(session);
  const Message cancel = await("CANCEL", 1s);
  EXPECT_EQ(cancel.via().text, invite.via().text);
  answer(cancel, 200);
  answer(invite, 487);
  EXPECT_EQ(peer.take(), Words{"ACK"});
  EXPECT_EQ(other.take(), Words{});
  expect_all_gone();
}

TEST_P(RecoveryOver, Call12_EarlyDialogGetsByeIfTheFinalResponseWentToTheOldAddress) {
  answer(dial(), 180, described());
  change_address();
  sessions->release(session);
  answer(await("CANCEL"), 200);
  const Message bye = await("BYE");
  EXPECT_EQ(bye.to().tag, "to");
  answer(bye, 200);
  expect_all_gone();
}

TEST_P(RecoveryOver, Call12_InviteEndedBeforeAnyResponseIsNotRepeatedButCancelled) {
  const Message invite = dial();
  sessions->release(session);
  sim.run_for(31s);
  EXPECT_EQ(peer.take(), Words{});
  const Message cancel = await("CANCEL");
  answer(invite, 200, described());
  EXPECT_EQ(peer.take(), (Words{"ACK", "BYE"}));
  answer(200);
  answer(cancel, 200);
  expect_all_gone();
}

TEST_P(RecoveryOver, Call12_AttemptThatTimedOutIsEndedWithoutHarmToTheNext) {
  WirePeer other{sim.add_host("192.0.2.2"), endpoint("192.0.2.2:5060")};
  const Message first = dial();
  sim.run_for(32s);
  EXPECT_EQ(take_events(), Words{"rejected 408"});
  ASSERT_TRUE(
      sessions->retry(session, {.offer = "offer"}, stack->open_flow({other.address, GetParam()}).value()));
  other.send(Builder::response(await("INVITE", 1s, &other), 200, "second")
                 .append(described())
                 .finish_text()
                 .value());
  await("CANCEL");
  answer(first, 200, described());
  EXPECT_EQ(peer.take(), (Words{"ACK", "BYE"}));
  EXPECT_EQ(other.take(), Words{"ACK"});
  EXPECT_EQ(take_events(), Words{"confirmed"});
  EXPECT_EQ(sessions->dialog(dialog)->remote_tag(), "second");
}

TEST_F(Recovery, Call12_RingingCallOutlivesItsConnectionOnlyIfTheUserSaysSo) {
  begin(WireProtocol::Tcp);
  media_flows = true;
  const Message invite = dial();
  answer(invite, 183, described());
  device.reset_streams();
  settle();
  offer_new_flow(peer.address);
  answer(invite, 200);
  EXPECT_EQ(peer.take(), Words{"ACK"});
  EXPECT_EQ(take_events(), Words{"confirmed"});

  media_flows = false;
  flow = std::exchange(next, {});
  answer(dial(), 180);
  device.reset_streams();
  await("CANCEL");
  EXPECT_EQ(take_events(), Words{"rejected 503"});
}

TEST_P(RecoveryOver, Call13_RingingInviteIsRepeatedOnRequestOverUdpAlone) {
  const Message invite = dial();
  answer(invite, 180);
  ASSERT_TRUE(sessions->repeat_invite(session));
  sim.run_for(1min);
  EXPECT_EQ(peer.take(), flow.reliable() ? Words{} : Words{"INVITE"});
  EXPECT_EQ(peer.last().text(), invite.text());
  answer(invite, 200, described(), "after-restart");
  EXPECT_EQ(take_events(), Words{"confirmed"});
  EXPECT_EQ(sessions->repeat_invite(session).error().code, Errc::InvalidState);
}

TEST_F(Recovery, Call12_InviteThatNeverLeftIsNotCancelled) {
  peer.listener.reset();
  begin(WireProtocol::Tcp);
  session =
      sessions->invite(flow, {.target = "sip:bob@ims.test", .from = "sip:a@ims.test"}, {config}).value();
  settle();
  EXPECT_EQ(take_events(), Words{"rejected 503"});
  sessions->release(session);
  EXPECT_EQ(sessions->size(), 0U);
}

TEST_P(RecoveryOver, Call12_OurSuccessGoesOutOnTheNextFlowWithItsContact) {
  be_called();
  ASSERT_TRUE(sessions->accept(dialog, "answer"));
  await("200");
  change_address();
  const Message success = await("200", 0s);
  EXPECT_EQ(success.raw(HeaderId::Contact), contact_on(next));
  EXPECT_EQ(success.body(), "answer");
  acknowledge(success, "z9hG4bK2");
  EXPECT_EQ(take_events(), Words{"confirmed"});
}

TEST_P(RecoveryOver, Call12_MissingAckDoesNotEndACallWithMedia) {
  media_flows = true;
  be_called();
  ASSERT_TRUE(sessions->accept(dialog, "answer"));
  sim.run_for(2min);
  EXPECT_EQ(take_events(), Words{"confirmed"});
  peer.take();
  acknowledge(await("200"), "z9hG4bK2");
  sim.run_for(1min);
  EXPECT_EQ(peer.take(), Words{});
}

TEST_P(RecoveryOver, Call12_SuccessThatArrivesAfterItsByeIsFollowedByAnother) {
  be_called();
  device.set_online(false);
  ASSERT_TRUE(sessions->accept(dialog, "answer"));
  go_offline_for(2min);
  EXPECT_EQ(take_events(), Words{"no ACK"});
  answer(await("BYE"), 481);
  acknowledge(await("200"), "z9hG4bK2");
  answer(await("BYE", 0s), 200);
  expect_all_gone();
}

TEST_P(RecoveryOver, Call12_RefusalAtOnceLeavesNoSession) {
  be_called();
  ASSERT_TRUE(sessions->reject(session, 486));
  EXPECT_EQ(sessions->size(), 0U);
  await("486");
}

TEST_P(RecoveryOver, Call12_RefusalIsPursuedToTheNewAddress) {
  be_called();
  await("100");
  device.set_online(false);
  ASSERT_TRUE(sessions->reject(session, 486));
  go_offline_for(4min);
  change_address();
  acknowledge(await("486", 0s), "z9hG4bK1");
  expect_all_gone();
}

TEST_F(Recovery, Net9_AckThatFindsNoConnectionEndsNoSession) {
  begin(WireProtocol::Tcp);
  config->recovery = {};
  config->select_flow = [this](std::string_view) { return next; };
  const Message invite = dial();
  offer_new_flow(peer.address);
  peer.streams.pop_back();
  settle();
  device.set_out_of_descriptors(true);
  answer(invite, 200, described());
  EXPECT_EQ(take_events(), Words{"confirmed"});
  device.set_out_of_descriptors(false);
  answer(invite, 200, described());
  EXPECT_EQ(peer.take(), Words{"ACK"});
}

TEST_F(Recovery, Net9_SuccessThatAFirewallRefusesIsRetransmitted) {
  begin(WireProtocol::Udp);
  config->recovery = {};
  be_called();
  device.block_output_if([](const Packet&) { return true; });
  ASSERT_TRUE(sessions->accept(dialog, "answer"));
  sim.run_for(300ms);
  device.block_output_if({});
  acknowledge(await("200", 1s), "z9hG4bK2");
  EXPECT_EQ(take_events(), Words{"confirmed"});
}

TEST_F(Recovery, Net4_CallThatCameOverTheProxysConnectionGoesOnWhenThatCloses) {
  options.accept_tcp_on_udp_port = true;
  begin(WireProtocol::Udp);
  config->recovery = {};
  peer.adopt(peer.host.network().connect(flow.local(), {}, {}).value());
  settle();
  deliver(request(Method::Invite).via("TCP", "192.0.2.1:5060", "z9hG4bK1").append(described()));
  ASSERT_TRUE(sessions->progress(dialog, {}));
  EXPECT_EQ(await("180").raw(HeaderId::Contact), contact_on(flow));
  EXPECT_TRUE(peer.over_stream);
  peer.streams.clear();
  peer.listener.reset();
  settle();
  ASSERT_TRUE(sessions->accept(dialog, "answer"));
  acknowledge(await("200", 2s), "z9hG4bK2");
  EXPECT_EQ(take_events(), Words{"confirmed"});
  sessions->release(session);
  EXPECT_EQ(await("BYE").via().transport, "UDP");
}

TEST_F(Recovery, Net4_CompactSizeIsThatOfTheInviteAndMakesNoSession) {
  options.udp_message_bytes = 0;
  begin(WireProtocol::Udp);
  const auto size = sessions->compact_invite_size(
      flow, {.target = "sip:bob@ims.test", .from = "sip:a@ims.test", .offer = "offer"}, {config});
  EXPECT_EQ(sessions->size(), 0U);
  const std::size_t sent = dial().text().size();
  // A branch is shorter by its leading zeros.
  EXPECT_GE(size.value(), sent);
  EXPECT_LE(size.value(), sent + 2);
}

}  // namespace
}  // namespace gm::sip::test
