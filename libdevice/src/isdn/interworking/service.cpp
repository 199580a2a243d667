#include "isdn/interworking/service.hpp"

#include "gm/tr114/gate.hpp"

namespace gm::device::isdn {
namespace {

using rtp::Codec;
using tr114::PstnElements;

constexpr std::pair<ElementId, PstnElements::List PstnElements::*> carried_elements[] = {
    {ElementId::Bearer, &PstnElements::bearers},
    {ElementId::LowLayer, &PstnElements::low_layers},
    {ElementId::HighLayer, &PstnElements::high_layers},
    {ElementId::Progress, &PstnElements::progress}};

bool has_codec(const std::vector<Codec>& codecs, Codec codec) {
  return std::ranges::find(codecs, codec) != codecs.end();
}

std::vector<std::uint8_t> kept(Bytes contents) {
  return {contents.begin(), contents.end()};
}

Bearer bearer_in(Bytes contents) {
  return parse_bearer(contents).value_or(Bearer::Unsupported);
}

// Q.931 4.5.17: "facsimile group 2/3".
bool names_fax(const PstnElements::List& high_layers) {
  return !high_layers.empty() && high_layers[0].size() >= 2 && (high_layers[0][1] & 0x7f) == 4;
}

}  // namespace

// A-law passes unchanged. G.722 would only add two codings, so it serves a 3.1 kHz call when nothing else
// does.
tr114::MediaOptions Service::media(Line line) const {
  if (bearer == Bearer::Data) return {.codecs = {Codec::Clearmode}};
  if (bearer == Bearer::Wideband && has_codec(offered, Codec::G722)) return {.codecs = {Codec::G722}};
  if (bearer == Bearer::Wideband || may_widen || !line) return {};
  // To a port that asks for A-law, the agent gives µ-law if the far end has nothing else (MED-1).
  const std::vector<Codec>& codecs = offered.empty() ? line.agent->config().profile.calls.codecs : offered;
  if (!has_codec(codecs, Codec::Pcma) && !has_codec(codecs, Codec::Pcmu)) return {};
  return {.codecs = {Codec::Pcma}, .voice_band_data = fax};
}

Service Service::settled(bool wide) const {
  Service service = *this;
  if (std::exchange(service.may_widen, false) && wide) service.bearer = Bearer::Wideband;
  return service;
}

ChannelUse Service::use() const {
  return bearer == Bearer::Data || bearer == Bearer::Wideband || fax ? ChannelUse::Transparent
                                                                     : ChannelUse::Audio;
}

bool Service::is_within(const rtp::Capabilities& capabilities) const {
  return bearer != Bearer::Wideband || has_codec(capabilities.codecs, Codec::G722);
}

tl::expected<Service, Cause> service_of(const Message& setup) {
  const auto bearer = mandatory(setup, ElementId::Bearer, parse_bearer);
  if (!bearer) return tl::unexpected(bearer.error());
  if (*bearer == Bearer::Unsupported) return tl::unexpected(Cause::BearerNotImplemented);
  const bool narrow = *bearer == Bearer::Speech || *bearer == Bearer::Audio;
  return Service{.bearer = *bearer,
                 .may_widen = narrow && bearer_in(setup.find(ElementId::Bearer, 1).value_or(Bytes())) ==
                                            Bearer::Wideband,
                 .fax = narrow && names_fax(elements_in(setup).high_layers)};
}

// The codecs say what can be carried, and the body chooses among that.
Service service_of(const tr114::IncomingCall& call, bool wideband, PstnElements& elements) {
  const PstnElements::List given = std::exchange(elements.bearers, {});
  const Bearer first = given.empty() ? Bearer::Unsupported : bearer_in(given.front());
  const Bearer best = given.empty() ? Bearer::Unsupported : bearer_in(given.back());
  Service service{.offered = call.codecs};
  const bool only_clear = call.codecs == std::vector{Codec::Clearmode};
  if (only_clear ||
      (best == Bearer::Data && (call.codecs.empty() || has_codec(call.codecs, Codec::Clearmode)))) {
    service.bearer = Bearer::Data;
    const bool digital = best == Bearer::Data || best == Bearer::Wideband;
    elements.bearers = {digital ? given.back() : kept(write_bearer(Bearer::Data))};
    return service;
  }
  service.fax = names_fax(elements.high_layers);
  const bool wide = has_codec(call.codecs, Codec::G722) && !service.fax;
  if (wide && first == Bearer::Wideband) {
    service.bearer = Bearer::Wideband;
  } else {
    service.may_widen = wide && (wideband || best == Bearer::Wideband);
    // What may be a telephone, a fax or a modem is 3.1 kHz audio.
    service.bearer = first == Bearer::Speech || service.may_widen ? Bearer::Speech : Bearer::Audio;
  }
  elements.bearers = {kept(write_bearer(service.bearer))};
  if (service.may_widen) elements.bearers.push_back(kept(write_bearer(Bearer::Wideband)));
  if (given.empty() && elements.progress.empty())
    elements.progress = {kept(write_progress(Progress::NotEndToEnd))};
  return service;
}

PstnElements elements_in(const Message& message) {
  PstnElements elements;
  for (const auto& [id, list] : carried_elements) {
    for (const std::size_t index : {0U, 1U}) {
      if (const auto contents = message.find(id, index)) (elements.*list).push_back(kept(*contents));
    }
  }
  return elements;
}

void add_elements(Draft& draft, const PstnElements& elements) {
  for (const auto& [id, list] : carried_elements) {
    for (const auto& contents : elements.*list) draft.add(id, contents);
  }
}

std::vector<tr114::Body> bodies_for(const IsdnPortConfig& config, Line line, const PstnElements& elements) {
  if (!config.pstn_xml || !line || elements == PstnElements{}) return {};
  if (!tr114::Gate(line.agent->config().profile).may_send_body(tr114::pstn_body_type)) return {};
  return {tr114::write_pstn_body(elements)};
}

std::optional<PstnElements> elements_in(const tr114::Body& body) {
  if (body.type != tr114::pstn_body_type) return std::nullopt;
  auto elements = tr114::read_pstn_body(body.content);
  return elements ? std::optional(std::move(*elements)) : std::nullopt;
}

}  // namespace gm::device::isdn
