// Answers that are moved, renumbered, reordered, repeated or tagless. Wherever their meaning is plain the
// call ends in audio both ways, and otherwise in audio or in an end, for which a port plays a tone (CALL-14).
#include <map>
#include <random>

#include "gm/tr114/profile.hpp"
#include "real_media.hpp"

namespace gm::test {
namespace {

/// What a far end says of its media, and means.
struct FarMedia {
  std::string address = "192.0.2.50";
  int port = 30000;
  std::vector<FarFormat> formats = {{}};
  int event_type = 101;
  std::string key{};
  int version = 5;
  bool attributes_reversed = false;
  bool connection_in_stream = false;
};

/// What makes a description unusable.
enum class Flaw { None, RefusesAudio, UnknownCodec, WrongSecurity };

std::string describe(const FarMedia& media, Flaw flaw) {
  std::string types;
  std::vector<std::string> attributes;
  const auto list = [&](int type, std::string_view name) {
    types += " " + std::to_string(type);
    attributes.push_back("a=rtpmap:" + std::to_string(type) + " " + std::string(name) + "/8000\n");
  };
  if (flaw == Flaw::UnknownCodec) list(18, "G729");
  for (const FarFormat& format : media.formats) {
    if (flaw != Flaw::UnknownCodec) list(format.type, rtp::to_string(format.codec));
  }
  list(media.event_type, "telephone-event");
  const bool secure = media.key.empty() == (flaw == Flaw::WrongSecurity);
  if (secure)
    attributes.push_back(
        "a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:" + (media.key.empty() ? key_a : media.key) + "\n");
  if (media.attributes_reversed) std::ranges::reverse(attributes);

  const std::string connection = "c=IN IP4 " + media.address + "\n";
  std::string text = "v=0\no=- 1 " + std::to_string(media.version) + " IN IP4 192.0.2.50\ns=-\n" +
                     (media.connection_in_stream ? "" : connection) + "t=0 0\nm=audio " +
                     std::to_string(flaw == Flaw::RefusesAudio ? 0 : media.port) +
                     (secure ? " RTP/SAVP" : " RTP/AVP") + types + "\n" +
                     (media.connection_in_stream ? connection : "");
  for (const std::string& attribute : attributes) text += attribute;
  return text;
}

/// One dialled call, whose callee is played by a seed.
class MutatedCall : public RealMedia {
 public:
  explicit MutatedCall(unsigned seed) : RealMedia(seed), random_(seed) {
    if (one_in(3)) config.profile = netcologne();
    if (one_in(2)) {
      config.network.transport = TransportChoice::Tls;
      config.network.proxy = "192.0.2.1:5061";
      media_.key = key_a;
    } else if (one_in(3)) {
      config.network.transport = TransportChoice::Tcp;
    }
    story_ = config.profile.name + (media_.key.empty() ? "" : " with SRTP") + "\n";
    start();
    call_ = agent->dial(line, "0305550199", {.channel = channel}).value();
    invite_ = network.expect(Method::Invite);
    tag_ = one_in(5) ? "" : "first";
  }

  void send_provisional() {
    const int status = one_in(2) ? 180 : 183;
    const bool reliably = one_in(2);
    const Content content = next_content(std::to_string(status) + (reliably ? " reliably" : ""));
    Far& far = dialog().far;
    if (reliably) {
      far.reply_reliably(status, content).expect(Method::Prack).reply(200);
    } else {
      far.reply(status, content);
    }
    if (one_in(4)) repeat(far);
    rang_ = rang_ || status == 180;
    simulation.run_for(20ms);
    if (dialogs_.size() == 1) check_early_audio();
  }

  /// Returns whether the call has audio.
  bool answer() {
    const Content content = next_content("200");
    Far& far = dialog().far;
    far.reply(200, content).expect(Method::Ack);
    if (one_in(4)) repeat(far);
    simulation.run_for(20ms);

    const bool is_plain = dialog().is_plain();
    if (!is_plain && seen.status(call_).state == CallState::Ended) {
      far.expect(Method::Bye).reply(200);
      return false;
    }
    EXPECT_TRUE(phone_ ? has_audio_both_ways(*phone_)
                       : testing::AssertionFailure() << "the call goes on in silence");
    EXPECT_EQ(seen.status(call_).secure, !media_.key.empty());
    if (!is_plain || !phone_) return true;
    phone_->press(7, one_in(2) ? dialog().media->event_type : 101);
    simulation.run_for(20ms);
    EXPECT_EQ(seen.digits, "7");
    return true;
  }

  const std::string& story() const { return story_; }

 private:
  struct Dialog {
    bool is_plain() const { return media && flaw == Flaw::None; }

    Far far;
    std::optional<FarMedia> media{};  ///< Its last usable description.
    Flaw flaw = Flaw::None;           ///< Of its last description.
  };

  bool one_in(unsigned count) { return random_() % count == 0; }
  template <class T>
  T one_of(std::initializer_list<T> choices) {
    return choices.begin()[random_() % choices.size()];
  }

  Dialog& dialog() { return dialogs_.try_emplace(tag_, Dialog{Far(invite_, tag_)}).first->second; }

  void repeat(Far& far) {
    story_ += "The same again.\n";
    far.resend();
  }

  void mutate() {
    if (one_in(2)) media_.port += 10;
    if (one_in(4)) media_.address = one_of({"192.0.2.50", "192.0.2.51"});
    if (one_in(2)) {
      using Formats = std::vector<FarFormat>;
      constexpr FarFormat alaw{};
      constexpr FarFormat g722{Codec::G722, 9};
      constexpr FarFormat ulaw{Codec::Pcmu, 0};
      media_.formats = one_of<Formats>(
          {{alaw}, {g722}, {alaw, g722}, {g722, alaw}, {ulaw}, {ulaw, alaw}, {{Codec::Pcma, 110}}});
    }
    if (one_in(3)) media_.event_type = one_of({96, 97, 101, 122});
    if (!media_.key.empty() && one_in(3)) media_.key = one_of({key_a, key_b});
    media_.version += one_of({1, 1, 0, -1});
    media_.attributes_reversed = one_in(3);
    media_.connection_in_stream = one_in(3);
  }

  Content next_content(const std::string& response) {
    if (one_in(5)) tag_ = one_of({"first", "second", ""});
    Content content{.headers = one_of({"", "P-Early-Media: sendonly", "P-Early-Media: sendrecv"})};
    if (!one_in(4)) {
      if (!one_in(4)) mutate();
      dialog().flaw =
          one_in(8) ? one_of({Flaw::RefusesAudio, Flaw::UnknownCodec, Flaw::WrongSecurity}) : Flaw::None;
      content.body = describe(media_, dialog().flaw);
      if (dialog().flaw == Flaw::None) dialog().media = media_;
    }
    story_ += response + ", tag \"" + tag_ + "\", " + content.headers + "\n" + content.body;
    // A far end that has answered without a tag may go on under one.
    const auto tagless = dialogs_.find("");
    const auto& media = dialog().media || tagless == dialogs_.end() ? dialog().media : tagless->second.media;
    if (media) move_phone(*media);
    return content;
  }

  /// The far end sends in any codec that it has listed.
  void move_phone(const FarMedia& media) {
    const Endpoint local{IpAddress::parse(media.address).value(), {static_cast<std::uint16_t>(media.port)}};
    const FarFormat sent = media.formats[random_() % media.formats.size()];
    phone_.emplace(far_host, FarPhone::Settings{local, audio_endpoint_in(invite_.body()), sent, media.formats,
                                                media.key, key_in(invite_.body())});
  }

  void check_early_audio() {
    const double heard = handset_hears();
    if (dialog().is_plain()) {
      EXPECT_NEAR(heard, 1, 0.1);
    } else if (rang_ && heard < 0.9) {
      EXPECT_EQ(seen.hearing(call_), Hearing::RingingTone);
    }
  }

  std::mt19937 random_;
  std::string story_;
  CallId call_;
  Received invite_;
  std::map<std::string, Dialog> dialogs_;
  std::string tag_;
  FarMedia media_;
  std::optional<FarPhone> phone_;
  bool rang_ = false;
};

TEST(MutatedAnswers, Call14_EveryCallEndsInAudioBothWaysOrInATone) {
  const char* const more = std::getenv("GM_SEEDS");  // NOLINT(concurrency-mt-unsafe)
  const unsigned seeds = more != nullptr ? static_cast<unsigned>(std::stoul(more)) : 150;
  const testing::TestResult& result = *testing::UnitTest::GetInstance()->current_test_info()->result();
  unsigned with_audio = 0;
  for (unsigned seed = 1; seed <= seeds; ++seed) {
    const int failures_before = result.total_part_count();
    SCOPED_TRACE("seed " + std::to_string(seed));
    MutatedCall call(seed);
    for (unsigned response = 0; response < seed % 4; ++response) call.send_provisional();
    if (call.answer()) ++with_audio;
    if (result.total_part_count() != failures_before) ADD_FAILURE() << call.story();
  }
  EXPECT_GT(with_audio, seeds * 2 / 3);
}

}  // namespace
}  // namespace gm::test
