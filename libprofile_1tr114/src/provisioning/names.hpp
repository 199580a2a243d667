// The parameters of both issues of TR-104, and the setting that each stands for.
#pragma once

#include "gm/tr114/provisioning.hpp"

namespace gm::tr114::tr104 {

// clang-format off
enum class Field : std::uint8_t {
  // Of the device.
  NetworkEnable, NetworkQuiescent, Domain, LocalPort, Transport,
  Proxy, ProxyPort, Registrar, RegistrarPort, OutboundProxy, OutboundProxyPort,
  RegisterExpires, RegistrationPeriod, RetryInterval, T1, T2, T4, StunServer,
  FirstRtpPort, LastRtpPort, MediaDscp, EventPayloadType, DtmfMethod, Srtp, CodecList,
  // Of a line.
  Enable, Quiescent, CallControlEnable, CallControlQuiescent, Number, Uri, User, Password,
  CallWaiting, MessageWaiting, Anonymous,
  // Of a codec.
  CodecEnable, CodecPriority, PacketTime,
  // What follows from the above, or from the build.
  Literal, Link, LineCount, CodecCount, CodecIndex, CodecName, Timeout, SignallingDscp,
  // What is going on.
  NetworkStatus, ChosenAddress, ChosenPort, LineStatus, ClientStatus, CallControlStatus, CallState, CallStatus,
};
// clang-format on

enum class Access : std::uint8_t {
  Write,
  Fixed,  // Writable in the data model, but no other value is possible here.
  Read,
};

struct Syntax {
  ParameterType type = ParameterType::String;
  std::uint32_t least = 0;
  std::uint32_t most = 0xffffffff;  // Of a string: its length.
  std::string_view words{};         // If a string is one of these: `UDP|TCP|TLS`.
};

struct Row {
  std::string_view name;  // Below the root. `{i}` is a line, and `{c}` a codec.
  Field field;
  Syntax syntax;
  Access access = Access::Write;
  std::string_view text{};  // Of Field::Literal, its value; of Field::Link, its target.
};

// Lines and codecs count from 1. Zero stands for all.
struct Key {
  Field field;
  std::size_t line = 0;
  std::size_t codec = 0;
  friend auto operator<=>(const Key&, const Key&) = default;
};

struct Name {
  std::string path;  // Below the root.
  Key key;
  const Row* row;
};

// Sorted by path.
std::vector<Name> make_names(DataModel model, std::size_t lines, std::size_t codecs);
// Null if there is none.
const Name* find_name(const std::vector<Name>& names, std::string_view path);
// With the key's numbers for `{i}` and `{c}`.
std::string instance_of(std::string_view pattern, const Key& key);

}  // namespace gm::tr114::tr104
