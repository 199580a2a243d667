// Reading the texts that an ACS sends. No error repeats the text, which may be a password in the wrong place.
#pragma once

#include "provisioning/names.hpp"

namespace gm::tr114::tr104 {

// Returns the value as it is kept and shown. The caller adds the parameter's name to a fault.
tl::expected<std::string, ParameterFault> canonical(const Row& row, std::string_view value);

std::optional<std::uint32_t> read_unsigned(std::string_view text);
// Returns the items of a comma-separated list, without their blanks.
std::vector<std::string_view> read_list(std::string_view text);
// Reads a name or an address as it stands in a URI. An empty text is allowed.
Result<std::string> read_host(std::string_view text);
// Reads periods and ranges such as `10,20-40`. It takes `usual` if that is among them, and else the first
// that calls can use.
Result<std::chrono::milliseconds> read_packet_time(std::string_view text, std::chrono::milliseconds usual);

struct UserAtHost {
  std::string user;
  std::string host;  // It may be empty.
};
// Reads a sip, sips or tel URI, with or without its scheme and host.
Result<UserAtHost> read_identity(std::string_view text);

}  // namespace gm::tr114::tr104
