#include "isdn/interworking/numbers.hpp"

#include "common/dialling.hpp"
#include "common/shown_number.hpp"

namespace gm::device::isdn {
namespace {

constexpr std::size_t longest_display = 32;

ShownNumber shown_to_terminal(const tr114::UserAgent& agent, std::string_view text) {
  ShownNumber shown = shown_number(text, agent.config().network.country_code);
  return shown.keys.size() <= longest_number ? shown : ShownNumber{};
}

/// It views `shown`.
Number number_from(const ShownNumber& shown) {
  return {.type = shown.form == ShownNumber::Form::National        ? NumberType::National
                  : shown.form == ShownNumber::Form::International ? NumberType::International
                                                                   : NumberType::Unknown,
          .digits = shown.keys};
}

std::string text_of(const tr114::UserAgent& agent, const Msn& msn) {
  if (!msn.digits.empty()) return msn.digits;
  const std::string identity = agent.line_status(msn.line).value_or(tr114::LineStatus{}).identity;
  const std::size_t user = identity.find(':') + 1;
  return identity.substr(user, identity.find('@') - user);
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

bool DialledKeys::may_become_emergency_number(const tr114::CallRules& rules) const {
  for (const std::string& prefix : {std::string(), rules.restrict_prefix, rules.present_prefix}) {
    for (const std::string& number : rules.emergency_numbers) {
      if ((prefix + number).starts_with(keys_)) return true;
    }
  }
  return false;
}

// "Allowed" is what terminals send by default, so it does not lift a restriction of the line.
tr114::Privacy privacy_in(const Message& message, ElementId id) {
  // Bad digits must not hide the wish.
  const Bytes contents = message.find(id).value_or(Bytes());
  const auto number = parse_number(contents.first(std::min<std::size_t>(contents.size(), 2)));
  return number && number->showing == Showing::Restricted ? tr114::Privacy::Restricted
                                                          : tr114::Privacy::Default;
}

// Terminals are set up with or without the area code, so numbers are compared from their ends.
tr114::LineId line_for(const tr114::UserAgent& agent, const std::vector<Msn>& msns, const Message& setup) {
  const std::string_view given =
      parse_number(setup.find(ElementId::CallingNumber).value_or(Bytes())).value_or(Number{}).digits;
  std::vector<tr114::LineId> lines;
  tr114::LineId best;
  std::size_t best_length = 0;
  for (const Msn& msn : msns) {
    lines.push_back(msn.line);
    const std::string own = shown_to_terminal(agent, text_of(agent, msn)).keys;
    if (!own.empty() && own == given) return msn.line;
    const std::size_t length = std::min(own.size(), given.size());
    if (length > best_length && (own.ends_with(given) || given.ends_with(own))) {
      best = msn.line;
      best_length = length;
    }
  }
  return best ? best : dialling_line(agent, lines);
}

Octets write_msn(const tr114::UserAgent& agent, const Msn& msn) {
  const ShownNumber shown = shown_to_terminal(agent, text_of(agent, msn));
  return shown.keys.empty() ? Octets() : write_number(number_from(shown));
}

Octets write_party(const tr114::UserAgent& agent, const tr114::Identity& party) {
  const ShownNumber shown = shown_to_terminal(agent, party.number);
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
