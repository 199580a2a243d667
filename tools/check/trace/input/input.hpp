/// @file
/// Turns a capture or a text log into SIP messages and other datagrams.
#pragma once

#include <cstdint>
#include <cstdio>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "gm/platform/network.hpp"

namespace gm::check {

/// What only a capture shows.
struct IpFacts {
  WireProtocol protocol = WireProtocol::Udp;
  Dscp dscp;
  bool dont_fragment = false;
  bool fragmented = false;
  std::size_t size = 0;  ///< The size of the IP packet on the wire.
};

struct Item {
  /// The number of the packet that completes the item, or in a log that of its first line. Both count from 1.
  std::uint64_t frame = 0;
  std::optional<Duration> time;  ///< The time since the first frame.
  std::optional<Endpoint> from;  ///< A log has both ends or neither.
  std::optional<Endpoint> to;
  std::optional<IpFacts> ip;
  std::string_view data;
};

class Sink {
 public:
  virtual ~Sink() = default;

  /// Takes an item that starts like SIP, and has not been parsed.
  virtual void on_sip(const Item& item) = 0;
  /// Takes a UDP datagram that is not SIP. The capture may have cut its data short.
  virtual void on_datagram(const Item& /*item*/) {}
  /// It is called before each frame that has a time.
  virtual void on_time(Duration /*now*/) {}
  /// The trace lacks some SIP that was on the wire.
  virtual void on_loss() {}
};

struct Reading {
  bool is_log = false;
  std::uint64_t frames = 0;  ///< The number of frames, or in a log of lines.
  bool truncated = false;
  std::vector<std::string> notes;  ///< What could not be read, for a person.
};

struct CloseFile {
  void operator()(std::FILE* file) const { std::fclose(file); }
};
using File = std::unique_ptr<std::FILE, CloseFile>;

/// Opens a trace so that it can be read twice. A pipe, or `-` for standard input, is copied to a temporary
/// file.
Result<File> open_trace(const std::string& path);
/// Reads a trace from its start. Its first bytes tell which kind it is.
Result<Reading> read_trace(std::FILE* file, Sink& sink);

Result<Reading> read_capture(std::FILE* file, Sink& sink);
Reading read_text_log(std::FILE* file, Sink& sink);

/// Whether a line, without its end, is meant as a request line or a status line.
bool is_start_line(std::string_view line);

}  // namespace gm::check
