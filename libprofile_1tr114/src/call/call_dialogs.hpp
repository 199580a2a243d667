// The dialogs of one call, each with its negotiator and its fork in the media engine.
#pragma once

#include <vector>

#include "call/call_media.hpp"
#include "call/media_plans.hpp"

namespace gm::tr114 {

// What a port wants of a dialog's media.
struct DialogMedia {
  MediaPlan plan;
  bool voice_band_data = false;  // The port is a fax or modem.
  friend bool operator==(const DialogMedia&, const DialogMedia&) = default;
};

// CallDialogs writes it, but for the exchanges in `negotiator` and `has_answer`, which are negotiate()'s.
struct CallDialog {
  // What the media engine has for the dialog.
  enum class Media : std::uint8_t { None, Silent, RtpArrives };

  DialogMedia wanted_media() const { return {negotiator.capabilities(), voice_band_data}; }
  bool has_media() const { return media != Media::None; }
  bool rtp_arrives() const { return media == Media::RtpArrives; }

  sip::DialogId id;
  sdp::Negotiator negotiator;
  bool voice_band_data = false;
  bool has_answer = false;  // Our latest offer has had its answer, and not merely a preview of it.
  Media media = Media::None;
};

class CallDialogs {
 public:
  CallDialogs(rtp::MediaEngine& engine, const UserAgentConfig& config) : media_(engine, config) {}

  // Binds the ports that all dialogs share. `handler` must pass each event to note_media_event().
  Result<> open_media(const IpAddress& address, const rtp::SessionHandler& handler,
                      rtp::SessionId continues) {
    return media_.open(address, handler, continues);
  }
  Result<> open_video(const rtp::VideoHandler& handler) { return media_.open_video(handler); }
  // Binds new ports, which each dialog's next offer or answer then names.
  Result<> move_media(const IpAddress& address, const rtp::SessionHandler& handler);
  // Frees the ports, and forgets every dialog.
  void close();
  rtp::SessionId media_session() const { return media_.session(); }
  sdp::LocalMedia local() const { return media_.local(); }

  // It replaces a dialog with the same id.
  void add(sip::DialogId id, sdp::Negotiator negotiator, bool voice_band_data);
  void remove(sip::DialogId id);
  void keep_only(sip::DialogId id);
  // The pointer is null for an unknown id, and lasts until a dialog is added or removed.
  const CallDialog* find(sip::DialogId id) const;

  // These two take effect in the dialog's next offer or answer.
  void set_media(sip::DialogId id, DialogMedia media);
  void set_direction(sip::DialogId id, sdp::Direction direction) {
    get(id).negotiator.set_direction(direction);
  }
  // This is for negotiate() alone, which makes and takes the dialog's offers and answers.
  CallDialog* find_to_negotiate(sip::DialogId id) { return const_cast<CallDialog*>(find(id)); }

  // Gives the engine what the dialog has agreed.
  Result<> apply(sip::DialogId id);
  // Takes clear RTP from any source, for a network that plays early media without announcing it.
  void accept_unannounced_rtp(const sdp::Capabilities& offered);
  void route(rtp::Routing routing) { media_.route(routing); }

  void note_media_event(const rtp::SessionEvent& event);
  // Whether RTP arrives in any dialog, or unannounced.
  bool rtp_arrives() const;
  Result<rtp::Statistics> statistics(sip::DialogId id) const;

 private:
  CallDialog& get(sip::DialogId id) { return *find_to_negotiate(id); }
  void note_rtp(rtp::ForkId fork, CallDialog::Media media);

  CallMedia media_;
  std::vector<CallDialog> dialogs_;
  CallDialog::Media unannounced_ = CallDialog::Media::None;
};

}  // namespace gm::tr114
