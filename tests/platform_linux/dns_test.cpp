#include <random>

#include "native/dns_answer.hpp"
#include "platform_linux/dns_messages.hpp"
#include "platform_linux/loopback.hpp"

namespace gm::test {
namespace {

/// From a buffer of the exact size, so that memory checkers see a read past its end.
Parsed<DnsAnswer> read_answer(const std::string& text, DnsType type) {
  const std::vector<std::uint8_t> bytes(text.begin(), text.end());
  return native::parse_dns_answer(bytes, type);
}

const std::string naptr_data = big_endian(10, 2) + big_endian(20, 2) + counted("s") + counted("SIP+D2U") +
                               counted("") + "\4_sip\4_udp" + asked;

TEST(DnsAnswers, Dns1_EachTypeIsReadWithItsLowestTtl) {
  const std::string text =
      Reply{{record(asked, 33, 300, srv_data(10, "\2p1" + asked)),
             record(asked, 33, 60, srv_data(20, dns_name(""))), record(asked, 35, 7, naptr_data),
             record(asked, 28, 0x80000000, std::string(15, '\0') + '\1')}}
          .write();
  const DnsAnswer srv = read_answer(text, DnsType::Srv).value();
  EXPECT_EQ(srv.ttl, 60s);
  ASSERT_EQ(srv.records.size(), 2U);
  const auto& first = std::get<SrvRecord>(srv.records[0]);
  EXPECT_EQ(std::tuple(first.priority, first.weight, first.port.value, first.target),
            std::tuple(10, 5, 5060, "p1.ims.test"));
  EXPECT_EQ(std::get<SrvRecord>(srv.records[1]).target, "");

  const auto naptr = std::get<NaptrRecord>(read_answer(text, DnsType::Naptr)->records.at(0));
  EXPECT_EQ(std::tuple(naptr.order, naptr.preference, naptr.flags, naptr.service, naptr.replacement),
            std::tuple(10, 20, "s", "SIP+D2U", "_sip._udp.ims.test"));

  const DnsAnswer aaaa = read_answer(text, DnsType::Aaaa).value();
  EXPECT_EQ(std::get<IpAddress>(aaaa.records.at(0)), IpAddress::loopback(Family::V6));
  EXPECT_EQ(aaaa.ttl, 0s);
}

TEST(DnsAnswers, AliasesAreFollowedAndRecordsOfOtherNamesIgnored) {
  const Reply reply{
      {record(dns_name("c.test"), 1, 500, "\x7f\0\0\1"s), record(dns_name("evil.test"), 1, 1, "evil"),
       record(dns_name("B.test"), 5, 40, dns_name("c.test")), record(asked, 5, 900, dns_name("b.test"))}};
  const DnsAnswer answer = read_answer(reply.write(), DnsType::A).value();
  ASSERT_EQ(answer.records.size(), 1U);
  EXPECT_EQ(std::get<IpAddress>(answer.records[0]), IpAddress::loopback(Family::V4));
  EXPECT_EQ(answer.ttl, 40s);
}

TEST(DnsAnswers, TheNegativeTtlComesFromTheSoa) {
  const auto ttl = [](const Reply& reply) { return read_answer(reply.write(), DnsType::A).value().ttl; };
  EXPECT_EQ(ttl({{}, {soa(900, 120)}}), 120s);
  EXPECT_EQ(ttl({{}, {soa(30, 120)}}), 30s);
  EXPECT_EQ(ttl({{record(asked, 5, 10, dns_name("b.test"))}, {soa(900, 120)}}), 10s);
  EXPECT_EQ(ttl({}), 0s);
}

TEST(DnsAnswers, BadAnswersAreRefusedWithTheirCause) {
  const auto cause = [](const std::string& one, DnsType type = DnsType::A) {
    const auto answer = read_answer(Reply{{one}}.write(), type);
    return answer ? "accepted" : answer.error().cause;
  };
  EXPECT_EQ(cause(record(asked, 5, 1, asked)), "a CNAME chain does not end");
  EXPECT_EQ(cause(record("\xc0\x1a", 1, 1, "addr")), "a DNS name points ahead or in a circle");
  EXPECT_EQ(cause(record("\1a\xc0\x1a", 1, 1, "addr")), "a DNS name is too long");
  EXPECT_EQ(cause(record("\x41", 1, 1, "addr")), "unknown kind of DNS label");
  EXPECT_EQ(cause(record(asked, 1, 1, std::string(16, 'a'))), "an address record has the wrong size");
  EXPECT_EQ(cause(record(asked, 33, 1, srv_data(1, "\3ab")) + "c\0"s, DnsType::Srv),
            "the DNS answer ends early");
}

TEST(DnsAnswers, EveryCutIsRefusedAndDamageYieldsOnlyCleanNames) {
  const std::string whole = Reply{
      {record(asked, 5, 9, "\1a" + asked), record(asked, 35, 7, naptr_data),
       record("\1a" + asked, 33, 9, srv_data(1, "\2p1" + asked))},
      {soa(1, 1)}}.write();
  ASSERT_EQ(read_answer(whole, DnsType::Srv).value().records.size(), 1U);
  for (std::size_t size = 0; size < whole.size(); ++size) {
    EXPECT_FALSE(read_answer(whole.substr(0, size), DnsType::Srv)) << size;
  }
  std::mt19937 random(1);
  for (int round = 0; round < 5000; ++round) {
    std::string text = whole;
    for (int i = 0; i < 2; ++i) text[random() % text.size()] = static_cast<char>(random());
    for (const DnsRecord& one : read_answer(text, DnsType::Srv).value_or(DnsAnswer()).records) {
      const std::string& target = std::get<SrvRecord>(one).target;
      EXPECT_TRUE(std::all_of(target.begin(), target.end(), [](char c) { return c > ' ' && c <= '~'; }));
    }
  }
}

/// A name server on one port for UDP and TCP.
class RealDns : public Loopback {
 protected:
  RealDns() {
    for (int attempt = 0; attempt < 20 && !listener; ++attempt) {
      udp = network
                .open_udp({any_port()}, {[this](Bytes query, const Endpoint& from) {
                            queries.emplace_back(as_text(query));
                            const std::string& text = queries.back();
                            const bool refused = to_edns && has_edns(text);
                            const std::string reply = refused ? to_edns(text) : by_udp.to(text);
                            if (ignore-- <= 0 && !reply.empty()) (void)udp->send(as_bytes(reply), from);
                          }})
                .value();
      auto made = network.listen({udp->local()},
                                 [this](std::unique_ptr<Stream> stream) { serve(std::move(stream)); });
      if (made) listener = std::move(*made);
    }
    use({udp->local()});
  }

  void serve(std::unique_ptr<Stream> stream) {
    server.stream = std::move(stream);
    server.stream->set_handlers({.on_data = [this](Bytes data) {
      server.received += as_text(data);
      if (server.received.size() < 2U + static_cast<std::uint8_t>(server.received[1])) return;
      const std::string text = by_tcp.to(std::exchange(server.received, {}).substr(2));
      (void)server.stream->send(as_bytes(big_endian(text.size(), 2) + text));
    }});
  }

  void use(const std::vector<Endpoint>& servers) { resolver = platform.get().make_resolver(servers).value(); }

  Result<DnsAnswer> ask(std::string_view name, DnsType type) {
    std::optional<Result<DnsAnswer>> result;
    const auto query = resolver->query(name, type, [&](Result<DnsAnswer> got) { result = std::move(got); });
    EXPECT_FALSE(result) << "the handler ran inside query()";
    EXPECT_TRUE(eventually([&] { return result.has_value(); }));
    return result.value();
  }

  Reply by_udp{{record(asked, 1, 77, "\x7f\0\0\1"s)}};
  Reply by_tcp;
  /// If set, it makes the reply to a query with EDNS0. An empty one is not sent.
  std::function<std::string(const std::string&)> to_edns;
  int ignore = 0;
  std::vector<std::string> queries;
  std::unique_ptr<UdpSocket> udp;
  std::unique_ptr<Resolver> resolver;
};

TEST_P(RealDns, Dns1_AQueryOffersEdns0AndIsNeverCached) {
  EXPECT_EQ(ask("ims.test", DnsType::A).value().ttl, 77s);
  const std::string opt = "\0"s + big_endian(41, 2) + big_endian(1232, 2);
  EXPECT_NE(queries.at(0).find(dns_name("ims.test") + "\0\1\0\1"s + opt), std::string::npos);
  by_udp.answers = {record(asked, 1, 78, "\x7f\0\0\2"s)};
  EXPECT_EQ(ask("ims.test", DnsType::A).value().ttl, 78s);
}

TEST_P(RealDns, Dns1_EachWayOfRefusingEdns0IsFollowedAtOnceByAQueryWithout) {
  for (const int code : {1, 2, 4, 5}) {
    for (const bool bare : {true, false}) {
      use({udp->local()});
      queries.clear();
      to_edns = [=](const std::string& query) {
        return bare ? bare_error(query, code) : Reply{.code = code}.to(query);
      };
      // It is due before the query's own timeout.
      Timer second(platform.loop());
      second.start(999ms, [&] { ADD_FAILURE() << "it waited for a timeout after RCODE " << code; });
      const auto query = resolver->query("ims.test", DnsType::A, {});
      EXPECT_TRUE(eventually([&] { return !std::ranges::all_of(queries, has_edns); }));
      second.stop();
      EXPECT_EQ(ask("ims.test", DnsType::A).value().ttl, 77s);
    }
  }
}

TEST_P(RealDns, Dns1_OnlyTheFirstQueryWaitsForAServerThatDropsEdns0) {
  to_edns = [](const std::string&) { return ""; };
  ASSERT_TRUE(ask("ims.test", DnsType::A));
  platform.run_until([] { return false; }, 20ms);
  queries.clear();
  by_udp = {.truncated = true};
  by_tcp = {{record(asked, 33, 99, srv_data(1, dns_name("proxy.ims.test")))}};
  EXPECT_EQ(ask("_sip._udp.ims.test", DnsType::Srv).value().records.size(), 1U);
  EXPECT_FALSE(has_edns(queries.at(0)));
}

TEST_P(RealDns, Dns1_ATruncatedAnswerIsFetchedOverTcp) {
  by_udp = {.truncated = true};
  for (int i = 0; i < 60; ++i)
    by_tcp.answers.push_back(record(asked, 33, 99, srv_data(i, dns_name("proxy.ims.test"))));
  const DnsAnswer answer = ask("_sip._udp.ims.test", DnsType::Srv).value();
  EXPECT_EQ(answer.records.size(), 60U);
  EXPECT_EQ(answer.ttl, 99s);
}

TEST_P(RealDns, Dns1_AMissingNameOrTypeIsAnEmptyAnswer) {
  for (const int code : {3, 0}) {
    by_udp = {{}, {soa(900, 120)}, code};
    const DnsAnswer answer = ask("ims.test", DnsType::Aaaa).value();
    EXPECT_TRUE(answer.records.empty());
    EXPECT_EQ(answer.ttl, 120s);
  }
}

TEST_P(RealDns, ALostQueryIsRepeatedAndADeadServerSkipped) {
  const Endpoint dead = network.open_udp({any_port()}, {}).value()->local();
  use({dead, udp->local()});
  ignore = 1;
  EXPECT_EQ(ask("ims.test", DnsType::A).value().records.size(), 1U);
  EXPECT_GE(queries.size(), 2U);
}

TEST_P(RealDns, FailuresAreErrorsAndNotEmptyAnswers) {
  EXPECT_EQ(ask("two..dots", DnsType::A).error().code, Errc::InvalidArgument);
  by_udp = {.code = 2};
  EXPECT_EQ(ask("ims.test", DnsType::A).error().code, Errc::Unreachable);
  by_udp = {{record(asked, 1, 1, "cut")}};
  EXPECT_EQ(ask("ims.test", DnsType::A).error().code, Errc::Malformed);
}

INSTANTIATE_TEST_SUITE_P(, RealDns, testing::ValuesIn(each_loop()), testing::PrintToStringParamName());

}  // namespace
}  // namespace gm::test
