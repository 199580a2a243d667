#include "provisioning/syntax.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "gm/sip/uri.hpp"
#include "locate/host_name.hpp"
#include "text/text.hpp"

namespace gm::tr114::tr104 {
namespace {

std::vector<std::string_view> split_at(char separator, std::string_view text) {
  std::vector<std::string_view> items;
  while (!text.empty()) {
    const std::size_t end = std::min(text.find(separator), text.size());
    items.push_back(trim(text.substr(0, end)));
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return items;
}

tl::unexpected<ParameterFault> refused(FaultCode code, std::string cause) {
  return tl::unexpected(ParameterFault{.code = code, .cause = std::move(cause)});
}

tl::expected<std::string, ParameterFault> canonical_text(const Syntax& syntax, std::string_view value) {
  if (!syntax.words.empty()) {
    for (const std::string_view word : split_at('|', syntax.words)) {
      if (iequals(word, value)) return std::string(word);
    }
    return refused(FaultCode::InvalidValue, fmt::format("the device supports {}", syntax.words));
  }
  // The limits count characters, so UTF-8's continuation bytes are left out.
  const auto length = std::count_if(value.begin(), value.end(), [](char c) { return (c & 0xc0) != 0x80; });
  if (static_cast<std::size_t>(length) > syntax.most || value.size() > 4 * std::size_t{syntax.most}) {
    return refused(FaultCode::InvalidValue, fmt::format("it has more than {} characters", syntax.most));
  }
  if (has_control_character(value)) {
    return refused(FaultCode::InvalidValue, "it holds a control character");
  }
  return std::string(value);
}

}  // namespace

std::optional<std::uint32_t> read_unsigned(std::string_view text) {
  if (text.starts_with('+')) text.remove_prefix(1);
  std::uint32_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc{} || end != text.data() + text.size()) return std::nullopt;
  return value;
}

tl::expected<std::string, ParameterFault> canonical(const Row& row, std::string_view value) {
  if (row.field != Field::Password) value = trim(value);
  if (row.field == Field::Link && value.ends_with('.')) value.remove_suffix(1);
  const Syntax& syntax = row.syntax;
  if (syntax.type == ParameterType::String) return canonical_text(syntax, value);
  if (syntax.type == ParameterType::Boolean) {
    if (value == "1" || iequals(value, "true")) return "true";
    if (value == "0" || iequals(value, "false")) return "false";
    return refused(FaultCode::InvalidType, "it is not a boolean");
  }
  const auto number = read_unsigned(value);
  if (!number) return refused(FaultCode::InvalidType, "it is not an unsignedInt");
  if (*number >= syntax.least && *number <= syntax.most) return std::to_string(*number);
  return refused(FaultCode::InvalidValue, fmt::format("it is not from {} to {}", syntax.least, syntax.most));
}

std::vector<std::string_view> read_list(std::string_view text) {
  return split_at(',', text);
}

Result<std::string> read_host(std::string_view text) {
  const bool bracketed = text.starts_with('[') && text.ends_with(']');
  if (const auto address = IpAddress::parse(bracketed ? text.substr(1, text.size() - 2) : text)) {
    return address->family() == Family::V6 ? "[" + address->to_string() + "]" : address->to_string();
  }
  if (text.empty() || is_host_name(text)) return std::string(text);
  return fail(Errc::InvalidArgument, "a server or domain is a host name or an address, without a port");
}

Result<std::chrono::milliseconds> read_packet_time(std::string_view text, std::chrono::milliseconds usual) {
  using std::chrono::milliseconds;
  std::vector<milliseconds> usable;
  for (const std::string_view item : read_list(text)) {
    const std::size_t dash = item.find('-');
    const auto least = read_unsigned(item.substr(0, dash));
    const auto most = dash == std::string_view::npos ? least : read_unsigned(item.substr(dash + 1));
    if (!least || !most) return fail(Errc::InvalidArgument, "packetization periods are a list of numbers");
    for (const std::uint32_t time : {10U, 20U, 30U}) {
      if (time >= *least && time <= *most) usable.emplace_back(time);
    }
  }
  if (usable.empty()) return fail(Errc::InvalidArgument, "a packetization period is 10, 20 or 30");
  return std::ranges::find(usable, usual) != usable.end() ? usual : usable.front();
}

Result<UserAtHost> read_identity(std::string_view text) {
  if (text.starts_with('<') && text.ends_with('>')) text = text.substr(1, text.size() - 2);
  if (text.find_first_of(":@") == std::string_view::npos) return UserAtHost{std::string(text)};
  const std::string_view scheme = text.substr(0, text.find(':'));
  const bool has_scheme = iequals(scheme, "sip") || iequals(scheme, "sips") || iequals(scheme, "tel");
  std::string whole = std::string(has_scheme ? "" : "sip:").append(text);
  // A SIP URI without an `@` is a user, and not a host (TR-104 issue 1).
  const bool lacks_host = !iequals(scheme, "tel") && text.find('@') == std::string_view::npos;
  if (lacks_host) whole += "@unknown.invalid";
  const auto uri = sip::parse_uri(whole);
  if (!uri || uri->user.empty() || !uri->password.empty()) {
    return fail(Errc::InvalidArgument,
                "a line's URI is a SIP or tel URI with a user, and without a password");
  }
  if (lacks_host) return UserAtHost{sip::unescape(uri->user.substr(0, uri->user.find(';')))};
  return read_host(uri->host).map(
      [&](std::string host) { return UserAtHost{sip::unescape(uri->user), std::move(host)}; });
}

}  // namespace gm::tr114::tr104
