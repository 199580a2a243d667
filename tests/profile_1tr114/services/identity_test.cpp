// Who is calling, as the application is told.
#include "support/party.hpp"

namespace gm::test {
namespace {

using namespace tr114;

class Identities : public testing::Test, public Exchange {
 protected:
  IncomingCall offer_with(const std::string& headers) {
    user.offers.clear();
    testkit::Leg far = network.call(user.number, {headers, offer_sdp()});
    settle();
    if (user.offers.empty()) return {};
    EXPECT_TRUE(user.agent->reject(user.offers.back().call));
    far.expect(486);
    return user.offers.back();
  }
  std::string number_in(const std::string& uri) {
    const std::string number = offer_with("From: <" + uri + ">").caller.number;
    EXPECT_EQ(offer_with("P-Asserted-Identity: <" + uri + ">").caller.number, number) << uri;
    return number;
  }
  Identity diverted_by(const std::string& address) {
    return offer_with("History-Info: " + address +
                      ";index=1, <sip:+49305550100@ims.test;cause=302>;index=1.1;mp=1")
        .diverted_from.value_or(Identity{});
  }

  Party& user = add_party();
};

TEST_F(Identities, Svc8_ANumberThatIsNotValidIsShownAsItCame) {
  for (const std::string number :
       {"0", "00", "000", "0000000000", "000123456", "0049", "00490305550199", "030", "0110",
        "030555019912345678", "0033123456789012345", "4930555019912345678", "490305550199", "+0305550199",
        "0-0-0", "110", "5550199"}) {
    EXPECT_EQ(number_in("sip:" + number + "@ims.test;user=phone"), number);
    EXPECT_EQ(diverted_by("<sip:" + number + "@ims.test>").number, number);
  }
  for (const std::string number : {"0305550199", "0049305550199", "49305550199", "+49-30-5550199"})
    EXPECT_EQ(number_in("sip:" + number + "@ims.test;user=phone"), "+49305550199");
}

TEST_F(Identities, Svc8_APhoneContextCompletesALocalNumber) {
  for (const char* uri :
       {"tel:305550199;phone-context=+49", "sip:305550199;phone-context=+49@ims.test;user=phone",
        "sip:305550199;phone-context=%2B49@ims.test;user=phone", "sip:305550199@ims.test;phone-context=+49",
        "tel:555-0199;phone-context=+49-30", "tel:0305550199;phone-context=+49",
        "tel:0305550199;phone-context=+4940", "tel:0049305550199;phone-context=+33",
        "tel:0305550199;phone-context=ims.test", "sip:305550199;npdi;Phone-Context=0049@ims.test",
        "sip:+49305550199;phone-context=+49@ims.test"}) {
    EXPECT_EQ(number_in(uri), "+49305550199") << uri;
  }
  EXPECT_EQ(number_in("tel:140000000;phone-context=+33"), "+33140000000");
  EXPECT_EQ(number_in("tel:0140000000;phone-context=+33"), "+33140000000");
  EXPECT_EQ(number_in("tel:110;phone-context=+49"), "110");
  EXPECT_EQ(number_in("tel:116117;phone-context=+49"), "116117");
  EXPECT_EQ(number_in("tel:5550199;phone-context=ims.test"), "5550199");
}

TEST_F(Identities, Svc8_ANameThatIsNotUtf8IsReadAsWindows1252) {
  const std::pair<std::string, std::string> names[] = {{"\"B\xe4"
                                                        "ckerei\"",
                                                        "Bäckerei"},
                                                       {"B\xe4"
                                                        "ckerei",
                                                        "Bäckerei"},
                                                       {"\"Bäckerei 𝄞\"", "Bäckerei 𝄞"},
                                                       {"\"\x84"
                                                        "Caf\xe9\x93 5 \x80\x9f\"",
                                                        "„Café“ 5 €Ÿ"},
                                                       {"\"\xc0\xaf \x81\"", "À¯ \ufffd"},
                                                       {"\"\xed\xa0\x80\"", "í\u00a0€"}};
  for (const auto& [sent, shown] : names) {
    const std::string address = sent + " <sip:+49305550199@ims.test>";
    EXPECT_EQ(offer_with("From: " + address).caller.name, shown);
    EXPECT_EQ(offer_with("P-Asserted-Identity: " + address).caller.name, shown);
    EXPECT_EQ(diverted_by(address).name, shown);
  }
  EXPECT_EQ(number_in("sip:b%E4cker@ims.test"), "bäcker");
}

TEST_F(Identities, Svc8_ALongNameIsCutBetweenCharacters) {
  std::string shown = "x";
  while (shown.size() < 127) shown += "ä";
  EXPECT_EQ(offer_with("From: \"x" + std::string(200, '\xe4') + "\" <sip:a@ims.test>").caller.name, shown);
}

TEST_F(Identities, Svc8_TheConnectedPartyIsReadInTheSameWay) {
  const CallId call = user.dial("0305550199");
  testkit::Leg(network.expect(sip::Method::Invite))
      .reply(200, {"P-Asserted-Identity: \"M\xfcller\" <tel:405550123;phone-context=+49>", offer_sdp()});
  settle();
  EXPECT_EQ(user.agent->call_status(call)->remote.name, "Müller");
  EXPECT_EQ(user.agent->call_status(call)->remote.number, "+49405550123");
}

}  // namespace
}  // namespace gm::test
