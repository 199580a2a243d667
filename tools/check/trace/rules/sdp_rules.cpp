// The rules on a device's offers and answers, and what they tell of its media.
#include <fmt/format.h>

#include <algorithm>

#include "gm/sdp/description.hpp"
#include "trace/rules/call.hpp"

namespace gm::check {
namespace {

using sip::Method;

constexpr std::size_t most_streams = 16;

bool has_codec(const sdp::Media& media, std::string_view name) {
  return std::any_of(media.formats.begin(), media.formats.end(),
                     [&](const sdp::Format& format) { return iequals(format.encoding, name); });
}

void remember_stream(Call& call, const Event& event, const sdp::Media& media) {
  // Outside a NAT the packets come from the address of the signalling.
  for (const auto& address :
       {media.connection.address, event.item.from ? std::optional(event.item.from->address) : std::nullopt}) {
    if (!address) continue;
    const Endpoint local{*address, media.port};
    auto stream = std::find_if(call.streams.begin(), call.streams.end(),
                               [&](const MediaStream& s) { return s.local == local; });
    if (stream == call.streams.end()) {
      if (call.streams.size() == most_streams) return;
      stream = call.streams.insert(
          stream, {local, event.device, call.outgoing && call.outgoing->tag == event.own_tag()});
    }
    stream->is_secure = !media.crypto.empty();
  }
}

sdp::EventSet events_of(const sdp::Media& audio) {
  sdp::EventSet events;
  for (const sdp::Format& format : audio.formats) {
    if (!iequals(format.encoding, "telephone-event") || format.clock_rate != 8000) continue;
    events |= format.parameters.empty() ? sdp::dtmf_events
                                        : sdp::parse_events(format.parameters).value_or(sdp::dtmf_events);
  }
  return events;
}

// A device without telephone events sends its keys in band, so only an answer that has some is judged
// (MED-2).
void check_answered_events(Judge& judge, Call& call, const Event& event, const sdp::Media& audio) {
  const sdp::EventSet answered = events_of(audio);
  sdp::EventSet known = sdp::dtmf_events;
  for (const std::uint8_t code : judge.profile().calls.answered_events) known.set(code);
  const sdp::EventSet missing = call.peer_audio.events & known & ~answered;
  if (answered.none() || missing.none()) return;
  judge.report(call, event, "MED-2",
               fmt::format("the answer lacks the offered telephone events {}", sdp::to_string(missing)));
}

void follow_own_sdp(Judge& judge, Call& call, DialogState* dialog, const Event& event,
                    const sdp::Description& description, const sdp::Media& audio) {
  const sip::MessageView& message = event.message;
  const bool is_offer =
      message.is_request() && (message.method() == Method::Invite || message.method() == Method::Update);
  if (is_offer && call.is_initial(event) && !has_codec(audio, "PCMA") && !has_codec(audio, "CLEARMODE")) {
    judge.report(call, event, "MED-1", "the offer lacks G.711 A-law");
  }
  const auto& address = audio.connection.address;
  if (address && !address->is_unspecified() && event.item.from &&
      address->family() != event.item.from->address.family()) {
    judge.report(call, event, "NET-2", "signalling and media use different IP families");
  }
  if (std::exchange(call.peer_audio.is_unanswered_offer, false) && message.is_response())
    check_answered_events(judge, call, event, audio);
  call.device_has_a_law = has_codec(audio, "PCMA");
  if (call.incoming && message.is_response() && audio.qos.present()) call.incoming->uses_preconditions = true;

  // A port that the device no longer names is owed no keep-alives.
  const bool is_callers = call.outgoing && call.outgoing->tag == event.own_tag();
  for (MediaStream& stream : call.streams) {
    const auto is_kept = [&](const sdp::Media& media) { return media.port == stream.local.port; };
    if (stream.is_callers == is_callers &&
        std::none_of(description.media().begin(), description.media().end(), is_kept))
      stream.last_packet.reset();
  }
  for (const sdp::Media& media : description.media()) {
    if (media.port != Port{}) remember_stream(call, event, media);
  }

  if (dialog == nullptr) return;
  const bool holds = is_offer && !sdp::receives(audio.direction);
  if (holds && message.method() == Method::Update && dialog->confirmed && !dialog->holding) {
    judge.report(call, event, "SVC-3", "the call is put on hold by UPDATE, and only a re-INVITE may do that");
  }
  if (holds && message.method() == Method::Invite && !audio.present.has('b') &&
      !description.present.has('b')) {
    judge.report(call, event, "SVC-3", "the offer that puts the call on hold has no bandwidth line");
  }
  const bool only_peer_holds =
      dialog->mirrors_inactive || (!dialog->holding && dialog->peer_direction == sdp::Direction::SendOnly);
  if (holds && audio.direction == sdp::Direction::SendOnly && dialog->confirmed && only_peer_holds) {
    judge.report(call, event, "SVC-3",
                 "the peer holds the call, so the offer that holds it too is inactive, not sendonly");
  }
  dialog->mirrors_inactive = message.is_response() && dialog->peer_direction == sdp::Direction::Inactive &&
                             (dialog->mirrors_inactive || !dialog->holding);
  dialog->holding = !sdp::receives(audio.direction);
}

bool has_only_mu_law(const tr114::CallRules& rules, const Event& event, const sdp::Media& audio) {
  // Over TLS, or from another IP family, the offer may be refused for another reason.
  const auto& address = audio.connection.address;
  const bool is_reachable =
      address && (!event.item.to || event.item.to->address.family() == address->family());
  return is_reachable && audio.transport_name == "RTP/AVP" &&
         !iequals(event.message.via().transport, "TLS") && has_codec(audio, "PCMU") &&
         !has_codec(audio, "PCMA") && !has_codec(audio, "G722") &&
         std::ranges::find(rules.fallback_codecs, rtp::Codec::Pcmu) != rules.fallback_codecs.end();
}

// `audio` is null if the description has no audio stream that is in use.
void follow_peer_sdp(Judge& judge, Call& call, DialogState* dialog, const Event& event,
                     const sdp::Description& description, const sdp::Media* audio) {
  if (!call.peer_audio.has_address && call.media_expected_since) call.media_expected_since = event.item.time;
  if (dialog != nullptr)
    dialog->peer_direction = audio != nullptr ? audio->direction : sdp::Direction::Inactive;
  const Method method = event.message.method();
  if (call.incoming && method == Method::Invite && call.is_initial(event)) {
    call.incoming->has_no_stream = std::ranges::all_of(
        description.media(), [](const sdp::Media& media) { return media.port == Port{}; });
    call.incoming->has_only_mu_law =
        audio != nullptr && has_only_mu_law(judge.profile().calls, event, *audio);
  }
  call.peer_audio = {.has_address = false};
  if (audio == nullptr) return;

  call.peer_audio = {.has_address = audio->connection.address && !audio->connection.address->is_unspecified(),
                     .has_a_law = has_codec(*audio, "PCMA"),
                     .demands_short_packets = audio->maxptime.count() != 0 && audio->maxptime.count() < 20,
                     .events = events_of(*audio),
                     .is_unanswered_offer = event.message.is_request() &&
                                            (method == Method::Invite || method == Method::Update)};
  if (call.incoming && !(call.outgoing && call.outgoing->tag == event.own_tag())) {
    call.incoming->preconditions_unmet = !audio->qos.local.met();
  }
}

}  // namespace

void follow_sdp(Judge& judge, Call& call, DialogState* dialog, const Event& event) {
  // What a failure or an answer to OPTIONS describes is no session.
  if (event.message.body().empty() || event.message.status() >= 300 ||
      event.message.method() == Method::Options)
    return;
  const auto part = sip::find_part(event.message, "application/sdp");
  if (!part || !*part) return;
  const auto description = sdp::parse((*part)->content);
  if (!description) {
    if (event.sent)
      judge.report(call, event, "TAB-5", fmt::format("the SDP is malformed: {}", description.error().cause));
    return;
  }
  const auto media = description->media();
  const auto audio = std::find_if(media.begin(), media.end(), [](const sdp::Media& m) {
    return m.type == sdp::MediaType::Audio && m.port != Port{};
  });
  if (!event.sent) {
    follow_peer_sdp(judge, call, dialog, event, *description, audio != media.end() ? &*audio : nullptr);
  } else if (audio != media.end()) {
    follow_own_sdp(judge, call, dialog, event, *description, *audio);
  }
}

}  // namespace gm::check
