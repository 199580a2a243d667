#include "samples.hpp"

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <stdexcept>

namespace gm::sip::test {
namespace {

std::ostream& operator<<(std::ostream& out, std::optional<Port> port) {
  return out << (port ? port->value : -1);
}

std::ostream& operator<<(std::ostream& out, const Uri& uri) {
  return out << uri.text << '|' << static_cast<int>(uri.scheme) << '|' << uri.user << '|' << uri.password
             << '|' << uri.host << '|' << uri.port << '|' << uri.params.text << '|' << uri.headers.text;
}

std::ostream& operator<<(std::ostream& out, const NameAddr& address) {
  return out << address.text << '|' << address.display << '|' << address.uri << '|' << address.params.text
             << '|' << address.tag;
}

std::string dump_error(const ParseError& error) {
  return std::string(error.cause) + " at " + std::to_string(error.offset);
}

}  // namespace

std::string read_file(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error("cannot read " + path);
  std::ostringstream text;
  text << file.rdbuf();
  return text.str();
}

std::vector<std::string> project_messages() {
  std::vector<std::string> texts;
  for (const char* folder : {GM_SOURCE_DIR "/bench/corpus", GM_SOURCE_DIR "/tests/data/field"}) {
    for (const auto& entry : std::filesystem::directory_iterator(folder)) {
      if (entry.path().extension() != ".sip") continue;
      const std::string text = read_file(entry.path());
      texts.push_back(text.substr(text.find_first_not_of("\r\n")));
    }
  }
  std::sort(texts.begin(), texts.end());
  return texts;
}

std::string request_with(std::string_view lines, std::string_view body) {
  std::string text =
      "OPTIONS sip:bob@example.net SIP/2.0\r\n"
      "Via: SIP/2.0/UDP 192.0.2.1:5060;branch=z9hG4bK1\r\n"
      "From: <sip:alice@example.net>;tag=a1\r\n"
      "To: <sip:bob@example.net>\r\n"
      "Call-ID: c1\r\n"
      "CSeq: 7 OPTIONS\r\n";
  return text.append(lines).append("\r\n").append(body);
}

std::string replaced(std::string text, std::string_view from, std::string_view to) {
  return text.replace(text.find(from), from.size(), to);
}

std::string dump(const MessageView& message) {
  std::ostringstream out;
  const Via& via = message.via();
  out << message.start_line() << '\n'
      << message.status() << '|' << message.reason() << '|' << message.request_uri() << '\n'
      << via.text << '|' << via.transport << '|' << via.host << '|' << via.port << '|' << via.rport << '|'
      << via.has_rport << '|' << via.branch << '|' << via.received << '|' << via.params.text << '\n'
      << message.from() << '\n'
      << message.to() << '\n'
      << message.call_id() << '|' << message.cseq().number << '|' << to_string(message.method()) << '|'
      << message.method_name() << '|' << +message.max_forwards().value_or(0) << '\n';
  for (const Field& field : message.fields())
    out << to_string(field.id) << '|' << field.name << '|' << field.value << '\n';
  const auto checked = message.check_headers();
  out << (checked ? "good" : dump_error(checked.error())) << '\n'
      << message.text().size() << '|' << message.body();
  return out.str();
}

std::string dump(const Parsed<MessageView>& message) {
  return message ? dump(*message) : dump_error(message.error());
}

Strings raw_values(const MessageView& message, HeaderId id) {
  Strings found;
  for (const std::string_view value : message.raw_values(id)) found.emplace_back(value);
  return found;
}

}  // namespace gm::sip::test
