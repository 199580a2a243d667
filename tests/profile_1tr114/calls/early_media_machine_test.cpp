// Amendment 6's machine alone: its table, its cases, and random runs against a naive model.
#include <gtest/gtest.h>

#include <map>
#include <random>

#include "call/early_media.hpp"
#include "early_media_model.hpp"

namespace gm::tr114 {
namespace {

using namespace std::chrono_literals;
using Dialog = EarlyMedia::Dialog;
using Signal = EarlyMedia::Signal;
using test::Model;

constexpr Dialog a = 1;
constexpr Dialog b = 2;
constexpr Dialog c = 3;
constexpr Signal ringing{.ringing = true};
constexpr Signal bare_answer{.sdp_answer = true};
constexpr Signal announcement{.pem = Pem::SendOnly, .sdp_answer = true};

class Machine : public testing::Test {
 protected:
  void signal(Dialog dialog, const Signal& what) { machine.on_signal(dialog, what, now); }
  void terminate(Dialog dialog) { machine.on_terminated(dialog, now); }
  void pass(Duration span) {
    now += span;
    machine.on_watch_end(now);
  }
  Hearing hearing() const { return machine.decision().hearing; }

  TimePoint now;
  EarlyMedia machine{500ms, false};
};

TEST_F(Machine, Call6_Iad9_EveryRowOfTheTable) {
  enum Cell { No, Yes, Any };
  struct Row {
    std::vector<Pem> pems;
    Cell sdp, rang, rtp;
    Hearing expected;
  };
  const std::vector none{Pem::None};
  const std::vector backward{Pem::SendOnly, Pem::SendRecv};
  const std::vector barred{Pem::Inactive, Pem::RecvOnly};
  const std::vector<Row> table = {
      {none, No, No, Any, Hearing::Silence},         {none, No, Yes, Any, Hearing::RingingTone},
      {none, Yes, No, No, Hearing::Silence},         {none, Yes, No, Yes, Hearing::Remote},
      {none, Yes, Yes, No, Hearing::RingingTone},    {none, Yes, Yes, Yes, Hearing::Remote},
      {backward, No, No, Any, Hearing::Silence},     {backward, No, Yes, Any, Hearing::RingingTone},
      {backward, Yes, No, No, Hearing::Silence},     {backward, Yes, Yes, No, Hearing::RingingTone},
      {backward, Yes, Any, Yes, Hearing::Remote},    {barred, Any, No, Any, Hearing::Silence},
      {barred, Any, Yes, Any, Hearing::RingingTone},
  };
  int cases = 0;
  for (const Row& row : table) {
    for (const Pem pem : row.pems) {
      for (int bits = 0; bits < 8; ++bits) {
        const auto [sdp, rang, rtp] = std::array{(bits & 1) != 0, (bits & 2) != 0, (bits & 4) != 0};
        const auto fits = [](Cell cell, bool value) { return cell == Any || (cell == Yes) == value; };
        if (!fits(row.sdp, sdp) || !fits(row.rang, rang) || !fits(row.rtp, rtp)) continue;
        machine = EarlyMedia(500ms, false);
        signal(a, {pem, sdp, rang});
        machine.on_rtp(a, rtp);
        pass(500ms);
        EXPECT_EQ(hearing(), row.expected) << "row " << &row - table.data() << ", case " << bits;
        ++cases;
      }
    }
  }
  EXPECT_EQ(cases, 5 * 8);
}

TEST_F(Machine, Call6_Iad6_NothingIsHeardBeforeADialogTakesControl) {
  signal(a, {});
  machine.on_rtp(a, true);
  machine.on_rtp(std::nullopt, true);
  EXPECT_EQ(machine.controller(), std::nullopt);
  EXPECT_EQ(hearing(), Hearing::Silence);
  EXPECT_EQ(machine.decision().listen_to, std::nullopt);
}

TEST_F(Machine, Call6_Iad6_AnyHeaderAnAnswerOrRingingTakesControl) {
  for (const Signal first : {Signal{Pem::Inactive}, Signal{Pem::RecvOnly}, Signal{Pem::SendOnly},
                             Signal{Pem::SendRecv}, bare_answer, ringing}) {
    machine = EarlyMedia(500ms, false);
    signal(a, {});
    signal(b, first);
    EXPECT_EQ(machine.controller(), b);
  }
}

TEST_F(Machine, Call6_Iad7a_OnlySendonlyAndSendrecvTakeOver) {
  signal(a, ringing);
  signal(b, {Pem::Inactive});
  signal(b, {Pem::RecvOnly});
  EXPECT_EQ(machine.controller(), a);
  signal(b, {Pem::SendOnly});
  EXPECT_EQ(machine.controller(), b);
  signal(a, {Pem::SendRecv});
  EXPECT_EQ(machine.controller(), a);
}

TEST_F(Machine, Call6_Iad7b_ControlReturnsToTheLastThatHadIt) {
  signal(a, announcement);
  signal(b, announcement);
  signal(c, announcement);
  signal(a, {Pem::Inactive});
  terminate(c);
  EXPECT_EQ(machine.controller(), b);
  terminate(a);
  EXPECT_EQ(machine.controller(), b);
  terminate(b);
  EXPECT_EQ(machine.controller(), std::nullopt);
  EXPECT_EQ(hearing(), Hearing::Silence);
}

TEST_F(Machine, Call6_Iad7b_ADialogThatNeverHadControlGetsIt) {
  signal(a, ringing);
  signal(b, ringing);
  signal(c, {Pem::Inactive});
  terminate(a);
  EXPECT_EQ(machine.controller(), b);
  EXPECT_EQ(hearing(), Hearing::RingingTone);
}

TEST_F(Machine, Call6_Iad7c_OnlyAFirstAnswerWithoutAnyHeaderTakesOver) {
  signal(a, bare_answer);
  signal(b, bare_answer);
  EXPECT_EQ(machine.controller(), b);
  signal(a, bare_answer);
  EXPECT_EQ(machine.controller(), b);
  signal(c, {Pem::Inactive});
  signal(c, bare_answer);
  EXPECT_EQ(machine.controller(), b);
  signal(4, {Pem::RecvOnly, true});
  EXPECT_EQ(machine.controller(), b);
}

TEST_F(Machine, Call6_Iad7d_RingingTakesOverFromSilenceOnly) {
  signal(a, announcement);
  machine.on_rtp(a, true);
  signal(b, ringing);
  EXPECT_EQ(machine.controller(), a);
  machine.on_rtp(a, false);
  signal(b, ringing);
  EXPECT_EQ(machine.controller(), b);
  signal(c, ringing);
  EXPECT_EQ(machine.controller(), b);
}

TEST_F(Machine, Call6_Iad7d_RingingDuringTheWatchWaitsForItsOutcome) {
  for (const bool rtp_comes : {false, true}) {
    machine = EarlyMedia(500ms, false);
    signal(a, announcement);
    signal(b, ringing);
    pass(200ms);
    machine.on_rtp(a, rtp_comes);
    pass(300ms);
    EXPECT_EQ(hearing(), rtp_comes ? Hearing::Remote : Hearing::RingingTone);
  }
}

TEST_F(Machine, Call6_Iad8_RingingToneComesAfter500MillisecondsWithoutRtp) {
  signal(a, {Pem::SendOnly, true, true});
  EXPECT_EQ(machine.decision().listen_to, a);
  pass(499ms);
  signal(a, {Pem::SendOnly, true, true});  // A repeat does not prolong the watch.
  EXPECT_EQ(hearing(), Hearing::Silence);
  pass(1ms);
  EXPECT_EQ(hearing(), Hearing::RingingTone);
  machine.on_rtp(a, true);
  EXPECT_EQ(hearing(), Hearing::Remote);
  machine.on_rtp(a, false);
  EXPECT_EQ(hearing(), Hearing::RingingTone);
}

TEST_F(Machine, Call6_Iad5_TheVoiceGoesOutOnlyWithAnAnswerAndForwardAuthorisation) {
  signal(a, {Pem::SendRecv});
  signal(b, bare_answer);
  EXPECT_EQ(machine.decision().speak_to, std::nullopt);
  signal(a, bare_answer);
  EXPECT_EQ(machine.decision().speak_to, a);
  signal(b, {Pem::RecvOnly});
  EXPECT_EQ(machine.decision().speak_to, b);
  signal(a, {Pem::SendOnly});
  signal(b, {Pem::Inactive});
  EXPECT_EQ(machine.decision().speak_to, std::nullopt);
}

TEST_F(Machine, Call6_NetColognePlaysRtpThatNothingAnnouncedUnlessItIsForbidden) {
  machine = EarlyMedia(500ms, true);
  signal(a, ringing);
  EXPECT_EQ(hearing(), Hearing::RingingTone);
  machine.on_rtp(std::nullopt, true);
  EXPECT_EQ(hearing(), Hearing::Remote);
  signal(a, {Pem::Inactive});
  EXPECT_EQ(hearing(), Hearing::RingingTone);
}

TEST(PemHeader, Call6_Iad10_TheFirstDirectionCountsAndGatedIsIgnored) {
  EXPECT_EQ(parse_pem("sendonly, gated"), Pem::SendOnly);
  EXPECT_EQ(parse_pem("gated,SendRecv ,inactive"), Pem::SendRecv);
  EXPECT_EQ(parse_pem("gated"), Pem::None);
  EXPECT_EQ(parse_pem("supported"), Pem::None);
  EXPECT_EQ(parse_pem(""), Pem::None);
}

class RandomRun {
 public:
  explicit RandomRun(unsigned seed) : random_(seed), open_(1 + random_() % 10) {
    for (Dialog& dialog : open_) dialog = ++last_;
  }

  void step() {
    Dialog& dialog = open_[random_() % open_.size()];
    const auto kind = random_() % 10;
    if (kind < 5) {  // 180, 183 or UPDATE
      const std::array<std::string, 7> headers{"", "", "", "sendonly", "sendrecv", "recvonly", "inactive"};
      const std::string& header = headers[random_() % headers.size()];
      const bool sdp = random_() % 3 == 0;
      model.message(dialog, header, sdp, kind < 2);
      machine.on_signal(dialog, {parse_pem(header), sdp, kind < 2}, now_);
    } else if (kind == 5) {
      model.response_199(dialog);
      machine.on_terminated(dialog, now_);
      dialog = ++last_;
    } else if (kind < 8) {
      if (!model.sdp[dialog]) return;  // Without an answer, nothing tells whose packets they are.
      const bool flowing = random_() % 3 != 0;
      model.packets(dialog, flowing);
      machine.on_rtp(dialog, flowing);
    } else {
      const auto span = std::chrono::milliseconds(random_() % 7 * 100);
      for (auto left = span.count(); left > 0; --left) model.millisecond();
      now_ += span;
      while (machine.watch_end() && *machine.watch_end() <= now_) machine.on_watch_end(*machine.watch_end());
    }
  }

  Model model;
  EarlyMedia machine{500ms, false};

 private:
  std::mt19937 random_;
  std::vector<Dialog> open_;
  Dialog last_ = 0;
  TimePoint now_;
};

TEST(EarlyMediaModel, Call6_RandomRunsOnUpToTenForksAgreeWithANaiveModel) {
  std::map<Hearing, int> seen;
  for (unsigned seed = 0; seed < 2000; ++seed) {
    RandomRun run(seed);
    Model& model = run.model;
    for (int step = 0; step < 50; ++step) {
      run.step();
      const auto decision = run.machine.decision();
      ASSERT_EQ(run.machine.controller().value_or(0), model.control) << seed << ", step " << step;
      ASSERT_EQ(decision.hearing, model.heard()) << seed << ", step " << step;
      ASSERT_EQ(decision.listen_to.value_or(0), model.backward(model.control) ? model.control : 0) << seed;
      const bool authorised = std::any_of(model.speakers.begin(), model.speakers.end(),
                                          [&](Dialog x) { return model.forward(x); });
      ASSERT_EQ(model.forward(decision.speak_to.value_or(0)), authorised) << seed << ", step " << step;
      ASSERT_EQ(decision.speak_to.has_value(), authorised) << seed << ", step " << step;
      ++seen[decision.hearing];
    }
  }
  for (const Hearing hearing : {Hearing::Silence, Hearing::RingingTone, Hearing::Remote}) {
    EXPECT_GT(seen[hearing], 2000);
  }
}

}  // namespace
}  // namespace gm::tr114
