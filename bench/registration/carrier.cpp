#include "carrier.hpp"

#include <fmt/format.h>

namespace gm::bench {

Carrier::Carrier(std::uint64_t seed, std::vector<std::string>& failures)
    : simulation(seed),
      gateway(simulation.add_host({gateway_addresses()[0], gateway_addresses()[1]})),
      network(simulation.loop(), testkit::runner(simulation),
              [&failures](const std::string& text) { failures.push_back(text); },
              {.domain = std::string(domain), .services = {.registrar = true}}),
      failures_(failures) {
  for (std::size_t proxy = 0; proxy < hosts.size(); ++proxy) {
    const IpAddress v4 = IpAddress::parse(fmt::format("192.0.2.{}", proxy + 1)).value();
    const IpAddress v6 = IpAddress::parse(fmt::format("2001:db8::{}", proxy + 1)).value();
    hosts[proxy] = &simulation.add_host({v4, v6});
    for (const IpAddress& address : {v4, v6}) {
      const TlsOptions tls{.certificate_file = std::string(domain)};
      network.add_proxy(*hosts[proxy], {{address, Port{5060}}, tls, Port{5061}}).value();
      simulation.dns().set(fmt::format("p{}.{}", proxy, domain), address == v4 ? DnsType::A : DnsType::Aaaa,
                           {address});
    }
  }
  prefer(0);
}

std::array<IpAddress, 2> Carrier::gateway_addresses() {
  return {IpAddress::parse("192.0.2.9").value(), IpAddress::parse("2001:db8::9").value()};
}

void Carrier::prefer(std::size_t proxy, bool alone) {
  for (const std::string_view service : {"_sip._udp", "_sip._tcp", "_sips._tcp"}) {
    const Port port = service.starts_with("_sips") ? Port{5061} : Port{5060};
    std::vector<DnsRecord> records{SrvRecord{10, 0, port, fmt::format("p{}.{}", proxy, domain)}};
    if (!alone) records.emplace_back(SrvRecord{20, 0, port, fmt::format("p{}.{}", 1 - proxy, domain)});
    simulation.dns().set(fmt::format("{}.{}", service, domain), DnsType::Srv, std::move(records));
  }
}

void Carrier::set_running(std::size_t proxy, bool running) {
  for (const std::size_t address : {2 * proxy, 2 * proxy + 1}) {
    network.stop_proxy(address);
    if (!running) continue;
    if (const auto started = network.restart_proxy(address); !started)
      failures_.push_back(started.error().cause);
  }
}

}  // namespace gm::bench
