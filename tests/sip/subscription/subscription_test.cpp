#include "gm/sip/subscription.hpp"

#include "gm/sip/digest.hpp"
#include "sip/transport/wire_fixture.hpp"

namespace gm::sip::test {
namespace {

using Cause = SubscriptionEnd::Cause;

class SubscriptionTest : public WireTest {
 protected:
  SubscriptionTest() {
    handlers.on_request = [this](IncomingRequest& incoming) {
      if (subscriptions->receive(incoming)) return;
      if (incoming.message.method() != Method::Subscribe) {
        EXPECT_TRUE(incoming.transaction.reply(489));
      } else if (const auto accepted = subscriptions->accept(incoming, notifier, {note_end()})) {
        id = *accepted;
      }
    };
    options.limits.subscriptions = 2;
    start();
    subscriptions = std::make_unique<Subscriptions>(*stack);
  }

  std::function<void(const SubscriptionEnd&)> note_end() {
    return [this](const SubscriptionEnd& how) { ends.push_back(how); };
  }
  std::optional<Cause> cause() const {
    return ends.size() == 1 ? std::optional(ends[0].cause) : std::nullopt;
  }
  static Builder expires(Seconds time) { return Builder().add(HeaderId::Expires, time); }
  std::string next_branch() { return "z9hG4bK" + std::to_string(++branches); }
  /// How long it is until the device next sends something.
  Seconds wait_for_request() {
    const std::size_t count = peer.messages.size();
    const TimePoint since = sim.now();
    EXPECT_TRUE(sim.run_until([&] { return peer.messages.size() > count; }, 24h));
    return std::chrono::round<Seconds>(sim.now() - since);
  }

  NotifierOptions notifier{.state = Builder().body("text/plain", "first")};
  std::unique_ptr<Subscriptions> subscriptions;
  SubscriptionId id;
  std::vector<SubscriptionEnd> ends;
  std::uint32_t cseq = 0;
  int branches = 0;
};

class AsSubscriber : public SubscriptionTest {
 protected:
  void subscribe() {
    const auto on_notify = [this](const MessageView&, const SubscriptionState& state) {
      events.emplace_back(state.state);
    };
    id = subscriptions->subscribe(flow, wanted, {on_notify, note_end()}).value();
    settle();
    first = peer.last();
  }

  Builder notification(std::string_view state, std::string_view tag = "to") {
    Builder made = Builder::request(Method::Notify, flow.local_uri());
    made.address(HeaderId::From, wanted.target).param("tag", tag).add(HeaderId::To, first.from().text);
    made.copy(first, HeaderId::CallId).cseq(++cseq, Method::Notify).add(HeaderId::Event, "reg");
    made.add(HeaderId::Contact, "<sip:notifier.test>").add(HeaderId::RecordRoute, "<sip:p1;lr>, <sip:p2;lr>");
    return from_peer(made.add(HeaderId::SubscriptionState, state), next_branch());
  }

  void establish(Seconds granted = 3600s) {
    subscribe();
    answer(200, expires(granted));
    deliver(notification("active"));
    EXPECT_EQ(peer.take(), (Words{"SUBSCRIBE", "200"}));
  }

  SubscribeOptions wanted{.target = "sip:alice@ims.test",
                          .from = "sip:alice@ims.test",
                          .route = {"<sip:edge;lr>"},
                          .event = "reg",
                          .accept = "application/reginfo+xml"};
  Message first;
};

TEST_F(AsSubscriber, RefreshesInTheDialogThatTheNotifyMade) {
  establish();
  EXPECT_EQ(first.raw(HeaderId::Route), "<sip:edge;lr>");
  EXPECT_EQ(first.raw(HeaderId::Accept), "application/reginfo+xml");
  EXPECT_TRUE(subscriptions->is_active(id));
  EXPECT_EQ(wait_for_request(), 3000s);
  EXPECT_EQ(peer.last().request_uri().text, "sip:notifier.test");
  EXPECT_EQ(*peer.last().raw_values(HeaderId::Route), "<sip:p1;lr>");
  EXPECT_EQ(peer.last().to().tag, "to");
  EXPECT_EQ(peer.last().cseq().number, 2U);
  answer(200, expires(600s));
  deliver(notification("active"));
  EXPECT_EQ(wait_for_request(), 300s);
  EXPECT_TRUE(ends.empty());
}

TEST_F(AsSubscriber, ANotifyBeforeThe200CountsAndItsExpiryRules) {
  subscribe();
  deliver(notification("pending;expires=100"));
  answer(first, 200, expires(3600s));
  EXPECT_EQ(events, Words{"pending"});
  EXPECT_FALSE(subscriptions->is_active(id));
  EXPECT_EQ(wait_for_request(), 50s);
}

TEST_F(AsSubscriber, WithoutANotifyTimerNEndsItAndALateOneIsLeftToTheOwner) {
  subscribe();
  answer(200, expires(3600s));
  sim.run_for(31s);
  EXPECT_TRUE(ends.empty());
  sim.run_for(1s);
  EXPECT_EQ(cause(), Cause::NoNotify);
  deliver(notification("active"));
  EXPECT_EQ(peer.last().status(), 489);
}

TEST_F(AsSubscriber, WithoutAnyAnswerItFails) {
  subscribe();
  sim.run_for(1h);
  EXPECT_EQ(cause(), Cause::Failed);
  EXPECT_EQ(sim.pending(), 0U);
}

TEST_F(AsSubscriber, ObeysOne423AndAnswersChallenges) {
  wanted.authenticator = std::make_shared<Authenticator>(device, Credentials{"alice", "secret"});
  subscribe();
  answer(407, Builder().add(HeaderId::ProxyAuthenticate, to_string(DigestChallenge{"ims.test", "n"})));
  answer(423, Builder().add(HeaderId::MinExpires, 7200s));
  EXPECT_EQ(peer.last().get<HeaderId::Expires>().value(), 7200s);
  EXPECT_EQ(peer.last().cseq().number, 3U);
  EXPECT_TRUE(peer.last().has(HeaderId::ProxyAuthorization));
  answer(423, Builder().add(HeaderId::MinExpires, 9000s));
  ASSERT_EQ(cause(), Cause::Refused);
  EXPECT_EQ(ends[0].status, 423);
  EXPECT_EQ(ends[0].retry_after, std::nullopt);
}

TEST_F(AsSubscriber, AFailedRefreshIsTriedAgainUntilTheGrantRunsOut) {
  establish(100s);
  for (const Seconds wait : {50s, 25s, 12s, 6s}) {
    EXPECT_EQ(wait_for_request(), wait);
    answer(500);
  }
  EXPECT_TRUE(subscriptions->is_active(id));
  sim.run_for(7s);
  EXPECT_EQ(cause(), Cause::Expired);
}

TEST_F(AsSubscriber, A481ToARefreshEndsItAtOnce) {
  establish();
  wait_for_request();
  answer(481);
  ASSERT_EQ(cause(), Cause::Refused);
  EXPECT_EQ(ends[0].retry_after, 0s);
}

TEST_F(AsSubscriber, TheReasonSaysWhetherAndWhenToTryAgain) {
  const std::pair<const char*, std::optional<Seconds>> cases[] = {{";reason=deactivated;retry-after=9", 0s},
                                                                  {";reason=timeout", 0s},
                                                                  {";reason=probation;retry-after=9", 9s},
                                                                  {";reason=giveup", 0s},
                                                                  {";retry-after=9", 9s},
                                                                  {";reason=Rejected", {}},
                                                                  {";reason=noresource", {}},
                                                                  {";reason=invariant;retry-after=9", {}}};
  for (const auto& [params, retry] : cases) {
    establish();
    deliver(notification(std::string("terminated") + params));
    EXPECT_EQ(peer.take(), Words{"200"});
    EXPECT_EQ(take_events(), (Words{"active", "terminated"}));
    ASSERT_EQ(cause(), Cause::Terminated);
    EXPECT_EQ(std::exchange(ends, {})[0].retry_after, retry) << params;
  }
}

TEST_F(AsSubscriber, OtherForksEventsAndOldOrBrokenNotifiesAreRefused) {
  establish();
  deliver(notification("active", "fork"));
  deliver(notification("active").set(HeaderId::Event, "reg;id=2"));
  deliver(notification("terminated").cseq(1, Method::Notify));
  deliver(notification("active").remove(HeaderId::SubscriptionState));
  EXPECT_EQ(peer.take(), (Words{"481", "489", "500", "400"}));
  EXPECT_EQ(events, Words{"active"});
}

TEST_F(AsSubscriber, UnsubscribingWaitsForTheDialogAndThenForTheLastNotify) {
  subscribe();
  ASSERT_TRUE(subscriptions->unsubscribe(id));
  answer(200, expires(3600s));
  deliver(notification("active"));
  EXPECT_EQ(peer.take(), (Words{"SUBSCRIBE", "200", "SUBSCRIBE"}));
  EXPECT_EQ(peer.last().get<HeaderId::Expires>().value(), 0s);
  answer(200, expires(0s));
  EXPECT_TRUE(ends.empty());
  deliver(notification("terminated;reason=timeout"));
  EXPECT_EQ(cause(), Cause::Unsubscribed);
  EXPECT_EQ(subscriptions->unsubscribe(id).error().code, Errc::NotFound);
}

TEST_F(AsSubscriber, BadOptionsAndTooManySubscriptionsAreErrors) {
  SubscribeOptions bad = wanted;
  bad.event = "reg\r\nX: y";
  EXPECT_EQ(subscriptions->subscribe(flow, bad, {}).error().code, Errc::InvalidArgument);
  for (int i = 0; i < 2; ++i) subscribe();
  EXPECT_EQ(subscriptions->subscribe(flow, wanted, {}).error().code, Errc::LimitExceeded);
  subscriptions->forget(id);
  EXPECT_EQ(subscriptions->size(), 1U);
}

TEST_F(AsSubscriber, AHandlerMayDestroyEverything) {
  const auto destroy = [&](const MessageView&, const SubscriptionState&) {
    subscriptions.reset();
    stack.reset();
  };
  ASSERT_TRUE(subscriptions->subscribe(flow, wanted, {destroy, note_end()}));
  settle();
  first = peer.last();
  deliver(notification("terminated"));
  EXPECT_TRUE(!stack && ends.empty());
  EXPECT_EQ(sim.pending(), 0U);
}

class AsNotifier : public SubscriptionTest {
 protected:
  void subscribe(Seconds time, std::string_view event = "dialog;id=7") {
    Builder made = request(Method::Subscribe, ++cseq).append(expires(time));
    if (id) made.set(HeaderId::To, peer.messages[0].to().text);
    if (!event.empty()) made.add(HeaderId::Event, event);
    deliver(from_peer(made.add(HeaderId::Contact, "<sip:watcher.test>"), next_branch()));
  }
  /// The state and body of the last NOTIFY.
  std::string said() const {
    return std::string(peer.last().raw(HeaderId::SubscriptionState).value()) + " " +
           std::string(peer.last().body());
  }
  void change(std::string_view state) {
    ASSERT_TRUE(subscriptions->notify(id, Builder().body("text/plain", state)));
    settle();
  }
};

TEST_F(AsNotifier, ShortensNotifiesRefreshesAndExpires) {
  subscribe(9999s);
  EXPECT_EQ(peer.take(), (Words{"200", "NOTIFY"}));
  EXPECT_EQ(peer.messages[0].get<HeaderId::Expires>().value(), 3600s);
  EXPECT_EQ(peer.last().raw(HeaderId::Event), "dialog;id=7");
  EXPECT_EQ(said(), "active;expires=3600 first");
  answer(200);
  subscribe(100s);
  EXPECT_EQ(said(), "active;expires=100 first");
  answer(200);
  EXPECT_EQ(wait_for_request(), 100s);
  EXPECT_EQ(said(), "terminated;reason=timeout first");
  EXPECT_EQ(cause(), Cause::Expired);
}

TEST_F(AsNotifier, APendingSubscriberSeesNoStateAndOnlyTheLatestStateWaits) {
  notifier.pending = true;
  subscribe(100s);
  EXPECT_EQ(said(), "pending;expires=100 ");
  change("second");
  change("third");
  answer(200);
  EXPECT_EQ(peer.take(), (Words{"200", "NOTIFY", "NOTIFY"}));
  EXPECT_EQ(said(), "active;expires=99 third");
}

TEST_F(AsNotifier, BadSubscribesAreRefused) {
  subscribe(10s);
  EXPECT_EQ(peer.last().get<HeaderId::MinExpires>().value(), 60s);
  subscribe(100s, "");
  deliver(from_peer(request(Method::Subscribe, 9).add(HeaderId::Event, "dialog"), next_branch()));
  EXPECT_EQ(peer.take(), (Words{"423", "489", "400"}));
  EXPECT_EQ(subscriptions->size(), 0U);
}

TEST_F(AsNotifier, AFetchGetsTheStateOnceAndARefreshAfterIt481) {
  subscribe(0s);
  EXPECT_EQ(said(), "terminated;reason=timeout first");
  EXPECT_EQ(cause(), Cause::Unsubscribed);
  subscribe(100s);
  EXPECT_EQ(peer.take(), (Words{"200", "NOTIFY", "481"}));
}

TEST_F(AsNotifier, OnlyCertainFailuresOfANotifyEndIt) {
  subscribe(100s);
  answer(500);
  change("second");
  answer(481);
  EXPECT_EQ(cause(), Cause::Refused);
  EXPECT_EQ(subscriptions->notify(id, {}).error().code, Errc::NotFound);
}

TEST_F(AsNotifier, TerminatesWithAReason) {
  subscribe(100s);
  answer(200);
  EXPECT_FALSE(subscriptions->terminate(id, "two words"));
  ASSERT_TRUE(subscriptions->terminate(id, "probation", 30s));
  settle();
  EXPECT_EQ(said(), "terminated;reason=probation;retry-after=30 first");
  EXPECT_TRUE(ends.empty() && subscriptions->size() == 0);
}

}  // namespace
}  // namespace gm::sip::test
