// The parameters of both issues of TR-104, and the setting that each stands for.
#pragma once

#include "gm/tr114/provisioning.hpp"

namespace gm::tr114::tr104 {

// clang-format off
enum class Field : std::uint8_t {
  // These are settings of the device.
  NetworkEnable, NetworkQuiescent, Domain, LocalPort, Transport,
  Proxy, ProxyPort, Registrar, RegistrarPort, OutboundProxy, OutboundProxyPort,
  RegisterExpires, RegistrationPeriod, RetryInterval, T1, T2, T4, StunServer,
  FirstRtpPort, LastRtpPort, MediaDscp, EventPayloadType, DtmfMethod, Srtp, CodecList,
  // These are settings of a line.
  Enable, Quiescent, CallControlEnable, CallControlQuiescent, Number, Uri, User, Password,
  CallWaiting, MessageWaiting, Anonymous,
  // These are settings of a codec.
  CodecEnable, CodecPriority, PacketTime,
  // These follow from the settings, or from the build.
  Literal, Link, LineCount, CodecCount, CodecIndex, CodecName, Timeout, SignallingDscp,
  // These tell what is going on.
  NetworkStatus, ChosenAddress, ChosenPort, LineStatus, ClientStatus, CallControlStatus, CallState, CallStatus,
};
// clang-format on

enum class Access : std::uint8_t {
  Write,
  Fixed,  // The data model lets it be written, but no other value is possible here.
  Read,
};

struct Syntax {
  ParameterType type = ParameterType::String;
  std::uint32_t least = 0;
  std::uint32_t most = 0xffffffff;  // For a string, this limits its length.
  std::string_view words{};         // If set, a string must be one of these, as in `UDP|TCP|TLS`.
};

struct Row {
  std::string_view name;  // It starts below the root. `{i}` is a line, and `{c}` a codec.
  Field field;
  Syntax syntax;
  Access access = Access::Write;
  std::string_view text{};  // The value of a Field::Literal, or the target of a Field::Link.
};

// Lines and codecs count from 1. Zero stands for all.
struct Key {
  Field field;
  std::size_t line = 0;
  std::size_t codec = 0;
  friend auto operator<=>(const Key&, const Key&) = default;
};

struct Name {
  std::string path;  // It starts below the root.
  Key key;
  const Row* row;
};

// Returns all parameters of that model, sorted by path.
std::vector<Name> make_names(DataModel model, std::size_t lines, std::size_t codecs);
// Returns the parameter with that path, or null.
const Name* find_name(const std::vector<Name>& names, std::string_view path);
// Returns the pattern with the key's numbers in place of `{i}` and `{c}`.
std::string instance_of(std::string_view pattern, const Key& key);

}  // namespace gm::tr114::tr104
