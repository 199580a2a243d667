#include "draft.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "gm/sip/builder.hpp"

namespace gm::testkit::detail {
namespace {

std::vector<std::string_view> split_lines(std::string_view text) {
  std::vector<std::string_view> lines;
  while (!text.empty()) {
    std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    if (line.ends_with('\r')) line.remove_suffix(1);
    if (!line.empty()) lines.push_back(line);
  }
  return lines;
}

std::string_view name_of(std::string_view line) {
  return line.substr(0, line.find(':'));
}

std::string with_crlf(std::string_view text) {
  std::string result;
  for (const std::string_view line : split_lines(text)) result.append(line).append("\r\n");
  return result;
}

/// A Via line with the request's source noted in its first value (RFC 3261 18.2.1, RFC 3581 4).
std::string with_source(std::string_view line, const sip::Via& via, const Endpoint& source) {
  std::string first(via.text);
  const std::string_view others = line.substr(first.size());
  const std::size_t rport = (first + ";").find(";rport;");
  if (rport != std::string::npos) {
    first.insert(rport + std::string_view(";rport").size(), fmt::format("={}", source.port.value));
  }
  const auto sent_by = IpAddress::parse(via.host);
  if (rport != std::string::npos || !sent_by || *sent_by != source.address) {
    first += ";received=" + source.address.to_string();
  }
  return first.append(others);
}

}  // namespace

Draft Draft::response(const sip::MessageView& request, const Endpoint& source, int status,
                      const std::string& reason, std::string_view tag) {
  using sip::HeaderId;
  Draft draft(fmt::format("SIP/2.0 {} {}", status, reason.empty() ? sip::reason_phrase(status) : reason));
  for (const sip::Field& via : request.fields(HeaderId::Via)) {
    const bool is_top = draft.lines_.empty();
    draft.add("Via", is_top ? with_source(via.value, request.via(), source) : std::string(via.value));
  }
  const bool needs_tag = request.to().tag.empty() && status != 100;
  draft.add("From", request.from().text)
      .add("To",
           needs_tag ? fmt::format("{};tag={}", request.to().text, tag) : std::string(request.to().text))
      .add("Call-ID", request.call_id())
      .add("CSeq", *request.raw(HeaderId::CSeq));
  return draft;
}

Draft& Draft::add(std::string_view name, std::string_view value) {
  lines_.push_back(fmt::format("{}: {}", name, value));
  return *this;
}

std::string Draft::finish(const Content& content) const {
  const std::string body = content.type == "application/sdp" ? with_crlf(content.body) : content.body;
  Draft whole = *this;
  if (!body.empty()) whole.add("Content-Type", content.type);
  whole.add("Content-Length", std::to_string(body.size()));

  std::string text = start_line_ + "\r\n";
  for (const std::string& line : whole.lines_) {
    if (!scripted_header(content, name_of(line))) text += line + "\r\n";
  }
  for (const std::string_view line : split_lines(content.headers)) {
    if (line.size() != name_of(line).size() + 1) text.append(line).append("\r\n");
  }
  return text + "\r\n" + body;
}

std::optional<std::string> scripted_header(const Content& content, std::string_view name) {
  for (std::string_view line : split_lines(content.headers)) {
    if (!iequals(name_of(line), name)) continue;
    line.remove_prefix(std::min(line.find_first_not_of(": ", name.size()), line.size()));
    return std::string(line);
  }
  return std::nullopt;
}

std::string_view via_transport(WireProtocol protocol) {
  return protocol == WireProtocol::Udp ? "UDP" : protocol == WireProtocol::Tcp ? "TCP" : "TLS";
}

std::string_view transport_param(WireProtocol protocol) {
  return protocol == WireProtocol::Udp   ? ""
         : protocol == WireProtocol::Tcp ? ";transport=tcp"
                                         : ";transport=tls";
}

}  // namespace gm::testkit::detail
