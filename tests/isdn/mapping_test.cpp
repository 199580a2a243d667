// Charges, causes and the PSTN XML body, between ISDN and SIP.
#include "bus.hpp"
#include "gm/tr114/gate.hpp"
#include "gm/tr114/pstn.hpp"
#include "isdn/interworking/causes.hpp"
#include "isdn/interworking/charges.hpp"

namespace gm::test {
namespace {

TEST(IsdnMapping, AnAmountIsRoundedUpOrNotAvailable) {
  const auto running = [](tr114::Decimal amount) {
    return to_hex(dss1::write_charge(
        1, {.kind = tr114::ChargeEvent::Kind::Running, .charged = tr114::Money{amount, "E"}}));
  };
  EXPECT_TRUE(running({1, 5}).ends_with(hex("a206 810101 820100 820100")));
  EXPECT_TRUE(running({20000000, 0}).ends_with(hex("a208 81031e8480 820104 820100")));
  EXPECT_EQ(running({-1, 0}), hex("91 a108 020101 020121 0500"));
  EXPECT_EQ(running({999999999999, 0}), running({-1, 0}));
}

TEST(IsdnMapping, EveryCauseHasAStatusThatADeviceMaySend) {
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
