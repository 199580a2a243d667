// An answered call: hold, changes of media, the watch on RTP, and following the line (CALL-9, CALL-12,
// SVC-3).
#pragma once

#include "call/dialog_check.hpp"
#include "call/hold.hpp"
#include "call/media_wish.hpp"
#include "call/outcome.hpp"
#include "call/relocation.hpp"
#include "call/rtp_watch.hpp"

namespace gm::tr114 {

class EstablishedCall {
 public:
  // It is empty while the call goes on.
  using Outcome = std::optional<CallEnd>;

  EstablishedCall(const CallEnvironment& env, std::unique_ptr<CallSession> session, bool outgoing,
                  bool emergency);

  Result<> set_held(bool held);
  Result<> change_media(const MediaOptions& options, std::string_view remote_number);
  Result<> set_packet_time(std::chrono::milliseconds time);
  Result<> send_info(const Body& body);

  Outcome on_session_event(const sip::SessionEvent& event);
  void on_rtp_changed() { route_audio(); }
  void on_fax_or_modem_tone(std::string_view remote_number);
  // Our addresses or the line's flow may have changed.
  Outcome on_network_changed();
  Outcome on_time(TimePoint now);

  TimePoint deadline() const;
  CallView view() const;
  bool is_held() const { return hold_.is_wanted(); }
  // The audio that the call's port can do, for a call that takes its place.
  MediaOptions media_options() const;
  const CallSession* session() const { return session_.get(); }
  std::unique_ptr<CallSession> release_session() { return std::move(session_); }

 private:
  const CallDialog& dialog() const { return *session()->dialogs().find(session_->confirmed_dialog()); }
  Result<> ask_for_reinvite();
  Result<> offer_media(const MediaPlan& plan, bool voice_band_data);
  Outcome on_negotiation(const sip::SessionEvent& event);
  void on_offered();
  void on_described();
  void on_agreed();
  Outcome on_change_failed(int status);
  bool users_change_is_open() const { return media_wish_ || !hold_.is_settled(); }
  void undo_users_change();
  void on_rtp_missing(TimePoint now);
  void tell_peer_of_move(bool media_moved, TimePoint now);
  Outcome on_relocation_time(TimePoint now);
  Outcome on_dialog_check_time(TimePoint now);
  void route_audio();

  const CallEnvironment& env_;
  std::unique_ptr<CallSession> session_;
  std::unique_ptr<MediaWish> media_wish_;  // Null unless a change is under way.
  RtpWatch rtp_watch_;
  DialogCheck dialog_check_;
  Relocation relocation_;
  Hold hold_;
  std::uint8_t packet_milliseconds_ = 0;  // Zero leaves it to the plan.
  bool outgoing_;
};

}  // namespace gm::tr114
