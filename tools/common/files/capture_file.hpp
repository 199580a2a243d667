// Writes what a PacketTap sees as a pcap file of Ethernet frames.
//
// The link, IP, UDP and TCP headers are made up from the tap's facts. TLS appears as its plain text, so the
// file holds SRTP keys and digest responses, and only its owner may read it.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "gm/platform/network.hpp"
#include "queued_writer.hpp"

namespace gm::files {

class CaptureFile {
 public:
  /// `path` may be a FIFO, which needs no reader yet.
  static Result<std::unique_ptr<CaptureFile>> create(const std::string& path);
  ~CaptureFile();
  CaptureFile(const CaptureFile&) = delete;
  CaptureFile& operator=(const CaptureFile&) = delete;

  /// It never blocks: a packet that finds no room in the writer's queue is dropped.
  void write(const Packet& packet);
  /// Waits up to 10 s for the writer. Fails if anything so far could not be written.
  Result<> flush();
  QueuedWriter& writer() { return writer_; }

 private:
  CaptureFile(std::string path, QueuedWriter::Destination destination)
      : path_(std::move(path)), writer_(std::move(destination)) {}
  std::vector<std::uint8_t> tcp_header(const Packet& packet);
  void write_ip(const Packet& packet, std::vector<std::uint8_t> segment);

  std::string path_;
  QueuedWriter writer_;
  std::uint16_t ip_id_ = 0;
  std::map<std::pair<Endpoint, Endpoint>, std::uint32_t> tcp_sent_;  ///< Bytes so far, in each direction.
};

}  // namespace gm::files
