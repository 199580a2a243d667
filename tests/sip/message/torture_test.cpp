// The IETF's test messages, RFC 4475 and RFC 5118. GM_CORPUS names the folder that holds them.
#include <gtest/gtest.h>

#include <cstdlib>
#include <list>
#include <sstream>

#include "gm/sip/body.hpp"
#include "gm/sip/builder.hpp"
#include "gm/sip/framer.hpp"
#include "gm/sip/refusal.hpp"
#include "samples.hpp"

namespace gm::sip::test {
namespace {

using namespace std::literals;

class Torture : public testing::Test {
 protected:
  struct Row {
    std::string file, kind;
    bool may_forgive;
  };

  void SetUp() override {
    if (!std::getenv("GM_CORPUS"))
      GTEST_SKIP() << "GM_CORPUS is unset: it names the folder with rfc4475/ and rfc5118/";
  }

  const std::string& text(const std::string& file) {
    return texts_.emplace_back(read_file(std::getenv("GM_CORPUS") + ("/" + file)));
  }
  const std::string& rfc4475(const std::string& name) { return text("rfc4475/" + name + ".dat"); }
  MessageView message(const std::string& name) { return parse(rfc4475(name)).value(); }
  MessageView ipv6(const std::string& name) { return parse(text("rfc5118/" + name)).value(); }

  std::vector<Row> rows(const std::string& folder) {
    std::vector<Row> found;
    std::istringstream table(text(folder + "/expected.tsv"));
    std::string line;
    for (std::getline(table, line); std::getline(table, line);) {
      std::string file, section, kind, liberal;
      std::istringstream(line) >> file >> section >> kind >> liberal;
      found.push_back({folder + "/" + file, kind, liberal == "yes"});
    }
    return found;
  }

  /// The status that we answer with, or 0 for silence.
  int answer(const std::string& request) {
    const auto refusal = refuse(request, parse(request).error(), "t");
    return refusal ? refusal->status : 0;
  }

  Frame::Kind framed(const std::string& name) {
    Framer framer;
    framer.append(rfc4475(name));
    return framer.next().kind;
  }

 private:
  std::list<std::string> texts_;
};

TEST_F(Torture, EveryMessageGetsTheVerdictOfItsClassWithEveryScanner) {
  std::map<std::string, int> counts;
  for (const std::string folder : {"rfc4475", "rfc5118"}) {
    for (const Row& row : rows(folder)) {
      SCOPED_TRACE(row.file);
      const bool broken = row.file.ends_with("insuf.dat") || row.file.ends_with("multi01.dat") ||
                          row.file.ends_with("mcl01.dat");
      const bool invalid = row.kind == "invalid-syntax" || broken;
      const bool refused = invalid && !row.may_forgive;
      ++counts[folder + " " + row.kind + (refused ? " refused" : "")];
      for (const Scanner scanner : {Scanner::Portable, Scanner::Sse2, Scanner::Best}) {
        const auto lenient = parse(text(row.file), {.scanner = scanner});
        EXPECT_EQ(lenient.has_value(), !refused) << dump(lenient);
        EXPECT_TRUE(!lenient || lenient->check_headers());
        EXPECT_EQ(parse(text(row.file), {Mode::Strict, scanner}).has_value(), !invalid);
      }
    }
  }
  EXPECT_EQ(counts["rfc4475 valid"], 13);
  EXPECT_EQ(counts["rfc4475 invalid-syntax refused"], 9);
  EXPECT_EQ(counts["rfc4475 invalid-syntax"], 10);
  EXPECT_EQ(counts["rfc5118 valid"] + counts["rfc5118 invalid-syntax refused"], 12);
}

TEST_F(Torture, EveryRequestThatParsesCanBeAnsweredAndCompacted) {
  for (const Row& row : rows("rfc4475")) {
    const auto request = parse(text(row.file));
    if (!request || request->is_response()) continue;
    const auto response = Builder::response(*request, 200, "t").finish();
    ASSERT_TRUE(response) << row.file << ": " << response.error().cause;
    EXPECT_EQ(response->via().branch, request->via().branch);
    EXPECT_EQ(response->to().tag, request->to().tag.empty() ? "t" : request->to().tag);
    EXPECT_EQ(compact(*request).value().body(), request->body()) << row.file;
  }
}

TEST_F(Torture, WhiteSpaceAndFolding) {
  const MessageView m = message("wsinv");
  EXPECT_TRUE(m.request_uri().params.has("unknownparam"));
  EXPECT_EQ(m.to().uri.text, "sip:vivekg@chair-dnrc.example.com");
  EXPECT_EQ(m.to().tag, "1918181833n");
  EXPECT_EQ(unquote(m.from().display), "J Rosenberg \\\"");
  EXPECT_EQ(m.from().tag, "98asjd8");
  EXPECT_EQ(m.max_forwards(), 68);
  EXPECT_EQ(m.cseq().number, 9U);
  EXPECT_EQ(m.get<HeaderId::Subject>().value().text, "");
  EXPECT_EQ(m.raw("unknownheaderwithunusualvalue"), ";;,,;;,;");
  EXPECT_EQ(m.body().size(), 150U);
  Strings vias;
  for (const Via& via : values<HeaderId::Via>(m)) {
    vias.push_back(std::string(via.transport) + " " + std::string(via.host) + " " + std::string(via.branch));
  }
  EXPECT_EQ(vias, (Strings{"UDP 192.0.2.2 390skdjuw", "TCP spindle.example.com z9hG4bK9ikj8",
                           "UDP 192.168.255.111 z9hG4bK30239"}));
  const Contact contact = m.get<HeaderId::Contact>().value();
  EXPECT_EQ(contact.q, 330);
  EXPECT_EQ(contact.params.find("newparam"), "newvalue");
  EXPECT_EQ(message("lwsdisp").from().display, "caller");
}

TEST_F(Torture, UnusualCharacters) {
  const MessageView m = message("intmeth");
  EXPECT_EQ(m.method(), Method::Unknown);
  EXPECT_EQ(m.method_name(), "!interesting-Method0123456789_*+`.%indeed'~");
  EXPECT_EQ(m.request_uri().user, "1_unusual.URI~(to-be!sure)&isn't+it$/crazy?,/;;*");
  EXPECT_EQ(m.request_uri().password, "&it+has=1,weird!*pas$wo~d_too.(doesn't-it)");
  EXPECT_EQ(unquote(m.to().display), "BEL:\a NUL:\0 DEL:\x7F"s);
  EXPECT_EQ(m.from().display, "token1~` token2'+_ token3*%!.-");
  EXPECT_EQ(m.from().tag, "_token~1'+`*%!-.");
  EXPECT_EQ(m.call_id(), "intmeth.word%ZK-!.*_+'@word`~)(><:\\/\"][?}{");
  EXPECT_EQ(unescape(message("semiuri").request_uri().user), "user;par=u@example.net");
  EXPECT_TRUE(message("unreason").reason().starts_with("= 2**3 * 5**2 \xD0\xBD"));
  EXPECT_EQ(message("noreason").status(), 100);
  EXPECT_EQ(message("noreason").reason(), "");
}

TEST_F(Torture, Escapes) {
  const MessageView first = message("esc01");
  EXPECT_EQ(unescape(first.request_uri().user), "sips:user@example.com");
  EXPECT_EQ(unescape(first.to().uri.user), "user");
  EXPECT_EQ(unescape(first.get<HeaderId::Contact>().value().uri.params.text), ";lr;name=value%41");

  const auto contacts = values<HeaderId::Contact>(message("escnull"));
  ASSERT_EQ(contacts.size(), 2U);
  EXPECT_EQ(unescape(contacts[1].uri.user), "\0\0"s);
  EXPECT_FALSE(equivalent(contacts[0].uri, contacts[1].uri));

  const MessageView second = message("esc02");
  EXPECT_EQ(second.method(), Method::Unknown);
  EXPECT_EQ(second.to().display, "%Z%45");
  EXPECT_EQ(values<HeaderId::Contact>(second).size(), 2U);
}

TEST_F(Torture, SizesAndBodies) {
  const MessageView longest = message("longreq");
  EXPECT_EQ(values<HeaderId::Via>(longest).size(), 34U);
  EXPECT_EQ(longest.cseq().number, 3882340U);
  EXPECT_EQ(message("dblreq").method(), Method::Register);
  EXPECT_EQ(message("dblreq").text().size(), 300U);

  Strings transports;
  for (const Via& via : values<HeaderId::Via>(message("transports"))) transports.emplace_back(via.transport);
  EXPECT_EQ(transports, (Strings{"UDP", "SCTP", "TLS", "UNKNOWN", "TCP"}));

  const auto parts = body_parts(message("mpart01")).value();
  ASSERT_EQ(parts.size(), 2U);
  EXPECT_EQ(parts[0].content, "Hello");
  EXPECT_TRUE(parts[1].type.is("application/octet-stream"));
  EXPECT_NE(parts[1].content.find('\0'), std::string_view::npos);
}

TEST_F(Torture, WhatIsForgivenIsReadAsItWasMeant) {
  EXPECT_EQ(message("quotbal").to().display, "Mr. J. User");
  for (const char* name : {"ltgtruri", "lwsstart", "escruri"})
    EXPECT_EQ(message(name).request_uri().text, "sip:user@example.com");
  EXPECT_TRUE(message("lwsruri").request_uri().params.has("lr"));
  EXPECT_EQ(message("trws").method(), Method::Options);
  EXPECT_EQ(message("baddate").get<HeaderId::Date>().value().time,
            std::chrono::sys_days(2010y / 1 / 1) + 21h);
  EXPECT_TRUE(message("regbadct").get<HeaderId::Contact>().value().uri.headers.has("Route"));
  EXPECT_EQ(message("badaspec").to().uri.text, "sip:t.watson@example.org");
  EXPECT_EQ(message("baddn").from().display, "Bell, Alexander");
}

TEST_F(Torture, RefusedRequestsGetTheirAnswerAndResponsesNone) {
  for (const char* name :
       {"badinv01", "clerr", "ncl", "scalar02", "mismatch01", "insuf", "multi01", "mcl01"}) {
    EXPECT_EQ(answer(rfc4475(name)), 400) << name;
  }
  EXPECT_EQ(answer(rfc4475("badvers")), 505);
  EXPECT_EQ(answer(rfc4475("mismatch02")), 501);
  EXPECT_EQ(answer(rfc4475("scalarlg")), 0);
  EXPECT_EQ(answer(rfc4475("bigcode")), 0);
  EXPECT_EQ(framed("clerr"), Frame::Kind::Incomplete);
  EXPECT_EQ(framed("ncl"), Frame::Kind::Broken);
  EXPECT_EQ(framed("mcl01"), Frame::Kind::Broken);
}

TEST_F(Torture, TheLayersAboveGetWhatTheyDecideOn) {
  EXPECT_FALSE(message("badbranch").via().has_unique_branch());
  EXPECT_EQ(message("unkscm").request_uri().scheme, Scheme::Other);
  EXPECT_EQ(message("novelsc").request_uri().text, "soap.beep://192.0.2.103:3002");
  EXPECT_EQ(message("unksm2").to().uri.text, "isbn:2983792873");
  EXPECT_EQ(raw_values(message("bext01"), HeaderId::Require),
            (Strings{"nothingSupportsThis", "nothingSupportsThisEither"}));
  EXPECT_TRUE(message("invut").get<HeaderId::ContentType>().value().is("application/unknownformat"));
  EXPECT_EQ(message("regaut01").get<HeaderId::Authorization>().value().params.find("opaque-data"), "here");
  EXPECT_EQ(values<HeaderId::Via>(message("bcast")).at(1).host, "255.255.255.255");
  EXPECT_EQ(message("zeromf").max_forwards(), 0);
  EXPECT_TRUE(message("cparam01").get<HeaderId::Contact>().value().params.has("unknownparam"));
  EXPECT_TRUE(message("cparam02").get<HeaderId::Contact>().value().uri.params.has("unknownparam"));
  EXPECT_EQ(message("regescrt").get<HeaderId::Contact>().value().uri.headers.find("Route"),
            "%3Csip:sip.example.com%3E");
  EXPECT_FALSE(message("sdp01").get<HeaderId::Accept>().value().accepts("application/sdp"));

  const MessageView old = message("inv2543");
  EXPECT_EQ(old.from().tag, "");
  EXPECT_EQ(old.max_forwards(), std::nullopt);
  EXPECT_EQ(old.body().size(), 105U);
}

TEST_F(Torture, Ipv6) {
  EXPECT_EQ(ipv6("ipv6-good").request_uri().host, "2001:db8::10");
  EXPECT_EQ(answer(text("rfc5118/ipv6-bad")), 400);
  EXPECT_EQ(ipv6("port-ambiguous").request_uri().host, "2001:db8::10:5070");
  EXPECT_EQ(ipv6("port-ambiguous").request_uri().port, std::nullopt);
  EXPECT_EQ(ipv6("port-unambiguous").request_uri().port, Port{5070});
  EXPECT_EQ(ipv6("via-received-param-with-delim").via().received, "2001:db8::9:255");
  EXPECT_EQ(ipv6("via-received-param-no-delim").via().received, "2001:db8::9:255");
  EXPECT_EQ(values<HeaderId::Via>(ipv6("mult-ip-in-header")).at(1).host, "192.0.2.1");
  EXPECT_EQ(ipv6("ipv4-mapped-ipv6").via().host, "::ffff:192.0.2.10");
  EXPECT_TRUE(find_part(ipv6("ipv6-in-sdp"), "application/sdp").value());
  EXPECT_TRUE(find_part(ipv6("mult-ip-in-sdp"), "application/sdp").value());
  EXPECT_TRUE(equivalent(ipv6("ipv6-bug-abnf-3-colons").request_uri(),
                         ipv6("ipv6-correct-abnf-2-colons").request_uri()));
}

}  // namespace
}  // namespace gm::sip::test
