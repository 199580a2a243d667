// Answering an offer (RFC 3264 6).
#include <algorithm>

#include "negotiation/also_received.hpp"
#include "negotiation/codecs.hpp"
#include "negotiation/preconditions.hpp"
#include "negotiation/sdes.hpp"

namespace gm::sdp::detail {
namespace {

/// An offered format that we have.
struct Match {
  const Codec* ours;
  const Format* theirs;
};

/// In the order of preference, each of `codecs` at most once with the V.152 mark and once without.
std::vector<Match> find_matches(const Capabilities& capabilities, const std::vector<Codec>& codecs,
                                const Media& offer) {
  // A type that is marked for fax and modems carries voice only if no other does.
  const auto comes_first = [&](const Match& a, const Match& b) {
    if (a.theirs->voice_band_data != b.theirs->voice_band_data) return b.theirs->voice_band_data;
    return capabilities.prefer_own_order && a.ours < b.ours;
  };
  std::vector<Match> matches;
  matches.reserve(4);
  for (const Format& format : offer.formats) {
    for (const Codec& codec : codecs) {
      if (!same_codec(as_format(codec), format)) continue;
      const auto repeats = [&](const Match& match) {
        return match.ours == &codec && match.theirs->voice_band_data == format.voice_band_data;
      };
      const Match match{&codec, &format};
      if (std::ranges::none_of(matches, repeats)) {
        matches.insert(std::ranges::upper_bound(matches, match, comes_first), match);
      }
      break;
    }
  }
  return matches;
}

/// The fallback codecs count only if none of the usual ones can carry voice.
std::vector<Match> find_matches(const Capabilities& capabilities, const Media& offer) {
  std::vector<Match> matches = find_matches(capabilities, codecs_for(capabilities, offer.type), offer);
  const auto is_noise = [](const Match& match) { return is_comfort_noise(*match.ours); };
  if (offer.type == MediaType::Audio && std::ranges::all_of(matches, is_noise)) {
    const std::vector<Match> fallbacks = find_matches(capabilities, capabilities.fallback_audio, offer);
    matches.insert(matches.begin(), fallbacks.begin(), fallbacks.end());
  }
  return matches;
}

/// Lists our formats in `slot` under the offer's numbers, and puts the payloads into `stream`.
Outcome<> answer_formats(const Settings& settings, const Media& offer, Slot& slot, Stream& stream) {
  const Capabilities& capabilities = *settings.capabilities;
  const std::vector<Match> matches = find_matches(capabilities, offer);
  slot.formats.reserve(2);
  const auto list = [&](const Match& match) -> LocalFormat& {
    for (LocalFormat& listed : slot.formats) {
      if (listed.number == match.theirs->payload_type) return listed;
    }
    return slot.formats.emplace_back(LocalFormat{match.ours, match.ours->clock_rate,
                                                 match.theirs->payload_type, false,
                                                 answer_parameters(*match.ours, *match.theirs)});
  };

  for (const Match& match : matches) {
    if (is_comfort_noise(*match.ours)) continue;
    if (!stream.codecs.empty() && (capabilities.answer_one_codec || match.theirs->voice_band_data)) break;
    stream.codecs.push_back(make_payload(settings, list(match), *match.theirs));
  }
  if (stream.codecs.empty()) return refused(Reason::Codec, "no codec in common");
  const Codec& first = *stream.codecs.front().codec;
  if (offer.type != MediaType::Audio || !carries_events(first)) return {};

  for (const Match& match : matches) {
    if (is_comfort_noise(*match.ours) && match.ours->clock_rate == first.clock_rate) {
      stream.codecs.push_back(make_payload(settings, list(match), *match.theirs));
    } else if (capabilities.voice_band_data && match.theirs->voice_band_data && is_g711(*match.ours) &&
               !stream.voice_band_data) {
      LocalFormat& format = list(match);
      format.voice_band_data = true;
      stream.voice_band_data = make_payload(settings, format, *match.theirs);
    }
  }
  if (capabilities.events.none()) return {};
  const EventSet known = capabilities.events | capabilities.answered_events;
  for (const Format& format : offer.formats) {
    if (const auto events = common_events(known, first.clock_rate, format)) {
      slot.formats.push_back(event_format(*events, first.clock_rate, format.payload_type));
      stream.events = {format.payload_type, format.payload_type, first.clock_rate, *events};
      break;
    }
  }
  return {};
}

Outcome<> check_transport(const Context& context, const Media& offer) {
  const SrtpPolicy policy = context.settings.capabilities->srtp;
  if (offer.transport == Transport::RtpSavp) {
    if (policy == SrtpPolicy::Off) return refused(Reason::Security, "SRTP is offered, but switched off");
    return {};
  }
  if (offer.transport != Transport::RtpAvp) return refused(Reason::Transport, "not RTP/AVP or RTP/SAVP");
  const bool was_secure = context.before != nullptr && context.before->was_secure;
  if (policy == SrtpPolicy::Required || (policy == SrtpPolicy::Accept && was_secure)) {
    return refused(Reason::Security, "clear RTP is offered where SRTP is needed");
  }
  return {};
}

/// An offer that only repeats the `inactive` with which the peer answered our hold is no hold of its own.
PeerHold hold_in_offer(const Media& offer, const Slot* before) {
  const Direction direction = peer_direction(offer);
  if (receives(direction)) return PeerHold::None;
  const bool repeats =
      direction == Direction::Inactive && before != nullptr && before->peer_hold == PeerHold::Mirrored;
  return repeats ? PeerHold::Mirrored : PeerHold::Own;
}

Outcome<> answer_stream(const Context& context, const Description& description, const Media& offer,
                        Slot& slot) {
  const Settings& settings = context.settings;
  if (auto checked = check_transport(context, offer); !checked) return checked;
  auto stream = open_stream(settings, settings.direction, description, offer);
  if (!stream) return tl::unexpected(stream.error());
  stream->index = static_cast<std::size_t>(&offer - description.media().data());

  const Slot* const before = slot_of(context.before, offer.type);
  slot.type = offer.type;
  slot.direction = stream->direction;
  slot.peer_hold = hold_in_offer(offer, before);
  slot.secure = offer.transport == Transport::RtpSavp;
  if (auto listed = answer_formats(settings, offer, slot, *stream); !listed) return listed;
  list_also_received(settings, slot.formats, offer, stream_of(context.before, offer.type), *stream);
  if (slot.secure) {
    auto keys = answer_keys(context, offer, slot);
    if (!keys) return tl::unexpected(keys.error());
    stream->srtp = std::move(*keys);
  }
  const auto preconditions = answer_preconditions(settings, offer);
  if (!preconditions) return tl::unexpected(preconditions.error());
  slot.preconditions = *preconditions;
  stream->preconditions_met = are_met(*preconditions, settings.resources_reserved);

  if (before != nullptr) slot.numbers = before->numbers;
  for (const Format& format : offer.formats) slot.numbers.bind(format);
  slot.stream = std::move(*stream);
  return {};
}

}  // namespace

Outcome<Exchange> make_answer(const Context& context, const Description& offer) {
  Exchange next{.settings = context.settings, .start_time = offer.start_time, .stop_time = offer.stop_time};
  next.was_secure = context.before != nullptr && context.before->was_secure;
  const std::span<const Media> offered = offer.media();
  next.lines.resize(offered.size());
  std::optional<Refusal> why_not;

  for (const MediaType type : {MediaType::Audio, MediaType::Video}) {
    if (!can_carry(context.settings, type)) continue;
    // The line that is in use keeps its turn when the peer adds another of its type above it.
    const Stream* const running = stream_of(context.before, type);
    const std::size_t start = running != nullptr ? running->index : 0;
    for (std::size_t step = 0; step < offered.size(); ++step) {
      const std::size_t index = (start + step) % offered.size();
      if (offered[index].type != type || offered[index].port.value == 0) continue;
      Slot slot;
      const Outcome<> answered = answer_stream(context, offer, offered[index], slot);
      if (answered) {
        next.was_secure = next.was_secure || slot.secure;
        next.lines[index].type = type;
        next.slots.push_back(std::move(slot));
        break;
      }
      if (answered.error().reason == Reason::Precondition) return tl::unexpected(answered.error());
      if (!why_not && (type == MediaType::Audio || !context.settings.capabilities->require_audio)) {
        why_not = answered.error();
      }
    }
  }

  const Capabilities& capabilities = *context.settings.capabilities;
  const bool has_streams =
      std::ranges::any_of(offered, [](const Media& media) { return media.port.value != 0; });
  if (!has_streams && context.before == nullptr && capabilities.require_audio &&
      capabilities.require_audio_at_once) {
    return refused(Reason::MediaType, "the offer has no stream");
  }
  const bool enough =
      capabilities.require_audio ? next.slot(MediaType::Audio) != nullptr : !next.slots.empty();
  if (has_streams && !enough) {
    return tl::unexpected(
        why_not.value_or(Refusal{Reason::MediaType, "no stream is of a type that we take"}));
  }
  for (std::size_t index = 0; index < offered.size(); ++index) {
    if (next.lines[index].type == MediaType::Other) next.lines[index] = refuse_line(offered[index]);
  }
  return next;
}

}  // namespace gm::sdp::detail
