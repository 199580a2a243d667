// A gateway with the port of chip_port.hpp, over TLS with SRTP. It ends with its standard input.
#include <fcntl.h>

#include <cstdlib>

#include "chip_port.hpp"
#include "gm/device/pots.hpp"
#include "gm/platform/linux.hpp"
#include "gm/rtp/builtin_srtp.hpp"

using namespace gm;

namespace {

template <class T>
T or_exit(Result<T> result) {
  if (result) return std::move(*result);
  std::cerr << result.error().cause << '\n';
  std::_Exit(2);
}

/// Passes on the whole lines of standard input. Returns false at its end.
bool read_events(std::string& unread, example::ChipPort& port) {
  std::array<char, 256> block{};
  const ssize_t size = ::read(STDIN_FILENO, block.data(), block.size());
  if (size <= 0) return false;
  unread.append(block.data(), static_cast<std::size_t>(size));
  for (std::size_t end = 0; (end = unread.find('\n')) != std::string::npos; unread.erase(0, end + 1)) {
    port.report(std::string_view(unread).substr(0, end));
  }
  return true;
}

}  // namespace

int main(int argc, char** argv) {
  constexpr int chip = 3;
  if (argc != 6 || ::fcntl(chip, F_SETFL, O_NONBLOCK) != 0) {
    std::cerr << "usage: example_rtp_chip DOMAIN PROXY CA_FILE NUMBER PASSWORD 3<>DEVICE\n";
    return 2;
  }
  const auto reactor = or_exit(PollReactor::create());
  const auto platform = or_exit(LinuxPlatform::create(*reactor, make_openssl_crypto()));
  const auto srtp = rtp::make_builtin_srtp(platform->crypto());
  const auto media = rtp::make_software_engine(*platform, {.srtp = srtp.get()});
  auto agent = or_exit(tr114::UserAgent::create(*platform, *media,
                                                {.network = {.domain = argv[1],
                                                             .transport = tr114::TransportChoice::Tls,
                                                             .proxy = argv[2],
                                                             .ca_file = argv[3]}}));
  agent.add_listener({.on_registration = [](const auto& event) {
    example::ChipPort::print("line", to_string(event.state));
  }});
  const auto line = or_exit(agent.add_line({.number = argv[4], .password = argv[5]}));
  example::ChipPort port(*media, chip);
  device::PotsGateway gateway(agent);
  or_exit(gateway.add_port(port, {.lines = {line}}));

  const auto packets = or_exit(reactor->watch(chip, [&](Ready) { port.read_packet(); }));
  packets->want(true, false);
  std::string unread;
  std::unique_ptr<Watch> events;
  events = or_exit(reactor->watch(STDIN_FILENO, [&](Ready) {
    if (read_events(unread, port)) return;
    agent.shutdown([&] { reactor->stop(); });
    events.reset();
  }));
  events->want(true, false);
  reactor->run();
  return 0;
}
