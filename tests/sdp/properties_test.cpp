// Seeded properties, and memory over time.
#include <algorithm>

#include "gm/sdp/writer.hpp"
#include "sdp/fixture.hpp"
#include "support/allocations.hpp"

namespace gm::sdp::test {
namespace {

std::vector<Codec> some_of(std::vector<Codec> all, SeededRandom& random) {
  std::vector<Codec> chosen;
  for (std::size_t left = random.index(all.size() + 1); left > 0; --left) {
    const auto pick = all.begin() + static_cast<std::ptrdiff_t>(random.index(all.size()));
    if (random.coin()) pick->payload_type = PayloadType{static_cast<std::uint8_t>(96 + random.below(8))};
    chosen.push_back(*pick);
    all.erase(pick);
  }
  return chosen;
}

Negotiator random_party(SeededRandom& random, std::string_view address, SrtpPolicy srtp) {
  auto made = std::make_shared<Capabilities>();
  made->audio = some_of({Codec::pcma(),
                         Codec::pcmu(),
                         Codec::g722(),
                         Codec::clearmode(),
                         {.name = "CN"},
                         {.name = "AMR-WB", .clock_rate = 16000}},
                        random);
  made->audio.push_back({.name = "L16", .channels = static_cast<std::uint8_t>(1 + random.below(2))});
  made->video = some_of({Codec::h261(), Codec::h263_1998(), Codec::h264(), Codec::h264("")}, random);
  made->answer_one_codec = random.coin();
  made->prefer_own_order = random.coin();
  made->voice_band_data = random.coin();
  made->events = random.coin() ? dtmf_events : EventSet(random.next());
  made->event_payload_type = {static_cast<std::uint8_t>(96 + random.below(8))};
  made->bandwidth_lines = static_cast<BandwidthLines>(random.below(3));
  made->srtp = srtp;
  if (random.coin()) std::swap(made->crypto_suites[0], made->crypto_suites[1]);
  Negotiator party(made, {ip(address), Port{4000}, Port{4002}}, random);
  party.set_precondition_use(static_cast<PreconditionUse>(random.below(3)));
  return party;
}

bool have_a_common_codec(const Negotiator& a, const Negotiator& b) {
  for (const Codec& ours : a.capabilities()->audio) {
    for (const Codec& theirs : b.capabilities()->audio) {
      if (ours.name != "CN" && ours.name == theirs.name && ours.channels == theirs.channels) return true;
    }
  }
  return false;
}

void expect_mirrored(const Stream* a, const Stream* b) {
  ASSERT_EQ(a == nullptr, b == nullptr);
  if (a == nullptr) return;
  EXPECT_EQ(a->index, b->index);
  EXPECT_EQ(a->direction, reversed(b->direction));
  ASSERT_EQ(a->codecs.size(), b->codecs.size());
  for (std::size_t i = 0; i < a->codecs.size(); ++i) {
    EXPECT_EQ(a->codecs[i].codec->name, b->codecs[i].codec->name);
    EXPECT_TRUE(a->codecs[i].send == b->codecs[i].receive && a->codecs[i].receive == b->codecs[i].send);
  }
  EXPECT_EQ(a->events, b->events);
  EXPECT_EQ(a->voice_band_data.has_value(), b->voice_band_data.has_value());
  ASSERT_EQ(a->srtp.has_value(), b->srtp.has_value());
  if (!a->srtp) return;
  EXPECT_EQ(a->srtp->suite, b->srtp->suite);
  EXPECT_TRUE(a->srtp->send == b->srtp->receive[0] && b->srtp->send == a->srtp->receive[0]);
}

/// Holds one party's descriptions to RFC 3264 8.
class Observer {
 public:
  void sent(const std::string& text) {
    const Description parsed = parse(text).value();
    EXPECT_FALSE(parsed.first_ignored) << text;
    if (!last_.empty()) {
      const auto body = [](const std::string& whole) { return whole.substr(whole.find("\ns=")); };
      EXPECT_EQ(parsed.origin.version, version_of(last_) + (body(text) == body(last_) ? 0 : 1));
    }
    for (const Format& format : parsed.media()[0].formats) {
      const std::string meaning = std::string(format.encoding) + std::to_string(format.clock_rate);
      std::string& known = audio_meanings_[format.payload_type.value];
      EXPECT_TRUE(known.empty() || known == meaning) << text;
      known = meaning;
    }
    last_ = text;
  }

 private:
  std::string last_;
  std::array<std::string, 128> audio_meanings_;
};

TEST(Properties, AnyTwoPartiesAgreeAfterEveryExchange) {
  int sessions = 0;
  for (std::uint64_t seed = 1; seed <= 200 && !HasFailure(); ++seed) {
    SCOPED_TRACE(seed);
    SeededRandom random(seed);
    const SrtpPolicy srtp = random.coin() ? SrtpPolicy::Required : SrtpPolicy::Off;
    Negotiator parties[] = {random_party(random, "192.0.2.1", srtp), random_party(random, "192.0.2.2", srtp)};
    Observer observers[2];
    for (int round = 0; round < 8; ++round) {
      const std::size_t turn = random.index(2);
      Negotiator& offerer = parties[turn];
      Negotiator& answerer = parties[1 - turn];
      if (random.coin()) offerer.set_direction(static_cast<Direction>(random.below(4)));
      if (random.below(8) == 0) answerer.rekey();
      const std::string offer = text_of(offerer.create_offer(static_cast<OfferScope>(random.below(3))));
      observers[turn].sent(offer);
      const auto answer = answerer.answer_offer(offer);
      ASSERT_EQ(answer.has_value(), have_a_common_codec(offerer, answerer)) << offer;
      if (!answer) break;
      answerer.commit();
      observers[1 - turn].sent(*answer);
      ASSERT_TRUE(offerer.receive_answer(*answer)) << offer << *answer;
      SCOPED_TRACE(offer + *answer);
      expect_mirrored(offerer.audio(), answerer.audio());
      expect_mirrored(offerer.video(), answerer.video());
      EXPECT_TRUE(offerer.preconditions_met() && answerer.preconditions_met());
      sessions += round == 7 ? 1 : 0;
    }
  }
  EXPECT_GT(sessions, 100);
}

TEST(Properties, WhatIsWrittenIsParsedBack) {
  SeededRandom random;
  for (int round = 0; round < 500; ++round) {
    std::array<std::uint8_t, 16> bytes{};
    random.fill(bytes);
    const IpAddress address = IpAddress::from_bytes(Bytes(bytes).first(random.coin() ? 4 : 16)).value();
    const std::uint64_t version = random.next();
    const Port port{static_cast<std::uint16_t>(random.next())};
    const auto number = static_cast<std::uint8_t>(random.below(128));
    const auto clock = static_cast<std::uint32_t>(random.next());
    const Bandwidth bandwidth{.as = clock / 3, .tias = clock / 2};
    const std::string name = random.token(1 + random.index(20));
    std::string value(random.index(40), ' ');
    for (char& c : value) c = static_cast<char>(random.next());
    value = "<" + value + ">";

    Writer writer(1, version, address);
    writer.timing()
        .media("audio", port, "RTP/AVP", std::to_string(number))
        .connection(address)
        .bandwidth(bandwidth);
    writer.attribute("rtpmap", {number, " ", name, "/", clock}).attribute("fmtp", {number, " ", value});
    const auto text = writer.finish();
    ASSERT_EQ(text.has_value(), value.find_first_of(std::string_view("\r\n\0", 3)) == std::string::npos);
    if (!text) continue;
    const Description parsed = parse(*text).value();
    const Media& media = parsed.media()[0];
    EXPECT_EQ(parsed.origin.version, version);
    EXPECT_TRUE(media.port == port && media.connection.address == address && media.bandwidth == bandwidth);
    const Format& format = media.formats[0];
    EXPECT_TRUE(format.payload_type.value == number && format.encoding == name && format.clock_rate == clock);
    EXPECT_EQ(format.parameters, value);
  }
}

TEST(Properties, MutatedInputIsRefusedOrAnsweredSoundly) {
  SeededRandom random;
  int answered = 0;
  for (int round = 0; round < 150; ++round) {
    Negotiator offerer =
        random_party(random, "192.0.2.1", random.coin() ? SrtpPolicy::Required : SrtpPolicy::Off);
    const Negotiator answerer = random_party(random, "192.0.2.2", SrtpPolicy::Accept);
    const std::string original = text_of(offerer.create_offer());
    for (int variant = 0; variant < 20; ++variant) {
      std::string text = original;
      for (std::size_t edits = 1 + random.index(4); edits > 0 && !text.empty(); --edits) {
        const std::size_t at = random.index(text.size());
        switch (random.below(5)) {
          case 0: text[at] = static_cast<char>(random.next()); break;
          case 1: text[at] = " \t\r\n:/=;|09"[random.below(11)]; break;
          case 2: text.erase(at, random.index(12)); break;
          case 3: text.insert(at, original.substr(random.index(original.size()), random.index(60))); break;
          default: text.resize(text.size() - at / 4);
        }
      }
      // In a block of its exact size, so that a memory checker sees any read past the end.
      const std::vector<char> block(text.begin(), text.end());
      const std::string_view input(block.data(), block.size());
      Negotiator fork = offerer;
      const bool taken = fork.receive_answer(input).has_value();
      EXPECT_EQ(fork.audio() != nullptr, taken);
      const auto answer = Negotiator(answerer).answer_offer(input);
      if (!answer) {
        EXPECT_LE(answer.error().offset, input.size());
        EXPECT_NE(answer.error().reason, Reason::BadSettings) << text;
        continue;
      }
      const auto parsed = parse(*answer);
      ASSERT_TRUE(parsed) << text << *answer;
      EXPECT_EQ(parsed->media().size(), parse(input)->media().size());
      ++answered;
    }
  }
  EXPECT_GT(answered, 500);
}

TEST(Properties, HeldCallIsSmallAndDoesNotGrow) {
  SeededRandom random;
  const auto capabilities =
      std::make_shared<Capabilities>(Capabilities{.audio = {Codec::g722(), Codec::pcma()}});
  const auto exchange = [](Negotiator& party, int number) {
    const std::string type = std::to_string(96 + number % 32);
    const std::string text =
        peer("m=audio 3000 RTP/AVP 8 " + type + "\na=rtpmap:" + type + " telephone-event/8000\n");
    ASSERT_TRUE(party.answer_offer(text));
    party.commit();
    ASSERT_TRUE(party.create_offer(OfferScope::Full));
    ASSERT_TRUE(party.receive_answer(text));
  };
  const std::size_t start = gm::test::live_bytes();
  Negotiator party(capabilities, {ip("192.0.2.1"), Port{4000}}, random);
  party.set_direction(Direction::SendOnly);
  exchange(party, 0);
  const std::size_t young = gm::test::live_bytes() - start;
  for (int number = 1; number < 300; ++number) exchange(party, number);
  EXPECT_EQ(gm::test::live_bytes() - start, young);
  EXPECT_LE(young + sizeof party, 1100U);
}

}  // namespace
}  // namespace gm::sdp::test
