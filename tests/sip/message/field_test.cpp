// The values that tests/data/field/index.tsv gives for each message. What a user agent does next is tested
// with the user agent.
#include <gtest/gtest.h>

#include "gm/sdp/description.hpp"
#include "gm/sip/framer.hpp"
#include "samples.hpp"

namespace gm::sip::test {
namespace {

using namespace std::literals;

std::string field_text(const std::string& name) {
  return read_file(GM_SOURCE_DIR "/tests/data/field/" + name + ".sip");
}

Message field(const std::string& name, std::size_t body_bytes = 0) {
  Message message = Message::parse(field_text(name), {.mode = Mode::Strict}).value();
  EXPECT_EQ(message.body().size(), body_bytes);
  return message;
}

/// The place of our own binding among the contacts.
std::size_t own_binding(const std::vector<Contact>& contacts) {
  std::size_t index = 0;
  while (!contacts.at(index).params.find("+sip.instance").value_or("").ends_with("000c>")) ++index;
  return index;
}

Strings mediasec_mechanisms(const MessageView& message) {
  Strings names;
  for (const TokenParams& mechanism : values<HeaderId::SecurityServer>(message)) {
    if (mechanism.params.has("mediasec")) names.emplace_back(mechanism.value);
  }
  return names;
}

std::string_view encoding_of(const sdp::Media& media, int payload_type) {
  for (const sdp::Format& format : media.formats) {
    if (format.payload_type.value == payload_type) return format.encoding;
  }
  return {};
}

TEST(FieldMessage, IntervalTooBrief) {
  const Message m = field("01-423-register");
  EXPECT_EQ(m.status(), 423);
  EXPECT_EQ(m.get<HeaderId::MinExpires>().value(), 600s);
  EXPECT_EQ(m.via().received, "192.0.2.200");
  EXPECT_EQ(m.via().rport, Port{5060});
  EXPECT_EQ(m.via().branch, "z9hG4bKreg1");
}

TEST(FieldMessage, StaleChallenge) {
  const Message m = field("03-401-stale");
  const Auth challenge = m.get<HeaderId::WwwAuthenticate>().value();
  EXPECT_EQ(m.status(), 401);
  EXPECT_EQ(challenge.realm, "example.net");
  EXPECT_EQ(challenge.nonce, "5A5A0000C3C30002");
  EXPECT_EQ(challenge.algorithm, "MD5");
  EXPECT_EQ(challenge.qop, "auth");
  EXPECT_TRUE(challenge.stale);
}

TEST(FieldMessage, MediasecWithAndWithoutAChallenge) {
  const Message with = field("05-401-mediasec");
  const Message without = field("06-494-mediasec");
  EXPECT_EQ(with.status(), 401);
  EXPECT_EQ(without.status(), 494);
  EXPECT_EQ(mediasec_mechanisms(with), (Strings{"msrp-tls", "sdes-srtp", "dtls-srtp"}));
  EXPECT_EQ(mediasec_mechanisms(without), mediasec_mechanisms(with));
  EXPECT_FALSE(without.has(HeaderId::WwwAuthenticate));
}

TEST(FieldMessage, ThreeBindings) {
  const Message m = field("07-200-register-three-bindings");
  const auto contacts = values<HeaderId::Contact>(m);
  EXPECT_EQ(m.status(), 200);
  ASSERT_EQ(contacts.size(), 3U);
  EXPECT_EQ(own_binding(contacts), 2U);
  EXPECT_EQ(contacts[2].expires, 660s);
  EXPECT_EQ(contacts[1].expires, 3600s);
  EXPECT_TRUE(contacts[1].params.has("audio"));
}

TEST(FieldMessage, PongBeforeAResponse) {
  Framer framer;
  framer.append(field_text("08-pong-then-200-register"));
  EXPECT_EQ(framer.next().kind, Frame::Kind::Pong);
  const MessageView m = parse(framer.next().text).value();
  const auto contacts = values<HeaderId::Contact>(m);
  EXPECT_EQ(m.status(), 200);
  EXPECT_EQ(contacts[own_binding(contacts)].expires, 1800s);
  EXPECT_EQ(raw_values(m, HeaderId::ServiceRoute),
            Strings{"<sip:edge-0-311-2aaaaaaa-4-0-51c0007-70aa31bc55e10-204@192.0.2.1:5061;transport=TLS;lr;"
                    "tok=0-310-1b7f-4-eeeeeeee-51c0007-70aa31bc55e10-204>"});
  EXPECT_EQ(m.body(), "");
  EXPECT_EQ(framer.next().kind, Frame::Kind::Incomplete);
}

TEST(FieldMessage, LongTokensAndSrtp) {
  const Message m = field("09-invite-tls-long-tokens-srtp", 435);
  EXPECT_EQ(m.via().branch.size(), 119U);
  EXPECT_EQ(m.get<HeaderId::RecordRoute>().value().text.size(), 211U);
  EXPECT_EQ(m.from().tag.size(), 53U);
  EXPECT_EQ(m.from().uri.user, "+49305550199");
  EXPECT_EQ(m.get<HeaderId::PAssertedIdentity>().value().uri.user, "+49305550142");
  EXPECT_EQ(values<HeaderId::Supported>(m), (std::vector{"histinfo"sv, "199"sv, "timer"sv}));
  EXPECT_EQ(m.get<HeaderId::SessionExpires>().value().interval, 1800s);
  EXPECT_EQ(m.get<HeaderId::SessionExpires>().value().refresher, Refresher::Uac);
  EXPECT_EQ(m.get<HeaderId::MinSe>().value().interval, 900s);
  EXPECT_EQ(m.get<HeaderId::Contact>().value().uri.text,
            "sip:edge-0-40a-7c1e0a55d3-7c1e0a55d3-7c1e0a55d3-7c1e0a55d3-7c1e0a55d3-7c1e0-@192.0.2.1:5061");
  const auto offer = sdp::parse(m.body()).value();
  EXPECT_EQ(offer.origin.session_id, "05550001234567");
  EXPECT_EQ(offer.media()[0].transport_name, "RTP/SAVP");
  EXPECT_EQ(encoding_of(offer.media()[0], 110), "telephone-event");
  EXPECT_EQ(offer.media()[0].crypto[0].tag, 1U);
}

TEST(FieldMessage, NationalNumbersFromAMobile) {
  const Message m = field("10-invite-mobile-national-clip", 478);
  EXPECT_EQ(m.from().uri.user, "0305550199");
  EXPECT_EQ(m.get<HeaderId::PCalledPartyId>().value().uri.user, "49305550100");
  EXPECT_EQ(m.get<HeaderId::MinSe>().value().interval, 900s);
  EXPECT_EQ(values<HeaderId::Accept>(m).size(), 3U);
  const auto offer = sdp::parse(m.body()).value();
  EXPECT_NE(encoding_of(offer.media()[0], 101), "telephone-event");
  EXPECT_EQ(encoding_of(offer.media()[0], 106), "telephone-event");
}

TEST(FieldMessage, ReliableAnswer) {
  const Message m = field("13-183-reliable-answer", 174);
  EXPECT_EQ(m.status(), 183);
  EXPECT_EQ(m.get<HeaderId::RSeq>().value(), 1U);
  EXPECT_EQ(m.cseq().number, 2U);
  EXPECT_EQ(m.to().tag, "leg-a");
  EXPECT_EQ(m.get<HeaderId::Contact>().value().uri.text, "sip:leg-a-5f10@192.0.2.1:5060");
  EXPECT_EQ(raw_values(m, HeaderId::RecordRoute), Strings{"<sip:192.0.2.1;transport=udp;lr>"});
  const auto answer = sdp::parse(m.body()).value();
  EXPECT_EQ(answer.media()[0].formats[0].encoding, "PCMA");
  EXPECT_EQ(answer.media()[0].connection.host, "192.0.2.50");
  EXPECT_EQ(answer.media()[0].port, Port{30000});
}

TEST(FieldMessage, ServiceUnavailableToAPrack) {
  const Message m = field("16-503-to-prack");
  EXPECT_EQ(m.status(), 503);
  EXPECT_EQ(m.reason(), "Service Unavailable (R503_ALL_SYSTEMS_UNRESPONSIVE)");
  EXPECT_EQ(m.method(), Method::Prack);
  EXPECT_FALSE(m.has(HeaderId::RetryAfter));
}

TEST(FieldMessage, RefreshWithoutABody) {
  const Message m = field("17-update-refresh-no-body");
  EXPECT_EQ(m.method(), Method::Update);
  EXPECT_EQ(m.get<HeaderId::SessionExpires>().value().interval, 1800s);
  EXPECT_EQ(m.get<HeaderId::SessionExpires>().value().refresher, Refresher::Uac);
}

TEST(FieldMessage, FaxReinvite) {
  const Message m = field("20-reinvite-t38", 282);
  const auto offer = sdp::parse(m.body()).value();
  const sdp::Media& media = offer.media()[0];
  EXPECT_EQ(media.type_name, "image");
  EXPECT_EQ(media.transport_name, "udptl");
  EXPECT_EQ(media.format_list, "t38");
  EXPECT_EQ(media.attribute("T38FaxVersion"), "0");
  EXPECT_EQ(media.attribute("T38MaxBitRate"), "14400");
  EXPECT_EQ(media.attribute("T38FaxFillBitRemoval"), "");
  EXPECT_EQ(media.attribute("T38FaxMaxDatagram"), "400");
  EXPECT_EQ(media.attribute("T38FaxUdpEC"), "t38UDPRedundancy");
}

}  // namespace
}  // namespace gm::sip::test
