#include "gm/sip/digest.hpp"

#include "sip/transport/wire_fixture.hpp"

namespace gm::sip::test {
namespace {

class Digest : public WireTest {
 protected:
  Digest() { start(); }

  /// For the example of RFC 7616 3.9.1.
  std::string proof(DigestAlgorithm algorithm, std::string_view qop) {
    return digest_response(device.hashes(),
                           {algorithm, "Mufasa", "http-auth@example.org", "Circle of Life", "GET",
                            "/dir/index.html", "7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v", qop,
                            "00000001", "f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ", "body"})
        .value();
  }

  void use(Credentials credentials, AuthenticatorOptions with = {}) {
    account = std::make_shared<Authenticator>(device, std::move(credentials), std::move(with));
  }
  void ask(Method method) { sent = send(request(method), {account}); }
  static Builder www(const DigestChallenge& challenge) {
    return Builder().add(HeaderId::WwwAuthenticate, to_string(challenge));
  }
  static Builder proxy(const DigestChallenge& challenge) {
    return Builder().add(HeaderId::ProxyAuthenticate, to_string(challenge));
  }
  Auth authorization() const { return peer.last().get<HeaderId::Authorization>().value(); }

  /// Each valid proof of the last request, as `www:nonce:nc` or `proxy:nonce:nc`.
  Words proofs(std::string_view password = "secret") {
    Words found;
    const auto note = [&](const std::string& kind, const Parsed<Auth>& auth) {
      const bool valid = verify_digest(device.hashes(), peer.last(), auth.value(), password).has_value();
      const std::string count(auth->nc.substr(auth->nc.empty() ? 0 : 6));
      found.push_back(valid ? kind + std::string(auth->nonce) + ":" + count : "wrong");
    };
    for (const auto& auth : peer.last().all<HeaderId::Authorization>()) note("www:", auth);
    for (const auto& auth : peer.last().all<HeaderId::ProxyAuthorization>()) note("proxy:", auth);
    return found;
  }

  std::shared_ptr<Authenticator> account =
      std::make_shared<Authenticator>(device, Credentials{"a@ims.test", "secret"});
  ClientTransaction sent;
};

TEST_F(Digest, Reg1_TheExamplesOfRfc2617AndRfc7616) {
  EXPECT_EQ(
      digest_response(device.hashes(), {DigestAlgorithm::Md5, "Mufasa", "testrealm@host.com",
                                        "Circle Of Life", "GET", "/dir/index.html",
                                        "dcd98b7102dd2f0e8b11d0f600bfb0c093", "auth", "00000001", "0a4f113b"})
          .value(),
      "6629fae49393a05397450978507c4ef1");
  EXPECT_EQ(proof(DigestAlgorithm::Md5, "auth"), "8ca523f5e9506fed4657c9700eebdbec");
  EXPECT_EQ(proof(DigestAlgorithm::Sha256, "auth"),
            "753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1");
}

// Computed with Python's hashlib from the formulas of RFC 7616 3.4.
TEST_F(Digest, Reg1_TheOtherVariantsOfThatExample) {
  EXPECT_EQ(proof(DigestAlgorithm::Sha512T256, "auth"),
            "430d05014cecc49cab6fbe03176d41a1da86cbfe24a16580e22aaad928d960d0");
  EXPECT_EQ(proof(DigestAlgorithm::Md5Sess, "auth"), "e783283f46242139c486a698fec7211d");
  EXPECT_EQ(proof(DigestAlgorithm::Sha256Sess, "auth-int"),
            "351cf1de6df8006b29344896ed8e41148d9922c94d1aedab40833924f92d49c2");
  EXPECT_EQ(proof(DigestAlgorithm::Sha512T256Sess, "auth"),
            "3f2a34f923c38b0fb26dce2fdfc2ce326c23cecf86fbb1444f3e51fbbc2cb92e");
  EXPECT_EQ(proof(DigestAlgorithm::Md5, "auth-int"), "9aaa3cbaec2406853a7cb784c6813d11");
  EXPECT_EQ(proof(DigestAlgorithm::Md5, ""), "7b2cc3b30e75b4777ea31027084363fd");
}

TEST_F(Digest, Reg1_EveryAlgorithmAndQopIsAnsweredWithANewBranchAndCseq) {
  for (const char* name : {"MD5", "md5-sess", "SHA-256", "SHA-256-sess", "SHA-512-256", "SHA-512-256-sess"}) {
    for (const auto& [offered, chosen] :
         {std::pair("", ""), {"auth-int, auth", "auth"}, {"x,auth-int", "auth-int"}}) {
      account->forget();
      sent = send(request(Method::Message, 5).body("text/plain", "hello"), {account});
      const Message first = peer.last();
      EXPECT_EQ(proofs(), Words{});
      answer(401, www({"ims \"test\"", "n", digest_algorithm_named(name).value(), offered, "kept"}));
      EXPECT_EQ(proofs(), Words{*chosen ? "www:n:01" : "www:n:"}) << name << " " << offered;
      EXPECT_EQ(proofs("other"), Words{"wrong"});
      EXPECT_EQ(authorization().qop, chosen);
      EXPECT_EQ(authorization().opaque, "kept");
      EXPECT_EQ(peer.last().cseq().number, 6U);
      EXPECT_NE(peer.last().via().branch, first.via().branch);
      answer(200);
      EXPECT_EQ(take_events(), (Words{"200", "end"}));
    }
  }
}

TEST_F(Digest, Reg1_AnEmptyPasswordIsValid) {
  use({"anonymous@ims.test", ""});
  ask(Method::Register);
  answer(401, www({"ims.test", "n"}));
  EXPECT_EQ(proofs(""), Words{"www:n:01"});
  EXPECT_EQ(authorization().username, "anonymous@ims.test");
}

TEST_F(Digest, Reg1_AWrongPasswordIsTriedOnce) {
  ask(Method::Register);
  answer(401, www({"ims.test", "n1"}));
  answer(401, www({"ims.test", "n2"}));
  EXPECT_EQ(peer.take().size(), 2U);
  EXPECT_EQ(events, (Words{"401", "end"}));
  ask(Method::Register);
  EXPECT_EQ(proofs(), Words{});
}

TEST_F(Digest, Reg1_EndlessStaleNoncesOrRealmsDoNotLoop) {
  for (const bool stale : {true, false}) {
    ask(Method::Register);
    for (int i = 0; i < 20 && sent.pending(); ++i) {
      answer(401,
             www({.realm = stale ? "r" : std::to_string(i), .nonce = std::to_string(i), .stale = stale}));
    }
    EXPECT_EQ(peer.take().size(), 5U);
    EXPECT_EQ(take_events(), (Words{"401", "end"}));
  }
}

TEST_F(Digest, Reg1_TheTopmostUsableChallengeOfEachRealmIsAnswered) {
  ask(Method::Register);
  Builder challenges;
  challenges.add(HeaderId::WwwAuthenticate, "Basic realm=\"a\"")
      .add(HeaderId::WwwAuthenticate, R"(Digest realm="a", nonce="aka", algorithm=AKAv1-MD5)")
      .append(www({"a", "sha", DigestAlgorithm::Sha256}))
      .append(www({"a", "md5"}))
      .append(www({"b", "second"}))
      .append(proxy({"c", "third"}));
  answer(401, challenges);
  EXPECT_EQ(proofs(), (Words{"www:sha:01", "www:second:01", "proxy:third:01"}));
}

TEST_F(Digest, AChallengeThatCannotOrMayNotBeAnsweredGoesToTheUser) {
  use({"a", "secret"}, {.realm = "ims.test"});
  for (const Builder& challenge : {Builder(), www({"evil.test", "n"}), www({"ims.test", ""}),
                                   www({.realm = "ims.test", .nonce = "n", .qop = "auth-conf"})}) {
    ask(Method::Register);
    answer(401, challenge);
    EXPECT_EQ(take_events(), (Words{"401", "end"}));
  }
  EXPECT_EQ(peer.take().size(), 4U);
}

TEST_F(Digest, AUserNameIsHashedOnRequestAndCannotAddALine) {
  ask(Method::Register);
  answer(401, Builder().add(HeaderId::WwwAuthenticate, R"(Digest realm="r", nonce="n", userhash=true)"));
  EXPECT_EQ(authorization().username,
            to_hex(device.hashes().hash(HashAlgorithm::Md5, as_bytes("a@ims.test:r")).value()));
  use({"a\"\r\nRoute: <sip:evil.test>", "secret"});
  ask(Method::Register);
  answer(401, www({"r", "n"}));
  EXPECT_TRUE(peer.last().has(HeaderId::Authorization));
  EXPECT_FALSE(peer.last().has(HeaderId::Route));
}

TEST_F(Digest, Reg2_TheNonceIsReusedWithARisingCountAndNextnonceIsFollowed) {
  ask(Method::Register);
  answer(401, www({"ims.test", "n1"}));
  answer(200);
  for (int i = 0; i < 15; ++i) {
    ask(i % 2 ? Method::Register : Method::Subscribe);
    answer(200);
  }
  EXPECT_EQ(proofs(), Words{"www:n1:10"});
  ask(Method::Register);
  answer(200, Builder().add(HeaderId::AuthenticationInfo, "nextnonce=\"n2\""));
  ask(Method::Options);
  EXPECT_EQ(proofs(), Words{"www:n2:01"});
  answer(401, www({"ims.test", "n2"}));
  EXPECT_EQ(proofs(), Words{"www:n2:02"});
}

TEST_F(Digest, Reg2_AStaleNonceAfterTheFirstAnswerIsFollowed) {
  ask(Method::Register);
  answer(401, www({"ims.test", "n1"}));
  answer(401, www({.realm = "ims.test", .nonce = "n2", .stale = true}));
  EXPECT_EQ(proofs(), Words{"www:n2:01"});
  answer(200);
  ask(Method::Register);
  answer(401, www({"ims.test", "n3"}));  // A nonce that ran out need not be called stale.
  EXPECT_EQ(proofs(), Words{"www:n3:01"});
}

TEST_F(Digest, Reg2_RegistrarAndProxyNoncesOfOneRealmAreKeptApart) {
  use({"a", "secret"}, {.registration_nonce_to_proxy = true});
  ask(Method::Register);
  answer(401, www({"ims.test", "reg"}));
  answer(200);
  ask(Method::Message);
  EXPECT_EQ(proofs(), Words{"proxy:reg:02"});
  answer(407, proxy({"ims.test", "call"}));
  EXPECT_EQ(proofs(), Words{"proxy:call:01"});
  answer(200);
  ask(Method::Register);
  EXPECT_EQ(proofs(), Words{"www:reg:03"});
}

TEST_F(Digest, Reg2_AnInviteAnswersAProxyAndThenTheCalleeAndKeepsItsCredentialsForTheAck) {
  std::uint32_t cseq = 10;
  ClientHandlers with = recorder();
  with.next_cseq = [&] { return cseq += 10; };
  with.on_challenge = [](const MessageView& challenge, Builder& next) {
    next.set(HeaderId::Subject, word_for(challenge));
  };
  sent = stack->send_request(flow, request(Method::Invite), with, {account}).value();
  settle();
  answer(407, proxy({"proxy", "p"}));
  answer(401, www({"callee", "w"}));
  EXPECT_EQ(peer.take(), (Words{"INVITE", "ACK", "INVITE", "ACK", "INVITE"}));
  EXPECT_EQ(proofs(), (Words{"www:w:01", "proxy:p:02"}));
  EXPECT_EQ(peer.last().cseq().number, 30U);
  EXPECT_EQ(peer.last().raw(HeaderId::Subject), "401");
  answer(200);
  EXPECT_EQ(sent.credentials().raw(HeaderId::ProxyAuthorization),
            peer.last().raw(HeaderId::ProxyAuthorization));
  EXPECT_EQ(events, Words{"200"});
}

TEST_F(Digest, Reg2_TheChallengeOfACalleeStaysOutOfARegister) {
  ask(Method::Register);
  answer(401, www({"ims.test", "reg"}));
  answer(200);
  ask(Method::Bye);
  answer(401, www({"callee", "far"}));
  answer(200);
  ask(Method::Register);
  EXPECT_EQ(proofs(), Words{"www:reg:04"});
}

TEST_F(Digest, AnOversizedNonceIsNotKept) {
  const std::string huge(3000, 'n');
  for (const Builder& challenge :
       {www({"r", huge}), www({huge, "n"}), www({.realm = "r", .nonce = "n", .opaque = huge})}) {
    ask(Method::Message);
    answer(401, challenge);
    EXPECT_EQ(take_events(), (Words{"401", "end"}));
  }
  ask(Method::Message);
  answer(401, www({"r", "short"}));
  answer(200, Builder().add(HeaderId::AuthenticationInfo, "nextnonce=" + quote(huge)));
  ask(Method::Message);
  EXPECT_EQ(proofs(), Words{"www:short:02"});
}

TEST_F(Digest, ACancelledInviteIsNotSentAgainButAForgottenByeIs) {
  ask(Method::Invite);
  ASSERT_TRUE(sent.cancel());
  answer(407, proxy({"ims.test", "n1"}));
  EXPECT_EQ(take_events(), (Words{"407", "end"}));
  ask(Method::Bye);
  sent = {};
  answer(407, proxy({"ims.test", "n2"}));
  EXPECT_EQ(peer.take(), (Words{"INVITE", "ACK", "BYE", "BYE"}));
}

TEST_F(Digest, TheChallengeHandlerMayAbortOrDestroyTheStack) {
  for (const bool destroy : {false, true}) {
    const auto handler = [&](const MessageView&, Builder&) { destroy ? stack.reset() : sent.abort(); };
    sent = stack->send_request(flow, request(Method::Register), {.on_challenge = handler}, {account}).value();
    settle();
    answer(401, www({"ims.test", "n"}));
    EXPECT_EQ(peer.take(), Words{"REGISTER"});
    EXPECT_FALSE(sent);
  }
}

TEST_F(Digest, AProofIsGoodOnlyForItsRequest) {
  sent = send(request(Method::Message).body("text/plain", "pay 1"), {account});
  answer(401, www({.realm = "r", .nonce = "n", .qop = "auth-int"}));
  const auto verdict = [&](const Builder& changed) {
    const auto result = verify_digest(device.hashes(), changed.finish().value(), authorization(), "secret");
    return result ? "good" : result.error().cause;
  };
  EXPECT_EQ(verdict(Builder::from(peer.last())), "good");
  EXPECT_EQ(verdict(Builder::from(peer.last()).body("text/plain", "pay 9")), "the digest is wrong");
  EXPECT_EQ(verdict(Builder::from(peer.last()).request_uri("sip:eve@ims.test")),
            "the credentials are for another URI");
}

TEST_F(Digest, Reg2_RegistrationNonceGoesToTheProxyUntilA401SaysOtherwise) {
  use({"a@ims.test", "secret"}, {.registration_nonce_to_proxy = true});
  const auto challenge = [&](Method method, const std::string& nonce) {
    ask(method);
    answer(401, www({"ims.test", nonce}));
    answer(200);
  };
  EXPECT_FALSE(account->has_nonce());
  challenge(Method::Register, "r1");
  EXPECT_TRUE(account->has_nonce());
  ask(Method::Options);
  EXPECT_EQ(proofs(), Words{"proxy:r1:02"});
  challenge(Method::Options, "o1");
  challenge(Method::Register, "r2");
  ask(Method::Options);
  EXPECT_EQ(proofs(), Words{"www:r2:02"});
}

TEST_F(Digest, Reg2_NonceThatDrewForbiddenIsDroppedAndNoOtherStandsIn) {
  ask(Method::Register);
  answer(401, www({"ims.test", "r"}));
  answer(200);
  ask(Method::Options);
  answer(407, proxy({"ims.test", "p"}));
  answer(200);
  ask(Method::Options);
  EXPECT_EQ(proofs(), Words{"proxy:p:02"});
  answer(403);
  ask(Method::Options);
  EXPECT_EQ(proofs(), Words{});
  ask(Method::Register);
  EXPECT_EQ(proofs(), Words{"www:r:03"});
  answer(403);
  ask(Method::Register);
  EXPECT_EQ(proofs(), Words{});
}

TEST_F(Digest, Reg2_AfterForbiddenANewNonceOfTheRegistrationIsNotVolunteered) {
  ask(Method::Register);
  answer(401, www({"ims.test", "r1"}));
  answer(200);
  ask(Method::Options);
  answer(403);
  ask(Method::Register);
  answer(401, www({"ims.test", "r2"}));
  answer(200);
  ask(Method::Options);
  EXPECT_EQ(proofs(), Words{});
  answer(407, proxy({"ims.test", "p"}));
  EXPECT_EQ(proofs(), Words{"proxy:p:01"});
}

TEST_F(Digest, Reg2_AuthenticatorsThatShareCountsNeverRepeatOne) {
  const auto counts = std::make_shared<NonceCounts>();
  for (const std::string expected : {"www:same:01", "www:same:02"}) {
    use({"a@ims.test", "secret"}, {.counts = counts});
    ask(Method::Register);
    answer(401, www({"ims.test", "same"}));
    EXPECT_EQ(proofs(), Words{expected});
    EXPECT_TRUE(stack->compact_udp_size(flow, request(Method::Invite), {account}));
  }
}

}  // namespace
}  // namespace gm::sip::test
