// What the caller hears, and who hears the caller, before the call is answered (CALL-6).
// The labels IAD-1 to IAD-10 are those of 1TR114 Amendment 6.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "gm/platform/loop.hpp"
#include "gm/tr114/call.hpp"

namespace gm::tr114 {

// The direction in a P-Early-Media header, from the network's side.
enum class Pem : std::uint8_t { None, Inactive, SendOnly, RecvOnly, SendRecv };

// The first direction in a P-Early-Media value. It is that of the audio, which is our first stream (IAD-10).
Pem parse_pem(std::string_view value);

class EarlyMedia {
 public:
  using Dialog = std::uint64_t;

  // What one 18x or UPDATE carried.
  struct Signal {
    Pem pem = Pem::None;
    bool sdp_answer = false;
    bool ringing = false;  // It was a 180.
  };

  struct Decision {
    Hearing hearing = Hearing::Silence;
    // Its RTP is played from the first packet on, so this is set before `hearing` turns to Remote.
    std::optional<Dialog> listen_to;
    bool listen_to_unannounced = false;
    std::optional<Dialog> speak_to;
  };

  EarlyMedia(Duration rtp_watch, bool play_unannounced_rtp)
      : rtp_watch_(rtp_watch), play_unannounced_(play_unannounced_rtp) {}

  void on_signal(Dialog dialog, const Signal& signal, TimePoint now);
  void on_terminated(Dialog dialog, TimePoint now);
  // RTP began, or has been missing for the length of the watch. No dialog: from a source that no SDP named.
  void on_rtp(std::optional<Dialog> dialog, bool flowing);
  // For a network where the SDP's direction lets the user's voice out if there is no P-Early-Media.
  void authorise_by_sdp(Dialog dialog, bool authorised);
  // Call it at watch_end().
  void on_watch_end(TimePoint now);

  std::optional<TimePoint> watch_end() const { return watch_end_; }
  std::optional<Dialog> controller() const { return controller_; }
  Decision decision() const;

 private:
  struct Record {
    Dialog dialog = 0;
    Pem pem = Pem::None;
    bool sdp = false;
    bool rang = false;
    bool rtp = false;
    bool authorised_by_sdp = false;
    std::uint32_t last_signal = 0;  // Counts of clock_; zero is never.
    std::uint32_t last_control = 0;

    bool may_control() const { return pem != Pem::None || sdp || rang; }
    bool denies_backward() const { return pem == Pem::Inactive || pem == Pem::RecvOnly; }
    bool backward() const { return sdp && !denies_backward(); }
    bool forward() const {
      return sdp && (pem == Pem::None ? authorised_by_sdp : pem == Pem::SendRecv || pem == Pem::RecvOnly);
    }
  };

  Record* find(std::optional<Dialog> dialog);
  const Record* controlling() const;
  bool takes_control(const Record& before, const Signal& signal) const;
  void give_control(Record& record, TimePoint now);
  void restart_watch(const Record& record, TimePoint now);
  std::optional<Dialog> forward_target() const;

  Duration rtp_watch_;
  bool play_unannounced_;
  bool unannounced_rtp_ = false;
  std::uint32_t clock_ = 0;
  std::vector<Record> records_;
  std::optional<Dialog> controller_;
  std::optional<Dialog> rang_during_watch_;
  std::optional<TimePoint> watch_end_;
};

}  // namespace gm::tr114
