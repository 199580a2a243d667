// Making an offer (RFC 3264 5 and 8).
#include <algorithm>

#include "negotiation/codecs.hpp"
#include "negotiation/preconditions.hpp"
#include "negotiation/sdes.hpp"

namespace gm::sdp::detail {
namespace {

/// A fallback codec is offered if it is in use, or if the peer has shown that it has this one and no other of
/// ours.
bool needs_fallback(const Capabilities& capabilities, const Codec& fallback, const Slot& before) {
  if (*before.stream->codecs.front().codec == fallback) return true;
  const auto peer_has = [&](const Codec& codec) {
    return !is_comfort_noise(codec) && before.numbers.peer_has_listed(codec);
  };
  return peer_has(fallback) && std::ranges::any_of(capabilities.audio, carries_events) &&
         std::ranges::none_of(capabilities.audio, peer_has);
}

/// Lists all our formats. `before` is the slot of the running stream, or null. Returns false if there are not
/// numbers enough.
bool list_all_formats(const Capabilities& capabilities, const Slot* before, Slot& slot) {
  const std::vector<Codec>& codecs = codecs_for(capabilities, slot.type);
  slot.formats.reserve(codecs.size() + (capabilities.voice_band_data ? 2 : 1));
  bool complete = true;
  const auto add = [&](LocalFormat format, std::optional<PayloadType> fixed,
                       std::optional<PayloadType> wanted) {
    const auto has_fixed = [&](const LocalFormat& other) { return other.number == fixed; };
    if (!fixed || std::ranges::any_of(slot.formats, has_fixed)) {
      fixed = slot.numbers.choose(identity(as_format(format)), wanted, slot.formats);
    }
    complete = complete && fixed;
    format.number = fixed.value_or(PayloadType());
    slot.formats.push_back(std::move(format));
  };

  for (const Codec& codec : codecs) {
    add(codec_format(codec), static_number(codec), codec.payload_type);
  }
  if (slot.type != MediaType::Audio) return complete;

  for (const Codec& codec : capabilities.fallback_audio) {
    if (before == nullptr || !needs_fallback(capabilities, codec, *before)) continue;
    add(codec_format(codec), static_number(codec), codec.payload_type);
  }
  const auto g711 = std::ranges::find_if(codecs, is_g711);
  if (capabilities.voice_band_data && g711 != codecs.end()) add({&*g711, g711->clock_rate, {}, true}, {}, {});
  for (const Codec& codec : codecs) {
    const auto serves_it = [&](const LocalFormat& format) {
      return format.codec == nullptr && format.clock_rate == codec.clock_rate;
    };
    if (capabilities.events.any() && carries_events(codec) && std::ranges::none_of(slot.formats, serves_it)) {
      add(event_format(capabilities.events, codec.clock_rate), {}, capabilities.event_payload_type);
    }
  }
  return complete;
}

/// While the peer holds us, `sendonly` for our own hold becomes `inactive`, and `sendrecv` for its end
/// becomes `recvonly` (RFC 3264 8.4). Every other offer states all that we want, so that the peer can resume
/// by its answer (RFC 6337 5.3).
Direction direction_to_offer(const Context& context, OfferScope scope, const Slot& slot) {
  const Direction wanted = context.settings.direction;
  if (!context.settings.capabilities->hold_mirrors_peer || scope == OfferScope::Full ||
      slot.peer_hold != PeerHold::Own) {
    return wanted;
  }
  const bool holds_or_resumes = !receives(wanted) || !receives(context.before->settings.direction);
  return holds_or_resumes ? wanted & Direction::RecvOnly : wanted;
}

Outcome<> offer_stream(const Context& context, bool full, bool was_secure, Slot& slot) {
  const Capabilities& capabilities = *context.settings.capabilities;
  const Slot* before = slot_of(context.before, slot.type);
  if (before != nullptr && !before->stream) before = nullptr;

  if (before != nullptr) {
    slot.numbers = before->numbers;
    slot.peer_hold = before->peer_hold;
  }
  if (before != nullptr && !full) {
    slot.formats = before->formats;
  } else if (!list_all_formats(capabilities, before, slot)) {
    return refused(Reason::BadSettings, "more codecs than dynamic payload types");
  }
  slot.secure =
      capabilities.srtp == SrtpPolicy::Required || (capabilities.srtp == SrtpPolicy::Accept && was_secure);
  if (slot.secure) {
    slot.keys = offer_keys(context, slot.type, !full);
    if (slot.keys.empty()) return refused(Reason::BadSettings, "SRTP is on, but there is no crypto suite");
    slot.e2ae = capabilities.request_e2ae;
  }
  slot.preconditions = offer_preconditions(context.settings, before, has_moved(context, slot.type));
  return {};
}

/// Gives port 0 to each line of the last description that is not to be offered again.
void close_lines(const Context& context, bool full, std::vector<MediaLine>& lines) {
  for (MediaLine& line : lines) {
    if (line.refusal) continue;
    const Slot& slot = *context.before->slot(line.type);
    if (can_carry(context.settings, line.type) && (slot.stream || full)) continue;
    line.refusal = std::make_shared<RefusedLine>(
        RefusedLine{std::string(media_name(line.type)), std::string(transport_name(slot.secure)),
                    std::to_string(slot.formats.front().number.value)});
  }
}

/// A new stream takes the place of a refused one of its type, or else comes last (RFC 3264 8.1).
void open_line(MediaType type, std::vector<MediaLine>& lines) {
  auto place = lines.end();
  for (auto line = lines.begin(); line != lines.end(); ++line) {
    if (line->type != type) continue;
    if (!line->refusal) return;
    if (place == lines.end()) place = line;
  }
  if (place == lines.end()) {
    lines.push_back({nullptr, type});
  } else {
    place->refusal = nullptr;
  }
}

/// Whether our last description, word for word, is still a true offer.
bool can_repeat(const Context& context) {
  const auto stands = [](const Slot& slot) {
    return slot.stream &&
           std::ranges::none_of(slot.keys, [&](const LocalKey& key) { return slot.has_retired(key); });
  };
  return context.before != nullptr && context.before->settings == context.settings &&
         std::ranges::all_of(context.before->slots, stands);
}

}  // namespace

Outcome<Exchange> make_offer(const Context& context, OfferScope scope) {
  const Exchange* const before = context.before;
  if (scope == OfferScope::Unchanged && can_repeat(context)) {
    Exchange again = *before;
    again.we_offered = true;
    return again;
  }

  Exchange next{.settings = context.settings, .we_offered = true};
  const bool full = scope == OfferScope::Full || before == nullptr || before->slots.empty() ||
                    before->settings.capabilities != context.settings.capabilities;
  if (before != nullptr) {
    next.was_secure = before->was_secure;
    next.start_time = before->start_time;
    next.stop_time = before->stop_time;
    next.lines = before->lines;
    close_lines(context, full, next.lines);
  }
  for (const MediaType type : {MediaType::Audio, MediaType::Video}) {
    if (full && can_carry(context.settings, type)) open_line(type, next.lines);
  }
  for (const MediaLine& line : next.lines) {
    if (line.refusal) continue;
    Slot& slot = next.slots.emplace_back();
    slot.type = line.type;
    if (const auto made = offer_stream(context, full, next.was_secure, slot); !made) {
      return tl::unexpected(made.error());
    }
    slot.direction = direction_to_offer(context, scope, slot);
  }
  if (context.settings.capabilities->require_audio && next.slot(MediaType::Audio) == nullptr) {
    return refused(Reason::BadSettings, "an offer needs an audio codec and an audio port");
  }
  return next;
}

Exchange make_capabilities(Settings settings) {
  settings.local = {.address = settings.local.address};
  settings.direction = Direction::SendRecv;
  Exchange listing{.settings = settings};
  for (const MediaType type : {MediaType::Audio, MediaType::Video}) {
    Slot slot{.type = type, .secure = settings.capabilities->srtp == SrtpPolicy::Required};
    if (!list_all_formats(*settings.capabilities, nullptr, slot) || slot.formats.empty()) continue;
    listing.lines.push_back({nullptr, type});
    listing.slots.push_back(std::move(slot));
  }
  return listing;
}

}  // namespace gm::sdp::detail
