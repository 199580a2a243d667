// Taking the answer to our offer (RFC 3264 7).
#include <algorithm>

#include "negotiation/also_received.hpp"
#include "negotiation/codecs.hpp"
#include "negotiation/preconditions.hpp"
#include "negotiation/sdes.hpp"

namespace gm::sdp::detail {
namespace {

/// The offered codec that `theirs` answers: the one with its number, else the one with its V.152 mark, else
/// any.
const LocalFormat* find_offered(const Slot& offer, const Format& theirs) {
  const LocalFormat* best = nullptr;
  for (const LocalFormat& ours : offer.formats) {
    if (ours.codec == nullptr || !same_codec(as_format(ours), theirs)) continue;
    if (ours.number == theirs.payload_type) return &ours;
    if (best == nullptr || ours.voice_band_data == theirs.voice_band_data) best = &ours;
  }
  return best;
}

/// Some peers answer a dynamic type by its number alone, which can only mean what we offered.
Format completed(const Slot& offer, Format theirs) {
  if (!theirs.encoding.empty()) return theirs;
  for (const LocalFormat& ours : offer.formats) {
    if (ours.number != theirs.payload_type) continue;
    const Format offered = as_format(ours);
    theirs.encoding = offered.encoding;
    theirs.clock_rate = offered.clock_rate;
    theirs.channels = offered.channels;
  }
  return theirs;
}

void take_codecs(const Settings& settings, const Slot& offer, const Media& answer, Stream& stream) {
  // In three rounds, so that the first payload is one to talk with: voice, the V.152 type, comfort noise.
  enum class Kind { Voice, Data, Noise };
  for (const Kind round : {Kind::Voice, Kind::Data, Kind::Noise}) {
    for (const Format& listed : answer.formats) {
      if (listed.voice_band_data != (round == Kind::Data)) continue;
      const Format theirs = completed(offer, listed);
      if (iequals(theirs.encoding, "CN") != (round == Kind::Noise)) continue;
      const LocalFormat* const ours = find_offered(offer, theirs);
      if (ours == nullptr) continue;

      Payload payload = make_payload(settings, *ours, theirs);
      if (round == Kind::Data) {
        if (settings.capabilities->voice_band_data && is_g711(*ours->codec) && !stream.voice_band_data) {
          stream.voice_band_data = payload;
        }
        if (!stream.codecs.empty()) continue;
      }
      if (round == Kind::Noise &&
          (stream.codecs.empty() || stream.codecs[0].codec->clock_rate != ours->clock_rate)) {
        continue;
      }
      const auto repeats = [&](const Payload& other) { return other.receive == payload.receive; };
      if (std::ranges::none_of(stream.codecs, repeats)) {
        stream.codecs.push_back(std::move(payload));
      }
    }
  }
}

/// A peer that has none of the offered codecs may answer with its own in place of a refusal. If that is a
/// fallback codec, it joins our formats as though we had offered it.
void adopt_fallback_codecs(const Capabilities& capabilities, const Media& answer, Slot& offer) {
  for (const Format& theirs : answer.formats) {
    for (const Codec& codec : capabilities.fallback_audio) {
      const auto has_number = [&](const LocalFormat& ours) { return ours.number == theirs.payload_type; };
      if (!same_codec(as_format(codec), theirs) || std::ranges::any_of(offer.formats, has_number)) continue;
      offer.formats.push_back(codec_format(codec, theirs.payload_type));
    }
  }
}

/// Moves the codec that we send with to the front. RFC 3264 7 recommends the answer's first.
void choose_codec_to_send(const Capabilities& capabilities, Stream& stream) {
  const Codec* const first = stream.codecs.front().codec.get();
  const auto is_first = [first](const Codec& codec) { return &codec == first; };
  if (!capabilities.send_in_own_order && std::ranges::none_of(capabilities.fallback_audio, is_first)) return;
  for (const Codec& codec : capabilities.audio) {
    const auto found =
        std::ranges::find(stream.codecs, &codec, [](const Payload& one) { return one.codec.get(); });
    if (found == stream.codecs.end() || is_comfort_noise(codec)) continue;
    std::rotate(stream.codecs.begin(), found, found + 1);
    return;
  }
}

PeerHold hold_in_answer(const Slot& offer, const Media& answer) {
  // An answer cannot ask to receive what we did not offer to send, so then it says nothing about hold.
  if (!sends(offer.direction)) return offer.peer_hold;
  if (receives(peer_direction(answer))) return PeerHold::None;
  const bool we_hold = !receives(offer.direction);
  return we_hold && offer.peer_hold != PeerHold::Own ? PeerHold::Mirrored : PeerHold::Own;
}

/// A peer that does not know V.152 sees one codec under two numbers. It may answer with the V.152 number and
/// send with the plain one, which the offer has bound as well (RFC 3264 5.1).
void receive_plain_number(const Slot& offer, Stream& stream) {
  if (stream.voice_band_data) return;
  for (const LocalFormat& ours : offer.formats) {
    const auto has_codec = [&](const Payload& payload) { return payload.codec.get() == ours.codec; };
    const auto has_number = [&](const Payload& payload) { return payload.receive == ours.number; };
    const auto twin = std::ranges::find_if(stream.codecs, has_codec);
    if (ours.voice_band_data || twin == stream.codecs.end() || !is_g711(*ours.codec)) continue;
    if (std::ranges::any_of(stream.codecs, has_number)) continue;
    Payload plain = *twin;
    plain.receive = ours.number;
    stream.codecs.push_back(std::move(plain));
  }
}

std::optional<TelephoneEvents> take_events(const Slot& offer, const Media& answer, const Codec& codec) {
  if (!carries_events(codec)) return std::nullopt;
  for (const LocalFormat& ours : offer.formats) {
    if (ours.codec != nullptr || ours.clock_rate != codec.clock_rate) continue;
    // An offer that repeats our last answer may list more than we would offer by ourselves.
    const EventSet offered = parse_events(as_format(ours).parameters).value_or(dtmf_events);
    for (const Format& theirs : answer.formats) {
      if (const auto events = common_events(offered, ours.clock_rate, completed(offer, theirs))) {
        return TelephoneEvents{theirs.payload_type, ours.number, ours.clock_rate, *events};
      }
    }
  }
  return std::nullopt;
}

Outcome<Stream> take_stream(const Settings& settings, const Description& description, const Media* answer,
                            const Stream* earlier, Slot& slot) {
  if (answer == nullptr || answer->port.value == 0) {
    return refused(Reason::MediaType, "the answer refuses the stream");
  }
  if (answer->transport != Transport::RtpAvp && answer->transport != Transport::RtpSavp) {
    return refused(Reason::Transport, "the answer changes the protocol");
  }
  if (slot.secure != (answer->transport == Transport::RtpSavp)) {
    return refused(Reason::Security,
                   slot.secure ? "the answer to SRTP is clear RTP" : "SRTP was not offered");
  }
  auto stream = open_stream(settings, slot.direction, description, *answer);
  if (!stream) return stream;

  take_codecs(settings, slot, *answer, *stream);
  if (stream->codecs.empty() && slot.type == MediaType::Audio) {
    adopt_fallback_codecs(*settings.capabilities, *answer, slot);
    take_codecs(settings, slot, *answer, *stream);
  }
  if (stream->codecs.empty()) return refused(Reason::Codec, "the answer has none of the offered codecs");
  choose_codec_to_send(*settings.capabilities, *stream);
  receive_plain_number(slot, *stream);
  stream->events = take_events(slot, *answer, *stream->codecs.front().codec);
  list_also_received(settings, slot.formats, *answer, earlier, *stream);
  if (slot.secure) {
    auto keys = apply_answered_keys(*settings.capabilities, slot, *answer);
    if (!keys) return tl::unexpected(keys.error());
    stream->srtp = std::move(*keys);
  }
  slot.peer_hold = hold_in_answer(slot, *answer);
  stream->held_by_peer = slot.peer_hold != PeerHold::None;

  Preconditions preconditions = slot.preconditions.value();
  preconditions.status = preconditions.written;
  apply_answered_preconditions(preconditions, *answer);
  slot.preconditions = preconditions;
  stream->preconditions_met = are_met(preconditions, settings.resources_reserved);
  for (const Format& format : answer->formats) slot.numbers.bind_if_free(format);
  return stream;
}

/// By position; or by type if the peer has dropped or reordered lines, as some do with those that they
/// refuse.
const Media* find_answer(const Description& answer, std::size_t index, std::size_t offered, MediaType type) {
  const std::span<const Media> media = answer.media();
  if (media.size() == offered && media[index].type == type) return &media[index];
  const auto found = std::ranges::find_if(
      media, [type](const Media& each) { return each.type == type && each.port.value != 0; });
  return found != media.end() ? &*found : nullptr;
}

}  // namespace

Outcome<Exchange> apply_answer(const Exchange& offer, const Description& answer, const Exchange* before) {
  Exchange next = offer;
  for (Slot& slot : next.slots) {
    const auto is_its_line = [&](const MediaLine& line) { return !line.refusal && line.type == slot.type; };
    const auto index =
        static_cast<std::size_t>(std::ranges::find_if(next.lines, is_its_line) - next.lines.begin());
    const Media* const media = find_answer(answer, index, next.lines.size(), slot.type);
    auto stream = take_stream(next.settings, answer, media, stream_of(before, slot.type), slot);
    if (stream) {
      stream->index = index;
      slot.stream = std::move(*stream);
      next.was_secure = next.was_secure || slot.secure;
      continue;
    }
    // A video stream that is answered badly is lost, but it does not cost the call.
    const bool needed = slot.type == MediaType::Audio && next.settings.capabilities->require_audio;
    const bool declined = stream.error().reason == Reason::MediaType;
    if (needed || (!declined && next.slots.size() == 1)) return tl::unexpected(stream.error());
    slot.stream.reset();
  }
  return next;
}

}  // namespace gm::sdp::detail
