// From an exchange to the text of our description.
#include <algorithm>

#include "gm/platform/detail/text.hpp"
#include "negotiation/codecs.hpp"
#include "negotiation/preconditions.hpp"
#include "text/keys.hpp"

namespace gm::sdp::detail {
namespace {

/// A guess for video, whose packets are large and irregular: the average payload, in bytes.
constexpr std::uint64_t video_packet_bytes = 500;

struct Rates {
  Bandwidth bandwidth;
  std::uint32_t packets = 0;
};

// TIAS counts the payload alone, and AS adds the headers of each packet (RFC 3890 6.2 and 6.4). RS and RR are
// for RTCP (RFC 3556 2).
Rates rates_for(const Settings& settings, const Slot& slot) {
  const Capabilities& capabilities = *settings.capabilities;
  Rates rates{{.rs = capabilities.rtcp_sender_bandwidth, .rr = capabilities.rtcp_receiver_bandwidth}};
  const BandwidthLines when = capabilities.bandwidth_lines;
  if (when == BandwidthLines::Never ||
      (when == BandwidthLines::OnHold && slot.direction == Direction::SendRecv)) {
    return rates;
  }
  const auto divide_up = [](std::uint64_t a, std::uint64_t b) {
    return static_cast<std::uint32_t>((a + b - 1) / b);
  };
  std::uint32_t payload = 0;
  for (const LocalFormat& format : slot.formats) {
    if (format.codec != nullptr && !is_comfort_noise(*format.codec)) {
      payload = std::max(payload, format.codec->bit_rate);
    }
  }
  rates.packets = slot.type == MediaType::Audio ? divide_up(1000, capabilities.ptime.count())
                                                : divide_up(payload, 8 * video_packet_bytes);
  const std::uint64_t header_bytes =
      (settings.local.address.family() == Family::V4 ? 20 : 40) + 8 + 12 + (slot.secure ? 10 : 0);
  rates.bandwidth.as = divide_up(payload + 8 * header_bytes * rates.packets, 1000);
  rates.bandwidth.tias = payload;
  return rates;
}

void write_rtpmap(Writer& writer, unsigned number, const Format& format) {
  if (format.channels == 1) {
    writer.attribute("rtpmap", {number, " ", format.encoding, "/", format.clock_rate});
  } else {
    writer.attribute("rtpmap", {number, " ", format.encoding, "/", format.clock_rate, "/", format.channels});
  }
}

void write_format(Writer& writer, const LocalFormat& local, bool terse) {
  const Format format = as_format(local);
  const unsigned number = local.number.value;
  const bool events = local.codec == nullptr;
  if (!terse || events || static_number(*local.codec) != local.number) write_rtpmap(writer, number, format);
  const bool implied = terse && events && format.parameters == dtmf_event_list;
  if (!format.parameters.empty() && !implied) writer.attribute("fmtp", {number, " ", format.parameters});
  if (format.voice_band_data) writer.attribute("gpmd", {number, " vbd=yes"});
}

void write_slot(Writer& writer, const Settings& settings, const Slot& slot) {
  const Capabilities& capabilities = *settings.capabilities;
  const bool audio = slot.type == MediaType::Audio;
  const bool terse = capabilities.omit_defaults;
  const Port port = port_for(settings.local, slot.type);
  std::string numbers;
  for (const LocalFormat& format : slot.formats) {
    if (!numbers.empty()) numbers += ' ';
    numbers += gm::detail::Decimal(format.number.value).text();
  }
  writer.media(media_name(slot.type), port, transport_name(slot.secure), numbers);

  const Rates rates = rates_for(settings, slot);
  writer.bandwidth(rates.bandwidth);
  for (const LocalFormat& format : slot.formats) write_format(writer, format, terse);
  // 20 ms is the default packet time, so a terse description leaves it out (RFC 3551 4.2).
  if (audio && !(terse && capabilities.ptime.count() == 20)) {
    writer.attribute("ptime", {static_cast<unsigned>(capabilities.ptime.count())});
  }
  if (audio && capabilities.maxptime.count() > 0) {
    writer.attribute("maxptime", {static_cast<unsigned>(capabilities.maxptime.count())});
  }
  if (rates.packets != 0) writer.attribute("maxprate", {rates.packets});
  const Port rtcp = audio ? settings.local.audio_rtcp_port : settings.local.video_rtcp_port;
  if (rtcp.value != 0 && rtcp.value != port.value + 1) writer.attribute("rtcp", {rtcp.value});

  for (const LocalKey& key : slot.keys) {
    writer.attribute("crypto", {key.tag, " ", to_string(key.suite), " inline:", encode_key(key.key)});
  }
  if (slot.e2ae) writer.attribute("3ge2ae", {"requested"});
  if (const Preconditions* preconditions = slot.preconditions.get())
    write_preconditions(writer, *preconditions);
  if (!terse || slot.direction != Direction::SendRecv) writer.attribute(to_string(slot.direction));
}

void write_refused(Writer& writer, const RefusedLine& line) {
  writer.media(line.type, Port(), line.transport, line.format);
}

}  // namespace

std::string_view media_name(MediaType type) {
  return type == MediaType::Audio ? "audio" : "video";
}

std::string_view transport_name(bool secure) {
  return secure ? "RTP/SAVP" : "RTP/AVP";
}

Result<std::string> compose(const Exchange& exchange, std::uint64_t session_id, std::uint64_t version,
                            const IpAddress& origin) {
  Writer writer(session_id, version, origin);
  writer.connection(exchange.settings.local.address).timing(exchange.start_time, exchange.stop_time);
  for (const MediaLine& line : exchange.lines) {
    if (line.refusal) {
      write_refused(writer, *line.refusal);
    } else {
      write_slot(writer, exchange.settings, *exchange.slot(line.type));
    }
  }
  return writer.finish();
}

Result<std::string> compose_refusal(const Description& offer, std::uint64_t session_id, std::uint64_t version,
                                    const IpAddress& origin) {
  Writer writer(session_id, version, origin);
  writer.connection(origin).timing(offer.start_time, offer.stop_time);
  for (const Media& media : offer.media()) {
    write_refused(writer, *refuse_line(media).refusal);
    write_unknown_preconditions(writer, media);
  }
  return writer.finish();
}

}  // namespace gm::sdp::detail
