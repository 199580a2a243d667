// Holds a device's REGISTERs to the waits that the rules prescribe. It knows only the wire and the figures of
// REG-4, REG-5 and RFC 5626 4.5, not the stack's timers.
#pragma once

#include <array>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "gm/platform/network.hpp"
#include "gm/sip/message.hpp"

namespace gm::bench {

class PaceChecker {
 public:
  PaceChecker(EventLoop& loop, std::vector<std::string>& failures) : loop_(loop), failures_(failures) {}

  void see(const Packet& packet);
  /// Something happened after which the rules let a line try at once: it registered, or lost its flow.
  void excuse(const std::string& number);
  /// Likewise for all lines, and REG-4 starts again.
  void new_address();
  /// An emergency call that is being set up lets the lines try without the back-off, but not against REG-4.
  void emergency_call_is_trying();
  /// While set, a response that was sent may not have arrived, and binds the device to nothing.
  bool unreliable = false;

  std::size_t attempts() const { return attempts_; }
  /// Drops all state, so that it does not count as the device's memory.
  void forget();

 private:
  struct Streak {
    unsigned attempts = 0;
    TimePoint last;
    bool may_repeat = false;  ///< Once, without a wait.
    unsigned mappings = 0;    ///< The count of NAT mappings when one last earned it a repeat.
  };
  struct Line {
    std::uint32_t last_cseq = 0;
    std::uint32_t answered_cseq = 0;
    bool challenged = false;
    unsigned forbidden = 0;
    unsigned mappings = 0;  ///< Their count at its last success.
    TimePoint not_before;
    std::map<std::pair<Endpoint, WireProtocol>, Streak> streaks;
    std::map<Endpoint, TimePoint> bound_until;
  };

  void on_attempt(const Packet& packet, Line& line, std::string_view number);
  void on_response(const Packet& packet, Line& line, const sip::MessageView& response);

  EventLoop& loop_;
  std::vector<std::string>& failures_;
  std::map<std::string, Line, std::less<>> lines_;
  std::map<Endpoint, std::pair<TimePoint, TimePoint>> bars_;
  std::array<Endpoint, 2> mapped_{};  ///< Where responses over UDP last went, in each family.
  unsigned mappings_ = 0;
  TimePoint urgent_until_;
  std::size_t attempts_ = 0;
};

}  // namespace gm::bench
