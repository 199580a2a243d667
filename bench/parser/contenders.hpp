// The parsers under test, each behind the same function type.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>

namespace gm::bench {

/// Values that a parser extracted, by name, in a spelling that does not depend on the parser.
class Facts {
 public:
  void text(const std::string& name, std::string_view value) { values[name] = value; }
  void text(const std::string& name, const char* value) { values[name] = value ? value : ""; }
  void number(const std::string& name, std::uint64_t value) { values[name] = std::to_string(value); }
  /// Some parsers decode escapes, lower the case of hosts, or keep the brackets of IPv6 addresses.
  void user(const std::string& name, std::string_view value);
  void host(const std::string& name, std::string_view value);

  std::map<std::string, std::string> values;
};

inline std::string_view or_empty(const char* text) {
  return text ? text : "";
}

/// Parses the text and frees what that took. `facts` is null while the clock runs.
using ParseFunction = bool (*)(const std::string& text, Facts* facts);

bool gm_route(const std::string& text, Facts* facts);
bool gm_route_portable(const std::string& text, Facts* facts);
/// With SSE2 or NEON: what a processor without AVX2 runs.
bool gm_route_baseline(const std::string& text, Facts* facts);
bool gm_full(const std::string& text, Facts* facts);
bool gm_sdp(const std::string& text, Facts* facts);

bool sofia_route(const std::string& text, Facts* facts);
bool sofia_full(const std::string& text, Facts* facts);
bool sofia_sdp(const std::string& text, Facts* facts);

/// osip2 has one way to parse a message.
bool osip_message(const std::string& text, Facts* facts);
bool osip_sdp(const std::string& text, Facts* facts);

bool libre_route(const std::string& text, Facts* facts);
bool libre_full(const std::string& text, Facts* facts);
bool libre_sdp(const std::string& text, Facts* facts);

}  // namespace gm::bench
