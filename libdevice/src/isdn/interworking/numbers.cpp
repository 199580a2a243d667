#include "isdn/interworking/numbers.hpp"

#include "common/shown_number.hpp"
#include "exchange/plan/directory.hpp"

namespace gm::device::isdn {
namespace {

constexpr std::size_t longest_display = 32;

ShownNumber shown_to_terminal(Line line, std::string_view text) {
  ShownNumber shown = shown_number(text, country_code_of(line));
  return shown.keys.size() <= longest_number ? shown : ShownNumber{};
}

/// It views `shown`.
Number number_from(const ShownNumber& shown) {
  return {.type = shown.form == ShownNumber::Form::National        ? NumberType::National
                  : shown.form == ShownNumber::Form::International ? NumberType::International
                                                                   : NumberType::Unknown,
          .digits = shown.keys};
}

/// A line may have several. Without any digits of its own, an MSN is the line's number.
std::vector<ShownNumber> msns_of(Line line, const std::vector<Msn>& msns) {
  std::vector<ShownNumber> numbers;
  for (const Msn& msn : msns) {
    if (is_msn_of(msn, line))
      numbers.push_back(shown_to_terminal(line, msn.digits.empty() ? number_of(line) : msn.digits));
  }
  if (numbers.empty()) numbers.push_back(shown_to_terminal(line, number_of(line)));
  return numbers;
}

}  // namespace

bool DialledKeys::add(const Message& message) {
  const bool is_first = keys_.empty();
  const auto pressed = parse_keys(message.find(ElementId::Keypad).value_or(Bytes()));
  const auto called = message.find(ElementId::CalledNumber);
  const auto number = called ? parse_number(*called) : Parsed<Number>(Number{});
  if (!pressed || !number) return false;
  keys_ += *pressed;
  if (is_first && !number->digits.empty()) {
    type_ = number->type;
    number_at_ = keys_.size();
  }
  keys_ += number->digits;
  return true;
}

// Some PBXs mark every number as national, also one that has its prefix, and also 112. As that may come digit
// by digit, the type is applied anew to all that has been dialled.
std::string DialledKeys::text(const tr114::CallRules& rules) const {
  if (type_ != NumberType::National && type_ != NumberType::International) return keys_;
  const std::string_view digits = std::string_view(keys_).substr(number_at_);
  const bool is_short_code = !rules.short_code_prefix.empty() && digits.starts_with(rules.short_code_prefix);
  if (digits[0] < '1' || is_short_code || is_emergency_number(rules, digits.substr(0, digits.find('#')))) {
    return keys_;
  }
  return std::string(keys_).insert(number_at_, 1, type_ == NumberType::National ? '0' : '+');
}

// "Allowed" is what terminals send by default, so it does not lift a restriction of the line.
tr114::Privacy privacy_in(const Message& message, ElementId id) {
  // Bad digits must not hide the wish.
  const Bytes contents = message.find(id).value_or(Bytes());
  const auto number = parse_number(contents.first(std::min<std::size_t>(contents.size(), 2)));
  return number && number->showing == Showing::Restricted ? tr114::Privacy::Restricted
                                                          : tr114::Privacy::Default;
}

bool is_msn_of(const Msn& msn, Line line) {
  return msn.line == line.id && (msn.agent == nullptr || msn.agent == line.agent);
}

// Terminals are set up with or without the area code, so numbers are compared from their ends.
Line line_for(const std::vector<Line>& lines, const std::vector<Msn>& msns, const Message& setup) {
  const std::string_view given =
      parse_number(setup.find(ElementId::CallingNumber).value_or(Bytes())).value_or(Number{}).digits;
  Line best;
  std::size_t best_length = 0;
  for (const Line line : lines) {
    for (const ShownNumber& msn : msns_of(line, msns)) {
      const std::string& own = msn.keys;
      if (!own.empty() && own == given) return line;
      const std::size_t length = std::min(own.size(), given.size());
      if (length > best_length && (own.ends_with(given) || given.ends_with(own))) {
        best = line;
        best_length = length;
      }
    }
  }
  return best;
}

Octets write_msn(Line line, const std::vector<Msn>& msns) {
  const ShownNumber shown = msns_of(line, msns).front();
  return shown.keys.empty() ? Octets() : write_number(number_from(shown));
}

Octets write_party(Line line, const tr114::Identity& party) {
  const ShownNumber shown = shown_to_terminal(line, party.number);
  Number number = number_from(shown);
  number.showing = party.presentation == tr114::Presentation::Withheld ? Showing::Restricted
                   : number.digits.empty()                             ? Showing::Unavailable
                                                                       : Showing::Allowed;
  number.from_network = party.asserted || number.digits.empty();
  return write_number(number);
}

// A display has IA5 only: each other character of UTF-8 becomes one question mark.
Octets write_name(const tr114::Identity& party) {
  Octets text;
  for (const std::uint8_t byte : as_bytes(party.name)) {
    if (text.size() < longest_display && (byte & 0xc0) != 0x80) text.add(byte < 0x80 ? byte : octet('?'));
  }
  return text;
}

}  // namespace gm::device::isdn
