#include "provisioning/values.hpp"

#include "provisioning/syntax.hpp"

namespace gm::tr114::tr104 {
namespace {

std::string flag_text(bool value) {
  return value ? "true" : "false";
}

std::string milliseconds_text(Duration time) {
  return std::to_string(std::chrono::duration_cast<std::chrono::milliseconds>(time).count());
}

// Splits `host` or `host:port` into the host and the port, which is 0 if there is none.
std::pair<std::string, std::string> split_port(const std::string& server) {
  const std::size_t colon = server.rfind(':');
  if (colon == std::string::npos || read_host(server)) return {server, "0"};
  return {server.substr(0, colon), server.substr(colon + 1)};
}

const char* codec_name(rtp::Codec codec) {
  if (codec == rtp::Codec::G722) return "G.722";
  return codec == rtp::Codec::Pcmu ? "G.711MuLaw" : "G.711ALaw";
}

}  // namespace

std::string Values::text(const Key& key) const {
  // Issue 2 has one list of codecs for all lines.
  for (const Key& candidate : {key, Key{key.field, 0, key.codec}}) {
    if (const auto found = written_.find(candidate); found != written_.end()) return found->second;
  }
  return of_network(key.field) + of_media(key) + of_line(key);
}

std::string Values::text(const Name& name) const {
  if (name.key.field == Field::Literal) return std::string(name.row->text);
  if (name.key.field == Field::Link) return factory.options.root + instance_of(name.row->text, name.key);
  const bool is_enable = name.key.field == Field::Enable || name.key.field == Field::NetworkEnable;
  if (is_enable && !name.row->syntax.words.empty() && !written_.contains(name.key)) {
    return flag(name.key) ? "Enabled" : "Disabled";
  }
  return text(name.key);
}

std::uint32_t Values::number(const Key& key) const {
  return read_unsigned(text(key)).value_or(0);
}

bool Values::flag(const Key& key) const {
  const std::string value = text(key);
  return value == "true" || value == "Enabled";
}

// of_network(), of_media() and of_line() each return an empty text for a field of the other two.

std::string Values::of_network(Field field) const {
  const NetworkSettings& network = factory.network;
  switch (field) {
    case Field::NetworkEnable:
    case Field::NetworkQuiescent: return flag_text(true);
    case Field::Domain: return network.domain;
    case Field::LocalPort: return std::to_string(network.local_port.value);
    case Field::Transport:
      if (network.transport == TransportChoice::Tcp) return "TCP";
      return network.transport == TransportChoice::Tls ? "TLS" : "UDP";
    case Field::Proxy: return split_port(network.proxy).first;
    case Field::ProxyPort: return split_port(network.proxy).second;
    case Field::Registrar: return split_port(network.registrar).first;
    case Field::RegistrarPort: return split_port(network.registrar).second;
    case Field::OutboundProxyPort: return "0";
    case Field::RegisterExpires: return text({Field::RegistrationPeriod});
    case Field::RegistrationPeriod: return std::to_string(network.expiry.count());
    case Field::RetryInterval: return std::to_string(network.retry_interval.count());
    case Field::T1: return milliseconds_text(network.t1);
    case Field::T2: return milliseconds_text(network.t2);
    case Field::T4: return milliseconds_text(network.t4);
    case Field::Timeout:
      return milliseconds_text(sip::Timers{std::chrono::milliseconds(number({Field::T1}))}.timeout());
    case Field::SignallingDscp: return std::to_string(factory.signalling_dscp.value);
    case Field::LineCount: return std::to_string(factory.options.lines.size());
    default: return {};
  }
}

std::string Values::of_media(const Key& key) const {
  const MediaSettings& media = factory.media;
  switch (key.field) {
    case Field::FirstRtpPort: return std::to_string(media.first_port.value);
    case Field::LastRtpPort: return std::to_string(media.last_port.value);
    case Field::MediaDscp: return std::to_string(media.dscp.value);
    case Field::EventPayloadType: return std::to_string(media.event_payload_type);
    case Field::DtmfMethod:
      if (!media.telephone_events) return "InBand";
      return factory.options.model == DataModel::Tr104Issue1 ? "RFC2833" : "RFC4733";
    case Field::Srtp: return flag_text(media.srtp != SrtpUse::Never);
    case Field::CodecCount: return std::to_string(factory.speech.codecs.size());
    case Field::CodecEnable: return flag_text(true);
    case Field::CodecIndex:
    case Field::CodecPriority: return std::to_string(key.codec);
    case Field::CodecName: return codec_name(factory.speech.codecs[key.codec - 1]);
    case Field::PacketTime: return std::to_string(factory.speech.packet_time.count());
    default: return {};
  }
}

std::string Values::of_line(const Key& key) const {
  if (key.line == 0) return {};
  const LineConfig& line = factory.options.lines[key.line - 1];
  switch (key.field) {
    case Field::Enable: return flag_text(!line.number.empty());
    case Field::Quiescent:
    case Field::CallControlQuiescent:
    case Field::CallControlEnable: return flag_text(true);
    case Field::Number: return line.number;
    case Field::User: return line.user;
    case Field::Password: return line.password;
    case Field::CallWaiting: return flag_text(factory.call_waiting);
    case Field::MessageWaiting: return flag_text(factory.message_waiting);
    case Field::Anonymous: return flag_text(false);
    default: return {};
  }
}

}  // namespace gm::tr114::tr104
