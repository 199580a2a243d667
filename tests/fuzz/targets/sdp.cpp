// SDP: the parser, and a negotiator that takes each description of the input as an offer or as an answer.
#include "gm/platform/simulation.hpp"
#include "gm/sdp/negotiator.hpp"
#include "seeds.hpp"

namespace gm::fuzz {
namespace {

std::shared_ptr<const sdp::Capabilities> capabilities_of(std::uint8_t bits) {
  using sdp::Codec;
  return std::make_shared<sdp::Capabilities>(sdp::Capabilities{
      .audio = {Codec::g722(), Codec::pcma(), Codec::clearmode(), {"AMR-WB", 16000}, {"CN"}},
      .video = {Codec::h264(), Codec::h263_2000(), Codec::h261()},
      .answer_one_codec = (bits & 1) != 0,
      .prefer_own_order = (bits & 2) != 0,
      .voice_band_data = true,
      .bandwidth_lines = sdp::BandwidthLines::Always,
      .srtp = static_cast<sdp::SrtpPolicy>((bits >> 2 & 3) % 3)});
}

void check_description(const sdp::Description& description, std::string_view text) {
  require(description.media().size() <= Limits{}.sdp_media, "the streams are within the limit");
  for (const sdp::Media& media : description.media()) {
    require(lies_in(media.text, text), "a section is in its description");
    for (const sdp::Crypto& crypto : media.crypto) (void)sdp::parse_keys(Exact(crypto.key_parameters).text());
    for (const sdp::Format& format : media.formats) {
      require(format.payload_type.value < 128, "a payload type has seven bits");
      require(format.parameters.find_first_of("\r\n") == text.npos, "a value holds no line end");
      (void)sdp::parse_events(Exact(format.parameters).text());
    }
  }
}

/// Returns how many streams it has.
std::size_t check_ours(const std::string& text) {
  const auto ours = sdp::parse(text, {.sdp_media = sdp::Description::max_media});
  require(ours && !ours->first_ignored, "what we write parses", text);
  return ours->media().size();
}

void negotiate(sdp::Negotiator& negotiator, const sdp::Description& theirs, std::uint8_t bits) {
  negotiator.set_direction(static_cast<sdp::Direction>(bits >> 1 & 3));
  negotiator.set_resources_reserved((bits & 8) == 0);
  if (bits & 1) {
    if (const auto offer = negotiator.create_offer(static_cast<sdp::OfferScope>((bits >> 4) % 3)))
      check_ours(*offer);
    if (!negotiator.receive_answer(theirs)) negotiator.rollback();
    (void)sdp::narrowed_to(*negotiator.capabilities(), theirs);
  } else {
    auto answer = negotiator.answer_offer(theirs);
    if (!answer) answer = negotiator.decline(theirs);
    require(!answer || check_ours(*answer) == theirs.media().size(), "an answer has the offer's streams");
    negotiator.commit();
  }
  require(negotiator.state() == sdp::Negotiator::State::Stable, "an exchange ends");
  const sdp::Stream* const audio = negotiator.audio();
  if (audio == nullptr) return;
  require(!audio->codecs.empty() && audio->ptime.count() > 0, "a stream can be sent");
  require(audio->srtp || negotiator.capabilities()->srtp != sdp::SrtpPolicy::Required,
          "SRTP is never given up");
}

void run_sdp(std::string_view input) {
  const std::uint8_t bits = take_byte(input);
  Simulation simulation;
  const IpAddress address = *IpAddress::parse(bits & 16 ? "2001:db8::100" : "192.0.2.100");
  sdp::Negotiator negotiator(capabilities_of(bits), {address, Port{20000}, Port{20002}},
                             simulation.add_host({address}).random());
  negotiator.set_precondition_use(static_cast<sdp::PreconditionUse>((bits >> 5) % 3));
  for (std::string_view step : split(input, step_mark)) {
    const std::uint8_t step_bits = take_byte(step);
    const Exact text(step);
    const auto theirs = sdp::parse(text.text());
    if (!theirs) {
      require(theirs.error().offset <= step.size(), "an error's offset is in the text");
      continue;
    }
    check_description(*theirs, text.text());
    negotiate(negotiator, *theirs, step_bits);
  }
}

Inputs sdp_seeds() {
  Inputs seeds;
  for (const std::string& body : bodies("sdp")) {
    const std::string settings = body.find("IP6") == body.npos ? "\x25" : "\x35";
    seeds.push_back(settings + "\x06" + body);
    seeds.push_back(settings + "\x07" + body + std::string(step_mark) + "\x02" + body);
  }
  return seeds;
}

}  // namespace

Target sdp_target() {
  return {"sdp", run_sdp, sdp_seeds, {"\r\n", " "}};
}

}  // namespace gm::fuzz
