#include "services/charges.hpp"

#include "xml/xml.hpp"

namespace gm::tr114 {
namespace {

constexpr std::size_t most_decimal_digits = 18;

std::optional<Money> money_in(const xml::Element& element) {
  const auto amount = parse_decimal(element.text_of("currency-amount"));
  if (!amount) return std::nullopt;
  return Money{*amount, std::string(element.text_of("currency-id").substr(0, 16))};
}

std::optional<std::chrono::milliseconds> time_unit_in(const xml::Element& price) {
  static constexpr std::pair<std::string_view, std::int64_t> scales[] = {
      {"one-hundredth-second", 10}, {"one-hundreth-second", 10},      {"one-tenth-second", 100},
      {"one-second", 1000},         {"ten-seconds", 10'000},          {"one-minute", 60'000},
      {"one-hour", 3'600'000},      {"twenty-four-hours", 86'400'000}};
  const auto count = parse_decimal(price.text_of("length-time-unit/time-unit"));
  if (!count || count->scale != 0 || count->units < 0 || count->units > UINT32_MAX) return std::nullopt;
  for (const auto& [name, length] : scales) {
    if (name == price.text_of("length-time-unit/scale"))
      return std::chrono::milliseconds(count->units * length);
  }
  return std::nullopt;
}

// A price that cannot be read is not available: it must never pass for a free call.
Tariff tariff_of(Tariff::Item item, const xml::Element& rate) {
  if (rate.name == "free-charge") return {item, Tariff::Rate::Free};
  const auto price = money_in(rate);
  if (price && rate.name == "flat-rate") return {item, Tariff::Rate::Flat, *price};
  if (const auto unit = time_unit_in(rate); price && unit && rate.name == "price-time") {
    return {item, Tariff::Rate::PerTime, *price, *unit, rate.text_of("charging-type") == "continuous"};
  }
  return {item, Tariff::Rate::NotAvailable};
}

std::vector<Tariff> tariffs_in(const xml::Element& advice) {
  static constexpr std::pair<std::string_view, Tariff::Item> items[] = {
      {"charged-items/basic", Tariff::Item::Call},
      {"charged-items/communication-attempt", Tariff::Item::Attempt},
      {"charged-items/communication-setup", Tariff::Item::Setup}};
  std::vector<Tariff> tariffs;
  for (const auto& [path, item] : items) {
    const xml::Element* const rates = advice.find(path);
    if (rates == nullptr) continue;
    for (const xml::Element& rate : rates->children) tariffs.push_back(tariff_of(item, rate));
  }
  return tariffs;
}

ChargeEvent recorded_in(CallId call, ChargeEvent::Kind kind, const xml::Element& advice) {
  ChargeEvent event{.call = call,
                    .kind = kind,
                    .total = kind == ChargeEvent::Kind::Final || advice.text_of("charging-info") == "total",
                    .billing_id = std::string(advice.text_of("billing-id"))};
  if (const xml::Element* units = advice.find("recorded-charges/recorded-currency-units")) {
    event.charged = money_in(*units);
  } else if (advice.find("recorded-charges/free-charge") != nullptr) {
    event.charged = Money{};
  }
  return event;
}

}  // namespace

std::optional<Decimal> parse_decimal(std::string_view text) {
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text.remove_prefix(1);
  Decimal value;
  std::size_t digits = 0;
  bool fraction = false;
  for (const char c : text) {
    if (c == '.' && !fraction) {
      fraction = true;
      continue;
    }
    if (c < '0' || c > '9' || ++digits > most_decimal_digits) return std::nullopt;
    value.units = value.units * 10 + (c - '0');
    if (fraction) ++value.scale;
  }
  if (digits == 0) return std::nullopt;
  if (negative) value.units = -value.units;
  return value;
}

std::string to_string(Decimal value) {
  std::string text = std::to_string(value.units);
  const std::size_t sign = value.units < 0 ? 1 : 0;
  if (text.size() - sign <= value.scale) text.insert(sign, value.scale + 1 + sign - text.size(), '0');
  if (value.scale > 0) text.insert(text.size() - value.scale, 1, '.');
  return text;
}

Result<std::vector<ChargeEvent>> read_charges(CallId call, std::string_view document) {
  const auto root = xml::parse(document);
  if (!root) return fail(root.error());
  if (root->name != "aoc") return fail(Errc::Malformed, "its root is not <aoc>");
  std::vector<ChargeEvent> events;
  if (const xml::Element* advice = root->find("aoc-s")) {
    events.push_back({.call = call, .tariffs = tariffs_in(*advice)});
  }
  if (const xml::Element* advice = root->find("aoc-d")) {
    events.push_back(recorded_in(call, ChargeEvent::Kind::Running, *advice));
  }
  if (const xml::Element* advice = root->find("aoc-e")) {
    events.push_back(recorded_in(call, ChargeEvent::Kind::Final, *advice));
  }
  return events;
}

}  // namespace gm::tr114
