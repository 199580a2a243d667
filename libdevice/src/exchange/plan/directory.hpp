// What the exchange knows of its agents, lines and ports: who rings for a line, and who dials on which.
#pragma once

#include <map>

#include "gm/device/exchange.hpp"

namespace gm::device {

/// The user part of the line's identity, such as `+49305550100`. Empty for a line that has been removed.
std::string number_of(Line line);
bool is_registered(Line line);
/// Empty for no line.
std::string country_code_of(Line line);

class Directory {
 public:
  struct LineEntry {
    Line line;
    LineOptions options;
  };

  /// `config` must outlive it.
  Directory(const ExchangeConfig& config, const rtp::MediaEngine& media) : config_(config), media_(media) {}

  Result<> check(const tr114::UserAgent& agent) const;
  Result<> check(Line line, const LineOptions& options = {}) const;
  Result<> check(PortId port, const Extension& extension) const;

  void set_line(Line line, LineOptions options);
  /// Adds its lines too.
  void set_port(PortId port, Extension extension);
  void set_local_messages(PortId port, unsigned count) { ports_.at(port).local_messages = count; }
  void set_fit_for_emergencies(tr114::UserAgent& agent, bool fit);
  void remove_port(PortId port) { ports_.erase(port); }
  void remove_agent(const tr114::UserAgent& agent);
  void remove_lines_without_port();

  const std::vector<LineEntry>& lines() const { return lines_; }
  const LineEntry* find(Line line) const;
  bool has_port(PortId port) const { return ports_.contains(port); }
  std::vector<PortId> ports() const;
  std::vector<PortId> ports_of(Line line) const;
  /// These take a port that the directory has.
  const Extension& extension(PortId port) const { return ports_.at(port).extension; }
  const std::vector<Line>& outgoing_lines(PortId port) const;
  /// As other ports see it: the keys that call it back, and its name.
  tr114::Identity identity(PortId port) const;

  /// The first of the port's outgoing lines that is registered, or else the first. None if it has none.
  Line dialling_line(PortId port) const;
  /// In the order in which an emergency call tries them: `chosen` if it is given, the port's lines, the other
  /// lines of their agents, and those of the agents that are fit for emergencies (CALL-11).
  std::vector<Line> emergency_lines(PortId port, Line chosen) const;
  /// The tone for a port that is about to dial on `line`.
  Sound dial_tone(PortId port, Line line) const;
  PortMessagesEvent messages(PortId port) const;

 private:
  struct PortEntry {
    Extension extension;
    unsigned local_messages = 0;
  };

  const ExchangeConfig& config_;
  const rtp::MediaEngine& media_;
  std::vector<LineEntry> lines_;
  std::map<PortId, PortEntry> ports_;
  std::vector<tr114::UserAgent*> fit_for_emergencies_;
};

/// Checks the keys of internal calls.
Result<> check_internal_keys(const ExchangeConfig& config);

}  // namespace gm::device
