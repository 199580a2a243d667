// An INVITE with Replaces (SVC-5; RFC 3891 3). The new session takes over the id, the channel and the hold of
// the old one, so to the application the call goes on with another party.
#include "call/call.hpp"

namespace gm::tr114 {

void Calls::replace(sip::IncomingRequest& request, LineRoutePtr route) {
  const auto named = sessions.find_replaced(request.message);
  CallId id;
  for_each([&](const Call& call) {
    if (named && call.session == named->session && call.line == route->line) id = call.id;
  });
  if (!id) {
    if (!request.transaction.reply(named ? 481 : named.error())) (void)request.transaction.reply(481);
    return;
  }

  std::unique_ptr<Call>& slot = calls_[id];
  const MediaOptions media = slot->media_options();
  std::unique_ptr<Call> other = std::exchange(slot, std::make_unique<Call>(*this, id, route->line, false));
  slot->emergency = other->emergency;
  const bool taken = start_incoming(*slot, request, std::move(route), &media);
  // The old call is back in its place: for good, or for its BYE to get the right Session-ID.
  std::swap(slot, other);
  if (taken) {
    sessions.release(slot->session);
    std::swap(slot, other);
    if (other->state == CallState::Held) (void)slot->set_held(true);
  }
  other.reset();
  reconnect(id);
}

MediaOptions Call::media_options() const {
  MediaOptions options;
  const Leg* const leg = current_leg();
  if (leg == nullptr) return options;
  options.voice_band_data = leg->voice_band_data;
  for (const sdp::Codec& codec : leg->negotiator.capabilities()->audio) {
    if (const auto known = to_rtp_codec(codec.name, codec.clock_rate)) options.codecs.push_back(*known);
  }
  return options;
}

}  // namespace gm::tr114
