/// @file
/// Tells the devices in a trace from the network.
#pragma once

#include "gm/sip/message.hpp"
#include "trace/input/input.hpp"
#include "trace/recent_map.hpp"

namespace gm::check {

/// Who sent a message and who got it, as `host:port`. A log without addresses names only the side that is in
/// the top Via, and the other is empty.
struct Ends {
  std::string from;
  std::string to;
};

Ends ends_of(const Item& item, const sip::Via& via, bool is_request);

/// As a sink, it learns from a first pass over the trace.
class Roles : public Sink {
 public:
  /// `devices` are hosts or `host:port`. If there are any, they are the devices and nothing else is.
  static Result<Roles> make(const std::vector<std::string>& devices);

  void on_sip(const Item& item) override;
  void learn(const Ends& ends, const sip::MessageView& message);

  bool is_device(const std::string& party, const std::string& peer);
  /// Whether an answer so far has rested only on who spoke first.
  bool has_guessed() const { return guessed_; }

 private:
  struct Named {
    std::string host;
    std::optional<Port> port;
  };
  struct Evidence {
    bool registers = false;
    bool routes = false;        ///< It did what only a proxy or a registrar does.
    unsigned device_signs = 0;  ///< Each sign is a bit, so that none counts twice.
    unsigned network_signs = 0;
    std::uint64_t order = 0;  ///< The place of the party's first request among those of all parties.
  };

  Roles() = default;
  static Named split(std::string_view party);
  bool is_named(const std::string& party) const;
  /// The score is above zero for a device, and below zero for the network.
  int score(const std::string& party);
  std::uint64_t order(const std::string& party);

  std::vector<Named> named_;
  RecentMap<std::string, Evidence> parties_{32768};
  std::uint64_t requesters_ = 0;
  bool device_seen_ = false;
  bool guessed_ = false;
};

}  // namespace gm::check
