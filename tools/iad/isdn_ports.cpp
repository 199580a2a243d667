#include "isdn_ports.hpp"

#include "gm/platform/build_info.hpp"

#if GM_WITH_ISDN

#include <algorithm>

#include "events.hpp"
#include "gm/device/misdn.hpp"

namespace gm::iad {
namespace {

// A capture has one type of link, and ours is Ethernet. GSMTAP is the wrapper in which Wireshark finds LAPD
// there. The datagram is only written, and never sent.
void tap_frame(const PacketTap& tap, WallTime time, int port, Bytes frame, bool from_terminal) {
  constexpr std::uint8_t version = 2;
  constexpr std::uint8_t header_words = 4;
  constexpr std::uint8_t type_e1_t1 = 0x13;
  constexpr std::uint8_t uplink = 0x40;
  constexpr std::uint8_t subtype_lapd = 1;
  std::array<std::uint8_t, 4 * header_words> header{version, header_words, type_e1_t1};
  header[4] = from_terminal ? uplink : 0;
  header[5] = static_cast<std::uint8_t>(port);
  header[12] = subtype_lapd;
  std::string datagram(header.begin(), header.end());
  datagram += as_text(frame);
  const Endpoint gsmtap{IpAddress::loopback(Family::V4), Port{4729}};
  tap({.time = time, .outgoing = !from_terminal, .from = gsmtap, .to = gsmtap, .data = as_bytes(datagram)});
}

}  // namespace

Result<device::PortId> IsdnPorts::add(device::Exchange& exchange, int number, IsdnSettings settings,
                                      device::Extension extension) {
  device::IsdnSocketOptions options{.path = settings.socket};
  if (tap_) {
    options.tap = [this, number](const device::TappedFrame& frame) {
      tap_frame(tap_, loop_.wall_time(), number, frame.octets, frame.from_terminal);
    };
  }
  for (std::size_t i = 0; i < extension.lines.size(); ++i) {
    settings.port.msns[i].line = extension.lines[i].id;
    settings.port.msns[i].agent = extension.lines[i].agent;
  }
  auto driver = settings.misdn_card
                    ? device::open_misdn(loop_, engine_,
                                         {*settings.misdn_card, card_printer(output_, number), options.tap})
                    : device::open_isdn_socket(loop_, engine_, std::move(options));
  auto id = driver ? exchange.add_port(**driver, std::move(extension), std::move(settings.port))
                   : fail(driver.error());
  if (!id) return fail(id.error().code, "isdn: " + id.error().cause);
  ports_[number] = {std::move(*driver), *id};
  return id;
}

std::pair<const int, IsdnPorts::Entry>& IsdnPorts::find(device::PortId id) {
  return *std::find_if(ports_.begin(), ports_.end(), [&](const auto& port) { return port.second.id == id; });
}

void IsdnPorts::report(const device::IsdnLinkEvent& event) {
  auto& [number, port] = find(event.port);
  port.links += event.up ? 1 : -1;
  output_.event("link", {{"port", number}, {"tei", std::int64_t{event.tei}}, {"up", event.up}});
}

void IsdnPorts::report(const device::IsdnChannelEvent& event) {
  auto& [number, port] = find(event.port);
  const int index = event.channel == device::BChannel::B1 ? 0 : 1;
  port.busy.at(index) = event.sound.has_value();
  const std::string what(event.sound ? to_string(*event.sound) : "free");
  output_.event("channel", {{"port", number}, {"channel", index + 1}, {"what", what}});
}

void IsdnPorts::print_status() const {
  for (const auto& [number, port] : ports_) {
    output_.event(
        "status",
        {{"port", number}, {"links", port.links}, {"b1_busy", port.busy[0]}, {"b2_busy", port.busy[1]}});
  }
}

}  // namespace gm::iad

#endif
