#include "isdn/interworking/charges.hpp"

namespace gm::device::isdn {
namespace {

using ber::constructed;
using ber::simple;
using tr114::Tariff;

constexpr std::int64_t largest_count = 0xffffff;
constexpr std::size_t longest_currency = 10;
constexpr std::size_t most_tariffs = 5;  ///< So many fit one message.

/// An Amount or a Time: a count, and the index of its unit.
Octets counted(std::uint8_t tag, std::int64_t count, int unit) {
  return ber::value(
      tag, {ber::integer(static_cast<std::int32_t>(count), simple(1)), ber::integer(unit, simple(2))});
}

/// `[1] Currency, [2] Amount`. The multipliers are the powers of ten from 0.001 to 1000.
std::optional<Octets> money_fields(const tr114::Money& money) {
  std::int64_t count = money.amount.units;
  int multiplier = 3 - money.amount.scale;
  if (count < 0) return std::nullopt;
  // Rounded up, so that a small price never shows as none.
  for (; multiplier < 0 || count > largest_count; ++multiplier) count = (count + 9) / 10;
  if (multiplier > 6) return std::nullopt;
  Octets currency;
  for (const std::uint8_t byte : as_bytes(money.currency)) {
    if (byte >= ' ' && byte < 0x7f && currency.size() < longest_currency) currency.add(byte);
  }
  if (currency.empty()) currency.add(octet(' '));  // The name may not be empty.
  return ber::value(simple(1), {currency}).add(counted(constructed(2), count, multiplier));
}

/// In the largest unit that is exact.
std::optional<Octets> time_field(std::chrono::milliseconds time) {
  constexpr std::int64_t scales[] = {10, 100, 1000, 10'000, 60'000, 3'600'000, 86'400'000};
  for (int scale = 6; scale >= 0; --scale) {
    const std::int64_t count = time.count() / scales[scale];
    if (count * scales[scale] == time.count() && count <= largest_count)
      return counted(constructed(4), count, scale);
  }
  return std::nullopt;
}

Octets rate_of(const Tariff& tariff) {
  if (tariff.rate == Tariff::Rate::Free) return ber::value(simple(4));
  const auto price = money_fields(tariff.price);
  if (price && tariff.rate == Tariff::Rate::Flat) return ber::value(constructed(2), {*price});
  if (const auto time = time_field(tariff.unit); price && time && tariff.rate == Tariff::Rate::PerTime) {
    return ber::value(constructed(1), {*price, ber::integer(tariff.continuous ? 0 : 1, simple(3)), *time});
  }
  return ber::value(simple(5));
}

Octets tariff_list(const std::vector<Tariff>& tariffs) {
  if (tariffs.empty()) return ber::value(ber::null_tag);
  Octets list;
  for (const Tariff& tariff : std::span(tariffs).first(std::min(tariffs.size(), most_tariffs))) {
    const int item = tariff.item == Tariff::Item::Call ? 0 : tariff.item == Tariff::Item::Attempt ? 1 : 2;
    list.add(ber::value(ber::sequence_tag, {ber::integer(item, ber::enumerated_tag), rate_of(tariff)}));
  }
  return ber::value(ber::sequence_tag, {list});
}

Octets recorded(const tr114::ChargeEvent& charge) {
  const bool is_final = charge.kind == tr114::ChargeEvent::Kind::Final;
  const auto money = charge.charged ? money_fields(*charge.charged) : std::nullopt;
  if (!money) return ber::value(ber::null_tag);
  const Octets kind = is_final ? Octets() : ber::integer(charge.total ? 1 : 0, simple(2));
  const Octets choice = *charge.charged == tr114::Money{}
                            ? ber::value(simple(1))
                            : ber::value(ber::sequence_tag, {ber::value(constructed(1), {*money}), kind});
  return is_final ? ber::value(ber::sequence_tag, {choice}) : choice;
}

}  // namespace

Octets write_charge(std::int32_t invoke_id, const tr114::ChargeEvent& charge) {
  using Kind = tr114::ChargeEvent::Kind;
  if (charge.kind == Kind::Tariff)
    return write_invoke(invoke_id, Operation::AocSCurrency, tariff_list(charge.tariffs));
  return write_invoke(invoke_id,
                      charge.kind == Kind::Final ? Operation::AocECurrency : Operation::AocDCurrency,
                      recorded(charge));
}

}  // namespace gm::device::isdn
