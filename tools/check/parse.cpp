#include "parse.hpp"

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <iostream>

#include "gm/sip/body.hpp"
#include "gm/sip/message.hpp"
#include "ladder.hpp"
#include "trace/report/json_text.hpp"

namespace gm::check {
namespace {

using Json = nlohmann::ordered_json;
using ladder::printable;

/// Reads one byte more than the parser takes, so that an endless file is refused as too large.
Result<std::string> read_message_file(const std::string& path) {
  const auto failure = [&] {
    return fail(Errc::System, "cannot read " + path + ": " + std::strerror(errno));
  };
  std::FILE* file = path == "-" ? stdin : std::fopen(path.c_str(), "rb");
  if (!file) return failure();
  Result<std::string> text = std::string(Limits{}.message_bytes + 1, '\0');
  text->resize(std::fread(text->data(), 1, text->size(), file));
  if (std::ferror(file) != 0) text = failure();
  if (file != stdin) std::fclose(file);
  return text;
}

/// The message with all its known headers and body parts checked. Offsets count from the start of the file.
Parsed<sip::MessageView> parse_whole(std::string_view text, sip::Mode mode) {
  // An editor may add a byte-order mark unseen, and the parser's own error would not name it.
  if (text.starts_with("\xEF\xBB\xBF") || text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF")) {
    return malformed("the file starts with a byte-order mark: save it as UTF-8 without one", 0);
  }
  auto message = sip::parse(text, {.mode = mode});
  if (!message) return message;
  auto checked = message->check_headers(mode);
  if (checked) checked = sip::body_parts(*message).map([](const auto& /*parts*/) {});
  if (checked) return message;
  const auto skipped = static_cast<std::size_t>(message->text().data() - text.data());
  return malformed(checked.error().cause, skipped + checked.error().offset);
}

Json describe(const sip::NameAddr& address) {
  return {{"display", sip::unquote(address.display)}, {"uri", address.uri.text}, {"tag", address.tag}};
}

Json describe(const sip::MessageView& message) {
  Json json{{"ok", true}};
  if (message.is_request()) {
    json["method"] = message.method_name();
    json["uri"] = message.request_uri().text;
  } else {
    json["status"] = message.status();
    json["reason"] = message.reason();
  }
  json["call_id"] = message.call_id();
  json["cseq"] = message.cseq().number;
  json["cseq_method"] = message.cseq().method_name;
  json["from"] = describe(message.from());
  json["to"] = describe(message.to());
  json["body_size"] = message.body().size();
  return json;
}

void print_json(const Json& json) {
  std::cout << json_text(json) << '\n';
}

void print_summary(const sip::MessageView& message) {
  std::cout << "ok: " << printable(message.start_line()) << "\n  From     " << printable(message.from().text)
            << "\n  To       " << printable(message.to().text) << "\n  Call-ID  "
            << printable(message.call_id()) << "\n  CSeq     " << message.cseq().number << ' '
            << message.cseq().method_name << "\n  Body     " << message.body().size() << " bytes\n";
}

/// Prints a fault as a compiler does: the file, line and column, and then the text around the place.
void print_fault(const std::string& file, std::string_view text, const ParseError& error) {
  const std::string_view before = text.substr(0, error.offset);
  const std::size_t line_start = before.rfind('\n') + 1;
  const std::size_t column = before.size() - line_start;
  std::cout << printable(file) << ':' << std::count(before.begin(), before.end(), '\n') + 1 << ':'
            << column + 1 << ": " << error.cause << " (offset " << error.offset << ")\n";
  const std::size_t shown = std::min<std::size_t>(column, 70);
  const std::string_view excerpt = text.substr(before.size() - shown, 100);
  const std::string_view line = excerpt.substr(0, excerpt.find_first_of("\r\n", shown));
  if (!line.empty()) std::cout << "  " << printable(line) << '\n' << std::string(shown + 2, ' ') << "^\n";
}

void print_json_fault(std::string_view cause, std::size_t offset) {
  print_json({{"ok", false}, {"error", {{"cause", cause}, {"offset", offset}}}});
}

}  // namespace

int run(const ParseCommand& command) {
  const auto text = read_message_file(command.file);
  if (!text) {
    std::cerr << "gm-check: " << printable(text.error().cause) << '\n';
    if (command.json) print_json_fault(text.error().cause, 0);
    return 1;
  }
  const auto message = parse_whole(*text, command.strict ? sip::Mode::Strict : sip::Mode::Lenient);
  if (message) {
    command.json ? print_json(describe(*message)) : print_summary(*message);
    return 0;
  }
  const ParseError& error = message.error();
  command.json ? print_json_fault(error.cause, error.offset) : print_fault(command.file, *text, error);
  return 1;
}

}  // namespace gm::check
