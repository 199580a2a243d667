// Frames, messages, remote operations and the PSTN XML body.
#include <random>

#include "bus.hpp"
#include "gm/tr114/gate.hpp"
#include "isdn/interworking/causes.hpp"
#include "isdn/interworking/charges.hpp"
#include "isdn/interworking/service.hpp"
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
  dss1::Draft draft(MessageType::Setup);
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

TEST(IsdnCodec, AnAmountIsRoundedUpOrNotAvailable) {
  const auto running = [](tr114::Decimal amount) {
    return to_hex(dss1::write_charge(
        1, {.kind = tr114::ChargeEvent::Kind::Running, .charged = tr114::Money{amount, "E"}}));
  };
  EXPECT_TRUE(running({1, 5}).ends_with(hex("a206 810101 820100 820100")));
  EXPECT_TRUE(running({20000000, 0}).ends_with(hex("a208 81031e8480 820104 820100")));
  EXPECT_EQ(running({-1, 0}), hex("91 a108 020101 020121 0500"));
  EXPECT_EQ(running({999999999999, 0}), running({-1, 0}));
}

TEST(IsdnCodec, EveryCauseHasAStatusThatADeviceMaySend) {
  for (const tr114::Profile& profile : {tr114::telekom(), tr114::netcologne()}) {
    const tr114::Gate gate(profile);
    for (int value = 1; value < 128; ++value) {
      EXPECT_TRUE(gate.may_send_status(dss1::rejection_for(dss1::Cause{dss1::octet(value)}).status)) << value;
    }
  }
}

TEST(PstnXml, CarriesEachElementBothWays) {
  const tr114::PstnElements elements{
      {octets("8090a3"), octets("9190a5")}, {octets("8890")}, {octets("9184")}, {octets("8283")}};
  const tr114::Body body = write_pstn_body(elements);
  EXPECT_NE(body.content.find("<BCoctet5><Layer1Identification>01</Layer1Identification>"
                              "<UserInfoLayer1Protocol>00011</UserInfoLayer1Protocol></BCoctet5>"),
            std::string::npos);
  EXPECT_EQ(tr114::read_pstn_body(body.content), elements);
}

TEST(PstnXml, DropsALayer1OctetThatNamesAnotherLayer) {
  std::string body = tr114::write_pstn_body({.bearers = {octets("8090a3")}}).content;
  body.replace(body.find("Identification>01"), 17, "Identification>00");
  EXPECT_EQ(tr114::read_pstn_body(body)->bearers, tr114::PstnElements::List{octets("8090")});
}

TEST(PstnXml, LeavesOutWhatItCannotSayOrRead) {
  const auto again = [](const char* bearer) {
    return tr114::read_pstn_body(tr114::write_pstn_body({.bearers = {octets(bearer)}}).content)->bearers;
  };
  EXPECT_EQ(again("8890 21 48 bb"), tr114::PstnElements::List{octets("8890a1")});
  EXPECT_EQ(again("8890 c2"), tr114::PstnElements::List{octets("8890")});
  EXPECT_TRUE(again("88").empty());
  const auto progress = [](const std::string& bits) {
    return tr114::read_pstn_body(
               "<p:PSTN "
               "xmlns:p='x'><p:ProgressIndicator><ProgressOctet3><CodingStandard>00</"
               "CodingStandard><Location> 0010"
               "</Location></ProgressOctet3><ProgressOctet4><ProgressDescription>" +
               bits + "</ProgressDescription></ProgressOctet4></p:ProgressIndicator></p:PSTN>")
        ->progress;
  };
  EXPECT_EQ(progress("0001000"), tr114::PstnElements::List{octets("8288")});
  EXPECT_TRUE(progress("1000").empty() && progress("000100x").empty());
  EXPECT_FALSE(tr114::read_pstn_body("<aoc/>") || tr114::read_pstn_body("<PSTN>"));
}

}  // namespace
}  // namespace gm::test
