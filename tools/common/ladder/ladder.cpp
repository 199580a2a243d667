#include "ladder.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "gm/sip/body.hpp"
#include "gm/tr114/policy.hpp"

namespace gm::ladder {
namespace {

constexpr std::size_t longest_label = 52;
constexpr std::size_t arrow_overhead = 7;  // `|- `, ` ->` and the room for a dash.

bool is_continuation(char c) {
  return (static_cast<unsigned char>(c) & 0xc0) == 0x80;
}

struct Character {
  char32_t code;
  std::size_t length;
};

/// The character at the start of `text`, if that is UTF-8.
std::optional<Character> first_character(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return Character{lead, 1};
  if (lead < 0xc2 || lead > 0xf4) return std::nullopt;
  const std::size_t length = 2 + (lead >= 0xe0 ? 1 : 0) + (lead >= 0xf0 ? 1 : 0);
  if (text.size() < length) return std::nullopt;
  char32_t code = lead & (0xff >> (length + 1));
  for (std::size_t i = 1; i < length; ++i) {
    if (!is_continuation(text[i])) return std::nullopt;
    code = code << 6 | (text[i] & 0x3f);
  }
  constexpr char32_t least[] = {0x80, 0x800, 0x10000};
  const bool is_surrogate = code >= 0xd800 && code <= 0xdfff;
  if (code < least[length - 2] || code > 0x10ffff || is_surrogate) return std::nullopt;
  return Character{code, length};
}

/// Whether a character steers the display, or hides in it, in place of being seen.
bool is_invisible(char32_t code) {
  constexpr std::pair<char32_t, char32_t> ranges[] = {
      {0x00, 0x1f},        // C0 controls
      {0x7f, 0x9f},        // delete and C1 controls
      {0xad, 0xad},        // soft hyphen
      {0x61c, 0x61c},      // Arabic letter mark
      {0x180e, 0x180e},    // Mongolian vowel separator
      {0x200b, 0x200f},    // zero widths and marks of direction
      {0x2028, 0x202e},    // line and paragraph separators, embeddings and overrides of direction
      {0x2060, 0x206f},    // invisible operators and isolates of direction
      {0xfeff, 0xfeff},    // byte-order mark
      {0xfff9, 0xfffb},    // annotations
      {0x1bca0, 0x1bca3},  // shorthand controls
      {0x1d173, 0x1d17a},  // musical controls
      {0xe0000, 0xe007f},  // tags
  };
  return std::any_of(std::begin(ranges), std::end(ranges),
                     [&](const auto& range) { return code >= range.first && code <= range.second; });
}

std::size_t width_of(std::string_view text) {
  return text.size() - std::count_if(text.begin(), text.end(), is_continuation);
}

std::string shortened(std::string text) {
  if (width_of(text) <= longest_label) return text;
  std::size_t end = longest_label - 3;
  while (is_continuation(text[end])) --end;
  return text.substr(0, end) + "...";
}

std::string margin_of(const Step& step, std::size_t width) {
  const std::string time =
      step.time ? fmt::format("{:.3f}", static_cast<double>(step.time->count()) / 1e6) : "";
  return fmt::format("{:>{}} {:>9}  ", step.margin, width, time);
}

std::string arrow(std::string_view text, std::size_t width, bool rightwards) {
  const std::string dashes(width - width_of(text) - 4, '-');
  return rightwards ? fmt::format("- {} {}>", text, dashes) : fmt::format("<{} {} -", dashes, text);
}

}  // namespace

std::string printable(std::string_view text, bool keep_lines) {
  std::string result;
  while (!text.empty()) {
    if (keep_lines && text.starts_with("\r\n")) text.remove_prefix(1);
    const std::optional<Character> character = first_character(text);
    const std::size_t length = character ? character->length : 1;
    const bool kept = keep_lines && (text[0] == '\n' || text[0] == '\t');
    result += kept || (character && !is_invisible(character->code)) ? text.substr(0, length) : "?";
    text.remove_prefix(length);
  }
  return result;
}

std::string label(const sip::MessageView& message) {
  std::string text;
  if (message.is_response()) {
    text = fmt::format("{} {} ({})", message.status(), message.reason().substr(0, 32), message.method_name());
  } else {
    text = message.method_name();
    const std::string_view user = message.request_uri().user;
    if (message.method() == sip::Method::Invite && message.to().tag.empty() && !user.empty()) {
      text +=
          ' ' + sip::unescape(tr114::redact("sip:" + std::string(user.substr(0, user.find(';')))).substr(4));
    }
  }
  if (!message.body().empty()) {
    const auto sdp = sip::find_part(message, "application/sdp");
    text += sdp && *sdp ? " [SDP]" : " [body]";
  }
  return shortened(printable(text));
}

std::vector<std::string> parties(std::span<const Step> steps) {
  std::vector<std::string> names;
  for (const Step& step : steps) {
    for (const std::string* name : {&step.from, &step.to}) {
      if (std::find(names.begin(), names.end(), *name) == names.end()) names.push_back(*name);
    }
  }
  return names;
}

std::string draw(std::span<const Step> steps) {
  if (steps.empty()) return {};
  const std::vector<std::string> names = parties(steps);
  std::size_t gap = 24;  // Between two lifelines.
  std::size_t margin = 0;
  for (const std::string& name : names) gap = std::max(gap, width_of(printable(name)) + 2);
  for (const Step& step : steps) {
    gap = std::max(gap, width_of(printable(step.label)) + arrow_overhead);
    margin = std::max(margin, step.margin.size());
  }
  const auto column = [&](const std::string& name) {
    return static_cast<std::size_t>(std::find(names.begin(), names.end(), name) - names.begin());
  };

  const std::string indent = margin_of({}, margin);
  std::string out = indent;
  for (const std::string& name : names) {
    const std::string text = printable(name);
    out += text + (&name == &names.back() ? "\n" : std::string(gap + 1 - width_of(text), ' '));
  }
  for (const Step& step : steps) {
    const std::size_t from = column(step.from);
    const std::size_t to = column(step.to);
    out += margin_of(step, margin);
    for (std::size_t at = 0; at + 1 < names.size();) {
      const std::size_t span = at == std::min(from, to) ? std::max(from, to) - at : 0;
      out += '|';
      out +=
          span == 0 ? std::string(gap, ' ') : arrow(printable(step.label), span * (gap + 1) - 1, from < to);
      at += std::max<std::size_t>(span, 1);
    }
    out += from == to ? fmt::format("| {} (to itself)\n", printable(step.label)) : "|\n";
    for (const std::string& note : step.notes) out += fmt::format("{}  {}\n", indent, printable(note));
  }
  return out;
}

}  // namespace gm::ladder
