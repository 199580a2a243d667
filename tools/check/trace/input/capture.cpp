// Reads pcap and pcapng files, from the link layer to UDP and TCP.
#include <fmt/format.h>
#include <pcap/pcap.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include "trace/input/ip.hpp"
#include "trace/input/tcp.hpp"

namespace gm::check {
namespace {

Bytes after(Bytes bytes, std::size_t count) {
  return bytes.subspan(std::min(count, bytes.size()));
}

// Each of these returns the IP packet inside, or nothing.

Bytes inside_ppp(Bytes frame) {
  if (frame.size() >= 2 && frame[0] == 0xff && frame[1] == 0x03) frame = frame.subspan(2);
  // The zero byte of the protocol number may be left out (RFC 1661 6.5).
  if (!frame.empty() && frame[0] == 0) frame = frame.subspan(1);
  return !frame.empty() && (frame[0] == 0x21 || frame[0] == 0x57) ? frame.subspan(1) : Bytes();
}

constexpr std::size_t pppoe_header = 6;

Bytes inside_ethertype(Bytes frame, std::size_t type_at, std::size_t payload_at) {
  while (frame.size() >= payload_at) {
    const std::uint16_t type = read16(frame, type_at);
    frame = frame.subspan(payload_at);
    if (type == 0x0800 || type == 0x86dd) return frame;
    if (type == 0x8864) return inside_ppp(after(frame, pppoe_header));
    if (type != 0x8100 && type != 0x88a8 && type != 0x9100) break;
    type_at = 2;  // The next type stands behind a VLAN tag.
    payload_at = 4;
  }
  return {};
}

std::optional<Bytes> inside_link(int link_type, Bytes frame) {
  switch (link_type) {
    case DLT_EN10MB: return inside_ethertype(frame, 12, 14);
    case DLT_LINUX_SLL: return inside_ethertype(frame, 14, 16);
    case DLT_LINUX_SLL2: return inside_ethertype(frame, 0, 20);
    case DLT_NULL:
    case DLT_LOOP: return after(frame, 4);
    case DLT_RAW:
    case DLT_IPV4:
    case DLT_IPV6: return frame;
    case DLT_PPP:
    case DLT_PPP_SERIAL: return inside_ppp(frame);
    case DLT_PPP_ETHER: return inside_ppp(after(frame, pppoe_header));
    default: return std::nullopt;
  }
}

/// Whether the data begins as a SIP message. If the capture has cut its start line short, the first word
/// tells.
bool starts_like_sip(std::string_view data, bool is_cut) {
  data.remove_prefix(std::min(data.find_first_not_of("\r\n"), data.size()));
  if (data.empty() || data[0] < '!' || data[0] > '~') return false;
  const std::string_view line = data.substr(0, std::min(data.find('\r'), data.find('\n')));
  return is_start_line(line) || (is_cut && line.find(" sip:") != std::string_view::npos);
}

class PacketReader {
 public:
  explicit PacketReader(Sink& sink) : sink_(sink), streams_(sink) {}

  void read(Item item, Bytes bytes) {
    const std::optional<IpPacket> packet = ip_.read(bytes, *item.time);
    const std::size_t least = packet && packet->protocol == udp ? 8 : 20;
    if (!packet || (packet->protocol != udp && packet->protocol != tcp) || packet->payload.size() < least)
      return;
    item.from = {packet->source, Port{read16(packet->payload, 0)}};
    item.to = {packet->destination, Port{read16(packet->payload, 2)}};
    item.ip = packet->facts;
    if (packet->protocol == tcp) {
      item.ip->protocol = WireProtocol::Tcp;
      return streams_.read(item, packet->payload, packet->missing);
    }

    item.data = as_text(packet->payload.subspan(8));
    if (!starts_like_sip(item.data, packet->missing != 0)) return sink_.on_datagram(item);
    if (packet->missing == 0) return sink_.on_sip(item);
    ++cut_messages_;
    sink_.on_loss();
  }

  void finish(std::vector<std::string>& notes) {
    streams_.finish();
    const auto note = [&](std::uint64_t count, std::string_view what) {
      if (count != 0) notes.push_back(fmt::format("{}: {}", what, count));
    };
    note(cut_messages_, "SIP datagrams that the capture's snapshot length cut short, and were skipped");
    note(ip_.incomplete(), "fragmented IP packets of which a part is missing");
    note(streams_.gaps(), "gaps in SIP over TCP, around which messages were skipped");
    note(streams_.encrypted(), "TLS connections to port 5061, which cannot be read");
  }

 private:
  static constexpr std::uint8_t tcp = 6, udp = 17;

  Sink& sink_;
  IpReader ip_;
  TcpReader streams_;
  std::uint64_t cut_messages_ = 0;
};

Duration time_of(const timeval& time) {
  // A damaged file can hold any number as a time.
  return std::chrono::seconds(std::clamp<std::int64_t>(time.tv_sec, -(1LL << 36), 1LL << 36)) +
         Duration(static_cast<std::int32_t>(time.tv_usec));
}

}  // namespace

Result<Reading> read_capture(std::FILE* file, Sink& sink) {
  // libpcap closes the file that it is given.
  const int descriptor = dup(fileno(file));
  File own(descriptor >= 0 ? fdopen(descriptor, "rb") : nullptr);
  if (!own || std::fseek(own.get(), 0, SEEK_SET) != 0) return fail(Errc::System, "cannot read it");
  std::array<char, PCAP_ERRBUF_SIZE> error{};
  const std::unique_ptr<pcap_t, decltype(&pcap_close)> capture(pcap_fopen_offline(own.get(), error.data()),
                                                               pcap_close);
  if (!capture) return fail(Errc::Malformed, fmt::format("it is no readable capture: {}", error.data()));
  std::ignore = own.release();

  const int link_type = pcap_datalink(capture.get());
  if (!inside_link(link_type, {})) {
    return fail(Errc::Unsupported, fmt::format("its link type, {}, is not supported",
                                               pcap_datalink_val_to_description_or_dlt(link_type)));
  }

  Reading reading;
  PacketReader packets(sink);
  std::optional<Duration> start;
  pcap_pkthdr* header = nullptr;
  const u_char* data = nullptr;
  int status = 0;
  while ((status = pcap_next_ex(capture.get(), &header, &data)) == 1) {
    if (!start) start = time_of(header->ts);
    const Item item{++reading.frames, time_of(header->ts) - *start};
    sink.on_time(*item.time);
    packets.read(item, *inside_link(link_type, {data, header->caplen}));
  }
  if (status != PCAP_ERROR_BREAK) {
    reading.truncated = true;
    reading.notes.push_back(
        fmt::format("the capture is truncated or damaged after frame {}, and the results end there ({})",
                    reading.frames, pcap_geterr(capture.get())));
  }
  packets.finish(reading.notes);
  return reading;
}

}  // namespace gm::check
