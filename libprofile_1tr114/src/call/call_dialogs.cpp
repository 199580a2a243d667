#include "call/call_dialogs.hpp"

#include <algorithm>

#include "gm/platform/detail/shrink.hpp"

namespace gm::tr114 {

Result<> CallDialogs::move_media(const IpAddress& address, const rtp::SessionHandler& handler) {
  const auto moved = media_.move(address, handler);
  const bool forks_are_gone = moved ? *moved == CallMedia::Moved::NewSession : !media_.session();
  for (CallDialog& dialog : dialogs_) {
    if (moved) dialog.negotiator.set_local(media_.local());
    if (forks_are_gone) dialog.media = CallDialog::Media::None;
  }
  if (!moved) return fail(moved.error());
  return {};
}

void CallDialogs::close() {
  media_.close();
  dialogs_.clear();
  unannounced_ = CallDialog::Media::None;
}

void CallDialogs::add(sip::DialogId id, sdp::Negotiator negotiator, bool voice_band_data) {
  remove(id);
  dialogs_.push_back({id, std::move(negotiator), voice_band_data});
}

void CallDialogs::remove(sip::DialogId id) {
  const CallDialog* dialog = find(id);
  if (!dialog) return;
  if (dialog->has_media()) media_.remove_fork(fork_of(id));
  dialogs_.erase(dialogs_.begin() + (dialog - dialogs_.data()));
}

void CallDialogs::keep_only(sip::DialogId id) {
  for (std::size_t i = dialogs_.size(); i-- > 0;) {
    if (dialogs_[i].id != id) remove(dialogs_[i].id);
  }
  gm::detail::shrink(dialogs_);
  if (std::exchange(unannounced_, CallDialog::Media::None) != CallDialog::Media::None) {
    media_.remove_fork(unannounced_fork);
  }
}

const CallDialog* CallDialogs::find(sip::DialogId id) const {
  for (const CallDialog& dialog : dialogs_) {
    if (dialog.id == id) return &dialog;
  }
  return nullptr;
}

void CallDialogs::set_media(sip::DialogId id, DialogMedia media) {
  CallDialog& dialog = get(id);
  if (media.plan != dialog.negotiator.capabilities())
    dialog.negotiator.set_capabilities(std::move(media.plan));
  dialog.negotiator.set_local(media_.local());
  dialog.voice_band_data = media.voice_band_data;
}

Result<> CallDialogs::apply(sip::DialogId id) {
  CallDialog& dialog = get(id);
  // An offer may close the audio stream, and a later one may bring it back (RFC 3264 8.2).
  if (!dialog.negotiator.audio()) {
    if (dialog.has_media()) media_.remove_fork(fork_of(dialog.id));
    dialog.media = CallDialog::Media::None;
    return {};
  }
  auto set = media_.set_fork(fork_of(dialog.id), dialog.negotiator, dialog.voice_band_data);
  if (set && !dialog.has_media()) dialog.media = CallDialog::Media::Silent;
  return set;
}

void CallDialogs::accept_unannounced_rtp(const sdp::Capabilities& offered) {
  if (media_.set_unannounced_fork(offered)) unannounced_ = CallDialog::Media::Silent;
}

void CallDialogs::note_media_event(const rtp::SessionEvent& event) {
  if (const auto* started = std::get_if<rtp::RtpStarted>(&event)) {
    note_rtp(started->fork, CallDialog::Media::RtpArrives);
  } else if (const auto* stopped = std::get_if<rtp::RtpStopped>(&event)) {
    note_rtp(stopped->fork, CallDialog::Media::Silent);
  }
}

void CallDialogs::note_rtp(rtp::ForkId fork, CallDialog::Media media) {
  if (fork == unannounced_fork) {
    if (unannounced_ != CallDialog::Media::None) unannounced_ = media;
  } else if (const CallDialog* dialog = find(dialog_of(fork)); dialog && dialog->has_media()) {
    get(dialog->id).media = media;
  }
}

bool CallDialogs::rtp_arrives() const {
  return unannounced_ == CallDialog::Media::RtpArrives ||
         std::ranges::any_of(dialogs_, &CallDialog::rtp_arrives);
}

Result<rtp::Statistics> CallDialogs::statistics(sip::DialogId id) const {
  const CallDialog* dialog = find(id);
  if (!dialog || !dialog->has_media()) return fail(Errc::InvalidState, "the call has no media yet");
  return media_.statistics(fork_of(id));
}

}  // namespace gm::tr114
