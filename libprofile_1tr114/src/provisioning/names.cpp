#include "provisioning/names.hpp"

#include <algorithm>
#include <span>

namespace gm::tr114::tr104 {
namespace {

constexpr Syntax text_of(std::uint32_t length) {
  return {ParameterType::String, 0, length};
}
constexpr Syntax one_of(std::string_view words) {
  return {.words = words};
}
constexpr Syntax between(std::uint32_t least, std::uint32_t most = 0xffffffff) {
  return {ParameterType::UnsignedInt, least, most};
}
constexpr Syntax a_flag{ParameterType::Boolean};
constexpr Syntax a_text = text_of(256);
constexpr Syntax a_count = between(0);
constexpr Syntax a_port = between(0, 65535);
constexpr Syntax a_transport = one_of("UDP|TCP|TLS");
constexpr Syntax a_timer = between(1, 600000);

// Both issues of TR-104 have these parameters, each in its own place.

constexpr Row sip_rows[] = {
    {"UserAgentDomain", Field::Domain, a_text},
    {"UserAgentPort", Field::LocalPort, a_port},
    {"UserAgentTransport", Field::Transport, a_transport},
    {"ProxyServer", Field::Proxy, a_text},
    {"ProxyServerPort", Field::ProxyPort, a_port},
    {"ProxyServerTransport", Field::Transport, a_transport},
    {"RegistrarServer", Field::Registrar, a_text},
    {"RegistrarServerPort", Field::RegistrarPort, a_port},
    {"RegistrarServerTransport", Field::Transport, a_transport},
    {"OutboundProxy", Field::OutboundProxy, a_text},
    {"OutboundProxyPort", Field::OutboundProxyPort, a_port},
    {"RegisterExpires", Field::RegisterExpires, between(1)},
    {"RegistrationPeriod", Field::RegistrationPeriod, between(1)},
    {"RegisterRetryInterval", Field::RetryInterval, between(1)},
    {"TimerT1", Field::T1, a_timer},
    {"TimerT2", Field::T2, a_timer},
    {"TimerT4", Field::T4, a_timer},
    {"TimerB", Field::Timeout, between(1), Access::Fixed},
    {"TimerF", Field::Timeout, between(1), Access::Fixed},
    {"DSCPMark", Field::SignallingDscp, between(0, 63), Access::Fixed},
};

constexpr Row stun_rows[] = {
    {"STUNEnable", Field::Literal, a_flag, Access::Fixed, "false"},
    {"STUNServer", Field::StunServer, a_text},
};

constexpr Row rtp_rows[] = {
    {"RTP.LocalPortMin", Field::FirstRtpPort, a_port},
    {"RTP.LocalPortMax", Field::LastRtpPort, a_port},
    {"RTP.DSCPMark", Field::MediaDscp, between(0, 63)},
    {"RTP.TelephoneEventPayloadType", Field::EventPayloadType, between(96, 127)},
    {"RTP.SRTP.Enable", Field::Srtp, a_flag},
};

constexpr Row account_rows[] = {
    {"AuthUserName", Field::User, text_of(128)},
    {"AuthPassword", Field::Password, text_of(128)},
};

constexpr Row feature_rows[] = {
    {"CallWaitingEnable", Field::CallWaiting, a_flag},
    {"MWIEnable", Field::MessageWaiting, a_flag},
};

constexpr Row codec_rows[] = {
    {"Enable", Field::CodecEnable, a_flag},
    {"PacketizationPeriod", Field::PacketTime, text_of(64)},
};

// These are the parameters of TR-104 issue 1.

constexpr Row root_rows_1[] = {
    {"VoiceProfileNumberOfEntries", Field::Literal, a_count, Access::Read, "1"},
    {"Capabilities.MaxProfileCount", Field::Literal, a_count, Access::Read, "1"},
    {"Capabilities.MaxLineCount", Field::LineCount, a_count, Access::Read},
    {"Capabilities.Codecs.{c}.EntryID", Field::CodecIndex, a_count, Access::Read},
    {"Capabilities.Codecs.{c}.Codec", Field::CodecName, a_text, Access::Read},
};

constexpr Row profile_rows_1[] = {
    {"Enable", Field::NetworkEnable, one_of("Disabled|Quiescent|Enabled")},
    {"NumberOfLines", Field::LineCount, a_count, Access::Read},
    {"SignalingProtocol", Field::Literal, a_text, Access::Fixed, "SIP"},
    {"DTMFMethod", Field::DtmfMethod, one_of("InBand|RFC2833")},
    {"FaxT38.Enable", Field::Literal, a_flag, Access::Fixed, "false"},
};

constexpr Row line_rows_1[] = {
    {"Enable", Field::Enable, one_of("Disabled|Quiescent|Enabled")},
    {"DirectoryNumber", Field::Number, text_of(32)},
    {"Status", Field::LineStatus, a_text, Access::Read},
    {"CallState", Field::CallState, a_text, Access::Read},
    {"SIP.URI", Field::Uri, text_of(389)},
    {"CallingFeatures.AnonymousCalEnable", Field::Anonymous, a_flag},  // TR-104 spells it so.
    {"Codec.List.{c}.EntryID", Field::CodecIndex, a_count, Access::Read},
    {"Codec.List.{c}.Codec", Field::CodecName, a_text, Access::Read},
    {"Codec.List.{c}.Priority", Field::CodecPriority, between(1)},
};

// These are the parameters of TR-104 issue 2.

constexpr Row root_rows_2[] = {
    {"VoIPProfileNumberOfEntries", Field::Literal, a_count, Access::Read, "1"},
    {"CodecProfileNumberOfEntries", Field::CodecCount, a_count, Access::Read},
    {"SIP.NetworkNumberOfEntries", Field::Literal, a_count, Access::Read, "1"},
    {"SIP.ClientNumberOfEntries", Field::LineCount, a_count, Access::Read},
    {"CallControl.LineNumberOfEntries", Field::LineCount, a_count, Access::Read},
    {"Capabilities.MaxLineCount", Field::LineCount, a_count, Access::Read},
    {"Capabilities.Codec.{c}.Codec", Field::CodecName, a_text, Access::Read},
    {"CodecProfile.{c}.Codec", Field::Link, a_text, Access::Fixed, "Capabilities.Codec.{c}"},
    {"VoIPProfile.1.Enable", Field::Literal, a_flag, Access::Fixed, "true"},
    {"VoIPProfile.1.DTMFMethod", Field::DtmfMethod, one_of("InBand|RFC4733")},
    {"CallControl.CallingFeatures.Set.{i}.AnonymousCallEnable", Field::Anonymous, a_flag},
};

constexpr Row network_rows_2[] = {
    {"Enable", Field::NetworkEnable, a_flag},
    {"QuiescentMode", Field::NetworkQuiescent, a_flag},
    {"Status", Field::NetworkStatus, a_text, Access::Read},
    {"ChosenIPAddress", Field::ChosenAddress, a_text, Access::Read},
    {"ChosenPort", Field::ChosenPort, a_port, Access::Read},
    {"VoIPProfile", Field::Link, a_text, Access::Fixed, "VoIPProfile.1"},
    {"CodecList", Field::CodecList, text_of(1024)},
};

constexpr Row client_rows_2[] = {
    {"Enable", Field::Enable, a_flag},
    {"QuiescentMode", Field::Quiescent, a_flag},
    {"Status", Field::ClientStatus, a_text, Access::Read},
    {"RegisterURI", Field::Uri, text_of(389)},
    {"Network", Field::Link, a_text, Access::Fixed, "SIP.Network.1"},
    {"T38Enable", Field::Literal, a_flag, Access::Fixed, "false"},
};

constexpr Row line_rows_2[] = {
    {"Enable", Field::CallControlEnable, a_flag},
    {"QuiescentMode", Field::CallControlQuiescent, a_flag},
    {"DirectoryNumber", Field::Number, text_of(32)},
    {"Status", Field::CallControlStatus, a_text, Access::Read},
    {"CallStatus", Field::CallStatus, a_text, Access::Read},
    {"Provider", Field::Link, a_text, Access::Fixed, "SIP.Client.{i}"},
    {"CallingFeatures", Field::Link, a_text, Access::Fixed, "CallControl.CallingFeatures.Set.{i}"},
};

struct Object {
  std::string_view path;
  std::span<const Row> rows;
};

constexpr Object objects_1[] = {
    {"", root_rows_1},
    {"VoiceProfile.1.", profile_rows_1},
    {"VoiceProfile.1.", stun_rows},
    {"VoiceProfile.1.", rtp_rows},
    {"VoiceProfile.1.SIP.", sip_rows},
    {"VoiceProfile.1.Line.{i}.", line_rows_1},
    {"VoiceProfile.1.Line.{i}.SIP.", account_rows},
    {"VoiceProfile.1.Line.{i}.CallingFeatures.", feature_rows},
    {"VoiceProfile.1.Line.{i}.Codec.List.{c}.", codec_rows},
};

constexpr Object objects_2[] = {
    {"", root_rows_2},
    {"SIP.Network.1.", network_rows_2},
    {"SIP.Network.1.", sip_rows},
    {"SIP.Network.1.", stun_rows},
    {"VoIPProfile.1.", rtp_rows},
    {"SIP.Client.{i}.", client_rows_2},
    {"SIP.Client.{i}.", account_rows},
    {"CallControl.Line.{i}.", line_rows_2},
    {"CallControl.CallingFeatures.Set.{i}.", feature_rows},
    {"CodecProfile.{c}.", codec_rows},
};

// Returns the instance numbers 1 to `count` if the pattern has the mark, and else 0 alone.
std::vector<std::size_t> instances(std::string_view pattern, std::string_view mark, std::size_t count) {
  if (pattern.find(mark) == std::string_view::npos) return {0};
  std::vector<std::size_t> all;
  while (all.size() < count) all.push_back(all.size() + 1);
  return all;
}

}  // namespace

std::string instance_of(std::string_view pattern, const Key& key) {
  std::string path(pattern);
  for (const auto& [mark, number] : {std::pair{"{i}", key.line}, std::pair{"{c}", key.codec}}) {
    if (const auto at = path.find(mark); at != std::string::npos) path.replace(at, 3, std::to_string(number));
  }
  return path;
}

std::vector<Name> make_names(DataModel model, std::size_t lines, std::size_t codecs) {
  using Objects = std::span<const Object>;
  std::vector<Name> names;
  for (const Object& object : model == DataModel::Tr104Issue1 ? Objects(objects_1) : Objects(objects_2)) {
    for (const Row& row : object.rows) {
      const std::string pattern = std::string(object.path).append(row.name);
      for (const std::size_t line : instances(pattern, "{i}", lines)) {
        for (const std::size_t codec : instances(pattern, "{c}", codecs)) {
          const Key key{row.field, line, codec};
          names.push_back({instance_of(pattern, key), key, &row});
        }
      }
    }
  }
  std::sort(names.begin(), names.end(), [](const Name& a, const Name& b) { return a.path < b.path; });
  return names;
}

const Name* find_name(const std::vector<Name>& names, std::string_view path) {
  const auto found =
      std::partition_point(names.begin(), names.end(), [&](const Name& name) { return name.path < path; });
  return found != names.end() && found->path == path ? &*found : nullptr;
}

}  // namespace gm::tr114::tr104
