// Frames, messages and remote operations.
#include <gtest/gtest.h>

#include <random>

#include "isdn/codec/elements.hpp"
#include "isdn/codec/frame.hpp"
#include "isdn/codec/message.hpp"
#include "isdn/codec/rose.hpp"
#include "octets.hpp"
#include "support/allocations.hpp"

namespace gm::test {
namespace {

using dss1::ElementId;

TEST(IsdnCodec, ReadsAndWritesEachKindOfFrame) {
  using enum dss1::FrameType;
  const std::tuple<const char*, dss1::FrameType, bool, bool> frames[] = {
      {"0081 0a0d 08", Information, true, true},
      {"0281 010d", ReceiveReady, false, true},
      {"0081 050c", ReceiveNotReady, true, false},
      {"0281 090c", Reject, false, false},
      {"0081 7f", Sabme, true, true},
      {"0281 73", Acknowledge, false, true},
      {"0281 0f", DisconnectedMode, false, false},
      {"0081 53", Disconnect, true, true}};
  for (const auto& [text, type, command, poll] : frames) {
    const auto bytes = octets(text);
    const dss1::Frame frame = dss1::parse_frame(bytes).value();
    EXPECT_EQ(std::tie(frame.type, frame.command, frame.poll, frame.tei), std::tuple(type, command, poll, 64))
        << text;
    EXPECT_EQ(to_hex(write_frame(frame, dss1::Side::Terminal)), hex(text));
  }
  for (const char* text : {"0081", "0181 7f", "0080 7f", "0081 01"})
    EXPECT_FALSE(dss1::parse_frame(octets(text))) << text;
  for (const char* text : {"0081 7f 00", "0281 7f", "0081 0d00", "0281 0000 08"}) {
    EXPECT_EQ(dss1::parse_frame(octets(text))->type, Bad) << text;
  }
}

TEST(IsdnCodec, SkipsOtherCodesetsAndEmptiesAnElementThatIsCutShort) {
  const auto bytes = octets("08 01 05 05 a1 9e 7001ff 7002 80'1' 6c09 80'2'");
  const dss1::Message message = dss1::parse_message(bytes).value();
  EXPECT_EQ(message.reference, (dss1::CallReference{5, true}));
  EXPECT_EQ(to_hex(*message.find(ElementId::CalledNumber)), "8031");
  EXPECT_TRUE(message.find(ElementId::CallingNumber)->empty());
  EXPECT_FALSE(dss1::parse_message(octets("08 01 05 05 96 a1 7001ff"))->find(ElementId::CalledNumber));
  for (const char* text : {"0801", "080105", "09010505", "0802000505"})
    EXPECT_FALSE(dss1::parse_message(octets(text)));
}

TEST(IsdnCodec, KeepsElementsInOrderAndWithinAFrame) {
  dss1::Draft draft(dss1::MessageType::Setup);
  const std::vector<std::uint8_t> large(250, 'x');
  draft.add(ElementId::SendingComplete)
      .add(ElementId::Channel, octets("89"))
      .add(ElementId::Bearer, octets("8890"));
  EXPECT_EQ(to_hex(draft.add(ElementId::Display, large).write({3})), hex("08010305 04028890 180189 a1"));
}

TEST(IsdnCodec, ReadsInvocationsOfAnyLengthForm) {
  for (const char* text :
       {"91 a10e 0201ff 0606040082710101 020107", "91 a203020101 a1810e 0201ff 0606040082710101 020107",
        "91 a180 0201ff 800102 0606040082710101 020107 0000"}) {
    const auto bytes = octets(text);
    const dss1::Invoke invoke = dss1::InvokeReader(bytes).next().value().value();
    EXPECT_EQ(std::tie(invoke.id, invoke.operation, invoke.argument),
              std::tuple(-1, dss1::Operation::ExplicitEctExecute, 7));
  }
  for (const char* text : {"91 a1", "91 a105020101", "91 a180 020101", "91 a1020500"}) {
    const auto bytes = octets(text);
    EXPECT_FALSE(dss1::InvokeReader(bytes).next()) << text;
  }
  EXPECT_EQ(to_hex(dss1::ber::integer(128)) + to_hex(dss1::ber::integer(-128)), hex("02020080 020180"));
}

TEST(IsdnCodec, NoInputMakesItAllocate) {
  const auto sound =
      octets("0081 0000 08010505 04038090a3 08028090 180189 1c09 91a106020101020104 6c03 0181'5' 7002 81'7'");
  std::mt19937 random(1);
  std::vector<std::uint8_t> bytes = sound;
  std::size_t invocations = 0;
  const std::size_t before = allocation_count();
  for (int i = 0; i < 5000; ++i) {
    bytes = sound;
    bytes[random() % bytes.size()] = dss1::octet(random());
    const auto frame = dss1::parse_frame(Bytes(bytes).first(bytes.size() - random() % 20));
    const auto message = dss1::parse_message(frame ? frame->information : Bytes());
    if (!message) continue;
    dss1::Draft echo(message->type);
    echo.add(ElementId::Bearer,
             write_bearer(
                 mandatory(*message, ElementId::Bearer, dss1::parse_bearer).value_or(dss1::Bearer::Data)));
    echo.add(ElementId::CallingNumber,
             write_number(
                 mandatory(*message, ElementId::CallingNumber, dss1::parse_number).value_or(dss1::Number{})));
    answer_invokes(
        *message, [&](const dss1::Invoke& invoke) { return ++invocations, write_result(invoke); },
        [&](Bytes answer) { echo.add(ElementId::Facility, answer); });
    (void)dss1::write_frame({.information = echo.write(message->reference)});
  }
  EXPECT_EQ(allocation_count(), before);
  EXPECT_GT(invocations, 1000U);
}

}  // namespace
}  // namespace gm::test
