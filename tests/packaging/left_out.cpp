// What a build without TLS, SRTP and video answers when it is asked for them. combinations.sh runs it.
#include <cstdio>
#include <gm/platform/asio.hpp>
#include <gm/platform/simulation.hpp>
#include <gm/rtp/software_engine.hpp>
#include <gm/tr114/user_agent.hpp>

using namespace gm;
using tr114::TransportChoice;

namespace {

int failures = 0;

template <class T>
void expect_refusal(const Result<T>& result, std::string_view words) {
  if (!result && result.error().cause.find(words) != std::string::npos) return;
  std::printf("no refusal that names %s: %s\n", words.data(),
              result ? "it worked" : result.error().cause.c_str());
  ++failures;
}

/// A simulated host that has TLS only if the real platform has.
struct LikeTheRealOne final : Platform, Network {
  LikeTheRealOne(Platform& simulated, Platform& native) : host(simulated), real(native) {}

  EventLoop& loop() override { return host.loop(); }
  Network& network() override { return *this; }
  Random& random() override { return host.random(); }
  Hashes& hashes() override { return host.hashes(); }
  Log& log() override { return host.log(); }
  Result<std::unique_ptr<Resolver>> make_resolver(std::span<const Endpoint> servers) override {
    return host.make_resolver(servers);
  }
  Result<std::unique_ptr<UdpSocket>> open_udp(const UdpOptions& options, UdpHandlers handlers) override {
    return host.network().open_udp(options, std::move(handlers));
  }
  Result<std::unique_ptr<Stream>> connect(const Endpoint& to, const StreamOptions& options,
                                          StreamHandlers handlers) override {
    return host.network().connect(to, options, std::move(handlers));
  }
  Result<IpAddress> source_address_for(const IpAddress& to) override {
    return host.network().source_address_for(to);
  }
  bool has_tls() const override { return real.network().has_tls(); }

  Platform& host;
  Platform& real;
};

void automatic_passes_over_tls(Platform& real) {
  Simulation simulation;
  LikeTheRealOne platform(simulation.add_host("192.0.2.100"), real);
  std::string asked;
  simulation.dns().observe([&](std::string_view name, DnsType) { asked += std::string(name) + ' '; });
  const auto media = rtp::make_software_engine(platform);
  tr114::UserAgentConfig config{.network = {.domain = "ims.test", .transport = TransportChoice::Automatic}};
  config.srtp = tr114::SrtpUse::Never;
  auto agent = tr114::UserAgent::create(platform, *media, config);
  if (agent && agent->add_line({.number = "+49305550100"})) simulation.run_for(std::chrono::seconds(1));
  if (asked.find("_sip._tcp.") != std::string::npos && asked.find("_sips.") == std::string::npos) return;
  std::printf("the automatic choice asked for: %s\n", asked.c_str());
  ++failures;
}

}  // namespace

int main() {
  AsioPlatform platform;
  const auto media = rtp::make_software_engine(platform);
  const auto create = [&](tr114::UserAgentConfig config) {
    config.network.domain = "ims.test";
    config.network.proxy = "127.0.0.1:9";
    return tr114::UserAgent::create(platform, *media, std::move(config));
  };
  expect_refusal(create({.network = {.transport = TransportChoice::Tls}, .srtp = tr114::SrtpUse::Never}),
                 "TLS");
  expect_refusal(create({.network = {.transport = TransportChoice::Automatic}}), "SRTP");
  expect_refusal(create({.video_codecs = {sdp::Codec::h264()}}), "no video");
  expect_refusal(media->open_video({}, {}), "GM_WITH_VIDEO=OFF");
  expect_refusal(platform.network().connect(*Endpoint::parse("127.0.0.1:9"), {.tls = TlsOptions{}}, {}),
                 "GM_WITH_TLS=OFF");
  automatic_passes_over_tls(platform);
  return failures;
}
