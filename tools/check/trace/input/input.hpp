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
  std::size_t size = 0;  ///< Of the IP packet on the wire.
};

struct Item {
  std::uint64_t frame = 0;       ///< Of the packet that completes it; in a log, its first line. From 1.
  std::optional<Duration> time;  ///< Since the first frame.
  std::optional<Endpoint> from;  ///< A log has both ends or neither.
  std::optional<Endpoint> to;
  std::optional<IpFacts> ip;
  std::string_view data;
};

class Sink {
 public:
  virtual ~Sink() = default;

  /// It starts like SIP, and has not been parsed.
  virtual void on_sip(const Item& item) = 0;
  /// Any other UDP. The capture may have cut its data short.
  virtual void on_datagram(const Item& /*item*/) {}
  /// Before each frame that has a time.
  virtual void on_time(Duration /*now*/) {}
  /// The trace lacks some SIP that was on the wire.
  virtual void on_loss() {}
};

struct Reading {
  bool is_log = false;
  std::uint64_t frames = 0;  ///< Or lines.
  bool truncated = false;
  std::vector<std::string> notes;  ///< What could not be read, for a person.
};

struct CloseFile {
  void operator()(std::FILE* file) const { std::fclose(file); }
};
using File = std::unique_ptr<std::FILE, CloseFile>;

/// Opens it so that it can be read twice: a pipe, or `-` for standard input, is copied to a temporary file.
Result<File> open_trace(const std::string& path);
/// Reads it from its start. Its first bytes tell which kind it is.
Result<Reading> read_trace(std::FILE* file, Sink& sink);

Result<Reading> read_capture(std::FILE* file, Sink& sink);
Reading read_text_log(std::FILE* file, Sink& sink);

/// Whether a line, without its end, is meant as a request line or a status line.
bool is_start_line(std::string_view line);

}  // namespace gm::check
