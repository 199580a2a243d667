// The rules for SDP that a device sends (TAB-5, NET-8, MED-5, CALL-7). They look only at the names of lines
// and attributes, which costs a fraction of a parse.
#include <fmt/format.h>

#include <algorithm>

#include "gate/sent_check.hpp"
#include "gm/sdp/description.hpp"

namespace gm::tr114::detail {
namespace {

std::string_view level_name(SdpLevel level) {
  return level == SdpLevel::Session ? "session" : "media";
}

bool travels_over_tls(const SentCheck& check) {
  if (check.facts.protocol) return *check.facts.protocol == WireProtocol::Tls;
  return iequals(check.message.via().transport, "TLS");
}

void report_attribute(const SentCheck& check, std::string_view name, SdpLevel level) {
  const SdpRow* row = check.tables.attribute_row(name);
  if (row == nullptr) return;
  std::string explanation = fmt::format("a device may not send the SDP attribute a={}", row->key.name);
  if (row->send.allowed(check.tables.profile.features)) {
    if (row->key.level == level || row->key.level == SdpLevel::Any) return;
    explanation += fmt::format(" at {} level", level_name(level));
  } else if (row->send.feature != nullptr) {
    explanation += " while the feature that uses it is off";
  }
  check.report(check.tables.violation("TAB-5", std::move(explanation), row));
}

void check_attribute(const SentCheck& check, std::string_view name, SdpLevel level) {
  const sdp::Attribute attribute = sdp::attribute_named(name);
  const std::uint64_t barred = check.tables.sdp[static_cast<std::size_t>(level)].barred_attributes;
  if ((barred >> static_cast<unsigned>(attribute) & 1) != 0) report_attribute(check, name, level);

  if (attribute == sdp::Attribute::Crypto && check.rules().sdes_needs_tls && !travels_over_tls(check)) {
    check.report("NET-8", "the SDP has SRTP keys, but the message does not travel over TLS");
  }
  if (attribute == sdp::Attribute::Des && check.bars_preconditions()) {
    check.report("CALL-7", "the offer of an initial INVITE has preconditions");
  }
}

std::string_view attribute_name(std::string_view value) {
  std::size_t size = 0;
  while (size < value.size() && value[size] != ':' && value[size] > ' ') ++size;
  return value.substr(0, size);
}

/// Whether the value of an `m=` line has a port other than zero.
bool is_in_use(std::string_view media) {
  const std::size_t space = media.find(' ');
  return space == std::string_view::npos || !media.substr(space).starts_with(" 0 ");
}

}  // namespace

void check_sdp(const SentCheck& check, std::string_view text) {
  const CompiledProfile& tables = check.tables;
  SdpLevel level = SdpLevel::Session;
  std::uint32_t seen = 0;
  bool session_connection = false;
  bool connection_owed = false;
  bool connection_missed = false;

  while (!text.empty()) {
    const std::size_t end = std::min(text.find('\n'), text.size() - 1);
    const std::string_view line = text.substr(0, end + 1);
    text.remove_prefix(end + 1);
    if (line.size() < 2 || line[1] != '=' || line_bit(line[0]) == 0) continue;
    const char type = line[0];
    const std::string_view value = line.substr(2);
    if (type == 'm') {
      level = SdpLevel::Media;
      connection_missed |= connection_owed;
      connection_owed = !session_connection && is_in_use(value);
      if (!tables.profile.calls.video && value.starts_with("video ") && is_in_use(value)) {
        check.report("MED-5", "the SDP has a video stream, and this network has no video");
      }
    } else if (type == 'c') {
      session_connection |= level == SdpLevel::Session;
      connection_owed = false;
    } else if (type == 'a') {
      check_attribute(check, attribute_name(value), level);
    }
    seen |= line_bit(type);
    if ((tables.sdp[static_cast<std::size_t>(level)].lines & line_bit(type)) == 0) {
      check.report(tables.violation(
          "TAB-5", fmt::format("a device may not send the SDP line {}= at {} level", type, level_name(level)),
          tables.line_row(type, level)));
    }
  }

  if (connection_missed || connection_owed) {
    check.report(tables.violation("TAB-5", "a media stream has no c= line, and the session has none",
                                  tables.line_row('c', SdpLevel::Media)));
  }
  const std::uint32_t missing = tables.mandatory_sdp_lines & ~seen;
  for (char letter = 'a'; missing != 0 && letter <= 'z'; ++letter) {
    if ((missing & line_bit(letter)) == 0) continue;
    check.report(tables.violation("TAB-5", fmt::format("the SDP has no {}= line", letter),
                                  tables.line_row(letter, SdpLevel::Session)));
  }
}

}  // namespace gm::tr114::detail
