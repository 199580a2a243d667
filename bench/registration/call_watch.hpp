// Holds one call of a user to the promises of CALL-12 and CALL-13. It knows what the user sees and hears, the
// network's calls and the faults, and nothing of the stack's timers.
#pragma once

#include "call_server.hpp"
#include "faults.hpp"
#include "gm/tr114/call.hpp"
#include "week.hpp"

namespace gm::bench {

class CallWatch {
 public:
  /// `party` is the far party's number, which no other call has while this one is watched.
  CallWatch(const EventLoop& loop, CallServer& server, const Faults& faults, WeekResult& result,
            std::string party);

  void on_status(const tr114::CallStatus& status);
  void on_hearing(tr114::Hearing hearing) { hearing_ = hearing; }
  /// The device has taken RTP of this call since the last check.
  void on_rtp() { last_rtp_ = loop_.now(); }
  /// To be called every packet_interval.
  void check();

  const std::string& party() const { return party_; }
  const tr114::CallStatus& status() const { return status_; }
  /// Whether the call has ended on both sides, so that there is nothing left to watch.
  bool settled() const;

 private:
  /// The network's live calls with this party, oldest first.
  std::vector<NetworkCall*> network_calls() const;
  bool hears_rtp() const;
  void check_end(const tr114::CallEnd& end);
  void check_silence();
  void check_emergency();
  void check_release();
  void complain(const std::string& what);

  const EventLoop& loop_;
  CallServer& server_;
  const Faults& faults_;
  WeekResult& result_;
  std::string party_;

  tr114::CallStatus status_;
  tr114::Hearing hearing_ = tr114::Hearing::Silence;
  TimePoint began_;
  TimePoint ended_ = never;
  TimePoint last_rtp_;
  TimePoint silent_since_;
  TimePoint media_flows_since_ = never;
  TimePoint unconnected_since_;  ///< Of an emergency call.
  bool has_rung_ = false;
  bool answered_ = false;
  bool defied_ = false;
};

}  // namespace gm::bench
