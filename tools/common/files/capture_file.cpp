#include "capture_file.hpp"

#include <fcntl.h>
#include <pcap/pcap.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>

namespace gm::files {
namespace {

using Buffer = std::vector<std::uint8_t>;

constexpr int snapshot_length = 262144;
constexpr std::chrono::seconds longest_flush{10};
constexpr std::size_t largest_segment = 32768;
constexpr std::size_t most_tcp_directions = 4096;

void put(Buffer& out, std::size_t value, int size) {
  while (size-- > 0) out.push_back(static_cast<std::uint8_t>(value >> (8 * size)));
}

void put(Buffer& out, Bytes bytes) {
  for (const std::uint8_t byte : bytes) out.push_back(byte);
}

/// Writes RFC 1071's checksum of `prefix` and `data` into `data`.
void set_checksum(Buffer& data, std::size_t at, const Buffer& prefix = {}) {
  std::uint32_t sum = 0;
  for (const Bytes part : {Bytes(prefix), Bytes(data)}) {
    for (std::size_t i = 0; i < part.size(); ++i) sum += i % 2 == 0 ? part[i] << 8 : part[i];
  }
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >> 16);
  // In UDP, zero would mean "none".
  if (sum != 0xffff || at != 6) sum = ~sum;
  data[at] = static_cast<std::uint8_t>(sum >> 8);
  data[at + 1] = static_cast<std::uint8_t>(sum);
}

Buffer ports_of(const Packet& packet) {
  Buffer header;
  put(header, packet.from.port.value, 2);
  put(header, packet.to.port.value, 2);
  return header;
}

template <class Struct>
std::string bytes_of(const Struct& value) {
  return {reinterpret_cast<const char*>(&value), sizeof value};
}

std::string file_header() {
  pcap_file_header header{};
  header.magic = 0xa1b2c3d4;  // Times are in microseconds, and numbers in this machine's byte order.
  header.version_major = PCAP_VERSION_MAJOR;
  header.version_minor = PCAP_VERSION_MINOR;
  header.snaplen = snapshot_length;
  header.linktype = DLT_EN10MB;
  return bytes_of(header);
}

/// libpcap's own writer needs a stdio stream, which blocks and knows nothing of whole packets.
std::string record_of(WallTime time, const Buffer& frame) {
  const auto microseconds = time.time_since_epoch().count();
  const auto size = static_cast<std::uint32_t>(frame.size());
  const std::array header{static_cast<std::uint32_t>(microseconds / 1000000),
                          static_cast<std::uint32_t>(microseconds % 1000000), size, size};
  return bytes_of(header).append(as_text(frame));
}

tl::unexpected<Error> cannot_write(const std::string& path, int error) {
  return fail(Errc::System, "cannot write " + path + ": " + std::strerror(error));
}

}  // namespace

Result<std::unique_ptr<CaptureFile>> CaptureFile::create(const std::string& path) {
  struct stat facts{};
  const bool is_fifo = ::stat(path.c_str(), &facts) == 0 && S_ISFIFO(facts.st_mode);
  QueuedWriter::Destination destination{.fifo_path = is_fifo ? path : "", .header = file_header()};
  destination.descriptor =
      ::open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC | O_NOCTTY | O_NONBLOCK, 0600);
  const bool awaits_reader = destination.descriptor < 0 && is_fifo && errno == ENXIO;
  if (destination.descriptor < 0 && !awaits_reader) return cannot_write(path, errno);
  // A file that was there keeps its permissions. Not every file system has any, so a failure is no error.
  if (S_ISREG(facts.st_mode)) ::fchmod(destination.descriptor, 0600);
  return std::unique_ptr<CaptureFile>(new CaptureFile(path, std::move(destination)));
}

CaptureFile::~CaptureFile() {
  writer_.wait_until_written(longest_flush);
}

Result<> CaptureFile::flush() {
  const bool finished = writer_.wait_until_written(longest_flush);
  const QueuedWriter::Status status = writer_.status();
  if (status.error != 0) return cannot_write(path_, status.error);
  if (!finished || status.dropped != 0) return cannot_write(path_, ENOBUFS);
  return {};
}

void CaptureFile::write(const Packet& packet) {
  if (packet.protocol == WireProtocol::Udp) {
    Buffer header = ports_of(packet);
    put(header, 8 + packet.data.size(), 2);
    put(header, 0, 2);
    return write_ip(packet, std::move(header));
  }
  Packet piece = packet;
  for (Bytes rest = packet.data; !rest.empty(); rest = rest.subspan(piece.data.size())) {
    piece.data = rest.first(std::min(rest.size(), largest_segment));
    write_ip(piece, tcp_header(piece));
  }
}

Buffer CaptureFile::tcp_header(const Packet& packet) {
  if (tcp_sent_.size() > most_tcp_directions) tcp_sent_.clear();
  std::uint32_t& sent = tcp_sent_[{packet.from, packet.to}];
  Buffer header = ports_of(packet);
  put(header, sent + 1, 4);
  put(header, tcp_sent_[{packet.to, packet.from}] + 1, 4);
  put(header, 0x5018ffff, 4);  // 20 bytes, PSH and ACK, a full window
  put(header, 0, 4);
  sent += static_cast<std::uint32_t>(packet.data.size());
  return header;
}

void CaptureFile::write_ip(const Packet& packet, Buffer segment) {
  const bool is_udp = packet.protocol == WireProtocol::Udp;
  const bool is_v4 = packet.from.address.family() == Family::V4;
  const std::size_t protocol = is_udp ? 17 : 6;
  put(segment, packet.data);

  Buffer addresses;
  put(addresses, packet.from.address.bytes());
  put(addresses, packet.to.address.bytes());
  Buffer pseudo_header = addresses;
  put(pseudo_header, protocol << 16 | segment.size(), 4);
  set_checksum(segment, is_udp ? 6 : 16, pseudo_header);

  Buffer ip;
  if (is_v4) {
    put(ip, 0x4500 | packet.dscp.value << 2, 2);
    put(ip, 20 + segment.size(), 2);
    put(ip, ++ip_id_, 2);
    // A socket does not see the DF bit of what it receives, and a checker must not blame the sender for that.
    put(ip, packet.dont_fragment || !packet.outgoing ? 0x4000 : 0, 2);
    put(ip, 64 << 24 | protocol << 16, 4);
  } else {
    put(ip, 6 << 28 | packet.dscp.value << 22, 4);
    put(ip, segment.size() << 16 | protocol << 8 | 64, 4);
  }
  put(ip, addresses);
  if (is_v4) set_checksum(ip, 10);

  Buffer frame(12);
  put(frame, is_v4 ? 0x0800 : 0x86dd, 2);
  put(frame, ip);
  put(frame, segment);

  writer_.write(record_of(packet.time, frame));
}

}  // namespace gm::files
