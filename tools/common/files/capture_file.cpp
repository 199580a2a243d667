#include "capture_file.hpp"

#include <fcntl.h>
#include <pcap/pcap.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

namespace gm::files {
namespace {

using Buffer = std::vector<std::uint8_t>;

constexpr int snapshot_length = 262144;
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

}  // namespace

Result<std::unique_ptr<CaptureFile>> CaptureFile::create(const std::string& path) {
  std::unique_ptr<CaptureFile> file(new CaptureFile(path));
  const int descriptor = ::open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
  // A file that was there keeps its permissions. Not every file system has any, so a failure is no error.
  if (struct stat found{}; ::fstat(descriptor, &found) == 0 && S_ISREG(found.st_mode))
    ::fchmod(descriptor, 0600);
  FILE* const stream = descriptor < 0 ? nullptr : fdopen(descriptor, "wb");
  file->handle_ = stream == nullptr ? nullptr : pcap_open_dead(DLT_EN10MB, snapshot_length);
  file->dumper_ = file->handle_ == nullptr ? nullptr : pcap_dump_fopen(file->handle_, stream);
  if (file->dumper_ == nullptr)
    return fail(Errc::System, "cannot write " + path + ": " + std::strerror(errno));
  return file;
}

CaptureFile::~CaptureFile() {
  if (dumper_ != nullptr) pcap_dump_close(dumper_);
  if (handle_ != nullptr) pcap_close(handle_);
}

Result<> CaptureFile::flush() {
  if (pcap_dump_flush(dumper_) == 0 && std::ferror(pcap_dump_file(dumper_)) == 0) return {};
  return fail(Errc::System, "cannot write " + path_ + ": " + std::strerror(errno));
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

  const auto microseconds = packet.time.time_since_epoch().count();
  pcap_pkthdr header{};
  header.ts.tv_sec = microseconds / 1000000;
  header.ts.tv_usec = microseconds % 1000000;
  header.caplen = header.len = static_cast<bpf_u_int32>(frame.size());
  pcap_dump(reinterpret_cast<u_char*>(dumper_), &header, frame.data());
}

}  // namespace gm::files
