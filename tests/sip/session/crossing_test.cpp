// Two real ends on a faulty network: whatever crosses, they agree or have both ended, and nothing is left.
#include <algorithm>

#include "harness.hpp"
#include "support/allocations.hpp"

namespace gm::sip::test {
namespace {

/// A user that numbers its descriptions, and checks that the events keep to RFC 3264's one offer at a time.
class Party {
 public:
  Party(Simulation& simulation, const std::string& address, const std::string& other)
      : host_(simulation.add_host(address)),
        stack_(host_, {}, {.on_request = [this](IncomingRequest& request) { on_request(request); }}),
        sessions_(stack_, [this](const SessionEvent& event) { on_event(event); }),
        flow_(*stack_.open_flow(
            {.remote = *Endpoint::parse(other + ":5060"), .local = *Endpoint::parse(address + ":5060")})),
        name_(address.substr(address.size() - 1)),
        thinking_(host_.loop()) {}

  /// Forgets the last call. `think` is how long it takes to answer.
  void reset(Duration think) {
    think_ = think;
    session_ = {};
    dialog_ = {};
    agreed = {};
    open_ = {};
    ended.reset();
    thinking_.stop();
  }

  void call(bool with_offer) {
    InviteOptions invite{.target = "sip:b@ims.test", .from = "sip:a@ims.test", .expires = 120s};
    invite.offer = with_offer ? make_offer() : "";
    session_ = sessions_.invite(flow_, invite, {config}).value();
  }
  void change(ChangeOptions options) { (void)sessions_.change(dialog_, std::move(options)); }
  void cancel_change() { (void)sessions_.cancel_change(dialog_); }
  void send_info() { (void)sessions_.send(dialog_, Method::Info); }
  void hang_up() { (void)sessions_.end(session_); }

  SessionState state() const { return sessions_.state(session_); }
  bool is_settled() const { return open_ == 0; }
  bool is_empty() const { return sessions_.size() == 0 && (!session_ || ended); }

  std::shared_ptr<SessionConfig> config = std::make_shared<SessionConfig>();
  Lines record_route;
  bool reliable = false;  ///< Answers INVITEs by a reliable 183 first.
  int agreed = 0;         ///< The number of the last offer that was answered.
  std::optional<EndCause> ended;

 private:
  std::string make_offer() {
    EXPECT_EQ(open_, 0) << "an offer is asked for while one is open";
    open_ = std::stoi(std::to_string(++offers_) + name_);
    return std::to_string(open_);
  }
  std::string make_answer() {
    agreed = std::exchange(open_, 0);
    return "to " + std::to_string(agreed);
  }

  void on_request(IncomingRequest& request) {
    if (sessions_.receive(request) || request.message.method() == Method::Ack) return;
    if (!request.message.to().tag.empty()) return (void)request.transaction.reply(481);
    const std::string offer(session_description(request.message));
    const SessionDialog admitted = sessions_.admit(request, {config}).value();
    session_ = admitted.session;
    dialog_ = admitted.dialog;
    open_ = offer.empty() ? 0 : std::stoi(offer);
    answer_invite();
  }

  void answer_invite() {
    const auto describe = [this] { return open_ != 0 ? make_answer() : make_offer(); };
    Extras extras = with_headers(record_route);
    if (reliable) {
      EXPECT_TRUE(sessions_.progress(dialog_, {183, describe(), true}));
    }
    thinking_.start(think_, [this, describe, extras] {
      if (sessions_.dialog(dialog_) != nullptr)
        (void)sessions_.accept(dialog_, reliable ? "" : describe(), extras);
    });
  }

  void on_offer(const SessionEvent& event) {
    EXPECT_EQ(open_, 0) << "a second offer is open";
    open_ = std::stoi(std::string(event.description));
    if (event.message->is_request() && event.message->method() == Method::Invite) return answer_invite();
    EXPECT_TRUE(sessions_.answer(event.dialog, make_answer()));
  }

  void on_event(const SessionEvent& event) {
    EXPECT_FALSE(ended) << "an event after the end";
    switch (event.kind) {
      case Kind::DialogCreated: dialog_ = event.dialog; break;
      case Kind::OfferReceived: on_offer(event); break;
      case Kind::OfferNeeded:
        if (event.reason == OfferReason::Solicited) return answer_invite();
        if (!sessions_.offer(event.dialog, make_offer())) open_ = 0;
        break;
      case Kind::AnswerReceived:
        EXPECT_EQ(event.description, "to " + std::to_string(open_));
        agreed = std::exchange(open_, 0);
        break;
      case Kind::OfferFailed: EXPECT_NE(std::exchange(open_, 0), 0) << "no offer was open"; break;
      case Kind::MessageReceived:
        if (event.message->method() == Method::Cancel) thinking_.stop();
        break;
      case Kind::DialogEnded:
      case Kind::Rejected: hang_up(); break;
      case Kind::Ended: ended = event.cause; break;
      default: break;
    }
  }

  SimulatedHost& host_;
  Stack stack_;
  Sessions sessions_;
  Flow flow_;
  std::string name_;
  Timer thinking_;
  Duration think_{};
  SessionId session_;
  DialogId dialog_;
  int offers_ = 0;
  int open_ = 0;
};

enum class Move { Reinvite, EmptyReinvite, CancelledReinvite, Update, Refresh, Info, HangUp };
constexpr std::array moves = {Move::Reinvite, Move::EmptyReinvite, Move::CancelledReinvite,
                              Move::Update,   Move::Refresh,       Move::Info,
                              Move::HangUp};

constexpr LinkFaults clean_link{.delay = 20ms};
constexpr LinkFaults faulty_link{.loss = 0.2, .duplication = 0.2, .delay = 5ms, .jitter = 300ms};
constexpr LinkFaults dire_link{.loss = 0.6, .duplication = 0.3, .delay = 5ms, .jitter = 2s};

class Crossing : public ::testing::Test {
 protected:
  Crossing() {
    for (Party* party : {&caller, &callee}) party->config->timer.interval = 300s;
  }

  void play(Party& party, Move move) {
    switch (move) {
      case Move::Reinvite: return party.change({});
      case Move::EmptyReinvite: return party.change({.with_offer = false});
      case Move::Update: return party.change({Method::Update});
      case Move::Refresh: return party.change({Method::Update, false});
      case Move::Info: return party.send_info();
      case Move::HangUp: return party.hang_up();
      case Move::CancelledReinvite:
        party.change({});
        simulation.loop().schedule(simulation.now() + 1ms, [&party] { party.cancel_change(); });
    }
  }

  /// Starts a call in one of the shapes that `variant` counts through.
  void start(unsigned variant) {
    for (Party* party : {&caller, &callee}) {
      party->reset(variant % 2 == 0 ? 0ms : 400ms);
      party->reliable = variant / 2 % 2 == 1;
      party->config->timer.use_update = variant / 8 % 2 == 0;
    }
    caller.call(variant / 4 % 2 == 0);
  }

  /// Lets things come to rest, and checks the outcome. Returns whether the call has survived.
  bool finish() {
    simulation.run_for(40s);
    simulation.faults() = clean_link;
    simulation.run_for(360s);  // An end that has missed the BYE learns of it by its session timer.
    const bool survived = caller.state() == SessionState::Confirmed;
    EXPECT_EQ(callee.state(), caller.state());
    if (survived) {
      simulation.run_until([&] { return caller.is_settled() && callee.is_settled(); }, 2s);
      EXPECT_TRUE(caller.is_settled() && callee.is_settled());
      EXPECT_NE(caller.agreed, 0);
      EXPECT_EQ(caller.agreed, callee.agreed);
      callee.hang_up();
    }
    simulation.run_for(70s);
    EXPECT_TRUE(caller.is_empty());
    EXPECT_TRUE(callee.is_empty());
    EXPECT_EQ(simulation.pending(), 0U);
    return survived;
  }

  /// A call, so that what the stacks allocate once is not counted.
  std::size_t warm_up() {
    for (unsigned variant = 0; variant < 2; ++variant) {
      start(variant);
      finish();
    }
    return gm::test::live_bytes();
  }

  /// One move from each side, `gap` apart. A negative gap lets the callee begin.
  bool cross(Move ours, Move theirs, Duration gap, const LinkFaults& link, unsigned variant) {
    SCOPED_TRACE(::testing::Message()
                 << "moves " << static_cast<int>(ours) << " and " << static_cast<int>(theirs) << ", gap "
                 << gap.count() << ", variant " << variant);
    simulation.faults() = clean_link;
    start(variant);
    simulation.run_for(1s);
    // In half of the variants the moves meet the session timer's own refresh too.
    if (variant / 16 % 2 == 1) simulation.run_for(149s + (variant % 2 == 0 ? 0ms : 400ms));
    simulation.faults() = link;
    play(gap < 0s ? callee : caller, gap < 0s ? theirs : ours);
    simulation.run_for(std::chrono::abs(gap));
    play(gap < 0s ? caller : callee, gap < 0s ? ours : theirs);
    return finish();
  }

  Simulation simulation{2024};
  Party caller{simulation, "192.0.2.1", "192.0.2.2"};
  Party callee{simulation, "192.0.2.2", "192.0.2.1"};
  Random& random = simulation.add_host("192.0.2.3").random();
};

TEST_F(Crossing, Call9_OnACleanLinkOnlyAByeEndsTheCall) {
  unsigned variant = 0;
  for (const Move ours : moves) {
    for (const Move theirs : moves) {
      for (const Duration gap : {-50ms, -30ms, 0ms, 30ms, 50ms}) {
        const bool survived = cross(ours, theirs, gap, clean_link, variant++);
        ASSERT_EQ(survived, ours != Move::HangUp && theirs != Move::HangUp) << "variant " << variant - 1;
        ASSERT_FALSE(HasFailure());
      }
    }
  }
}

TEST_F(Crossing, Call9_EveryPairOfMovesUnderLossDuplicationAndReordering) {
  unsigned variant = 0;
  int survivors = 0;
  int without_bye = 0;
  for (const Move ours : moves) {
    for (const Move theirs : moves) {
      for (int round = 0; round < 7; ++round) {
        survivors += cross(ours, theirs, random.between(0ms, 600ms) - 300ms, faulty_link, variant++) ? 1 : 0;
        without_bye += ours != Move::HangUp && theirs != Move::HangUp ? 1 : 0;
        ASSERT_FALSE(HasFailure());
      }
    }
  }
  EXPECT_GE(survivors * 100, without_bye * 97) << "ending every call would be agreement too";
}

TEST_F(Crossing, Call9_RandomMovesFromTheFirstInviteOnLeaveNothingAllocated) {
  const auto run = [&](unsigned variant) {
    simulation.faults() = variant % 3 == 0 ? dire_link : faulty_link;
    start(variant);
    for (int i = 0; i < 8; ++i) {
      simulation.run_for(random.between(0ms, 700ms));
      const Move move = moves.at(random.below(moves.size()));
      if (move != Move::HangUp || random.below(2) == 0) play(random.below(2) == 0 ? caller : callee, move);
    }
    return finish();
  };
  const std::size_t before = warm_up();
  int survivors = 0;
  for (unsigned variant = 0; variant < 240; ++variant) {
    survivors += run(variant) ? 1 : 0;
    ASSERT_FALSE(HasFailure()) << "variant " << variant;
  }
  const std::size_t after = gm::test::live_bytes();
  EXPECT_EQ(after, before);
  EXPECT_GT(survivors, 60);
}

TEST_F(Crossing, Call4_CallOfThirtyDaysHoldsWhatItHeldAfterAnHour) {
  const std::size_t idle = warm_up();
  // 211 characters, as long as a carrier's.
  callee.record_route = {"Record-Route: <sip:" + std::string(193, 'x') + "@ims.test;lr>"};
  const std::size_t route = gm::test::live_bytes() - idle;
  for (Party* party : {&caller, &callee}) party->config->timer.interval = 1800s;
  std::size_t held = 0;
  for (const unsigned variant : {2U, 10U}) {
    start(variant);
    simulation.run_for(1h + 100s);
    const std::size_t early = gm::test::live_bytes();
    // Each refresh takes a little time, so the end may fall into one. The least is that at rest.
    simulation.run_for(30 * 24h);
    const std::size_t late = gm::test::live_bytes();
    simulation.run_for(100s);
    EXPECT_EQ(std::min(late, gm::test::live_bytes()), early);
    EXPECT_EQ(caller.state(), SessionState::Confirmed);
    held = std::max(held, early - idle - route);
    caller.hang_up();
    simulation.run_for(70s);
    EXPECT_EQ(gm::test::live_bytes() - route, idle);
  }
  EXPECT_LT(held, 2 * 1200U) << "for both ends";
  RecordProperty("bytes_for_both_ends", static_cast<int>(held));
}

}  // namespace
}  // namespace gm::sip::test
