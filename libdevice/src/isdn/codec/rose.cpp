#include "isdn/codec/rose.hpp"

namespace gm::device::isdn {
namespace {

constexpr std::uint8_t remote_operations = 0x91;
constexpr std::uint8_t invoke_tag = ber::constructed(1);
constexpr std::uint8_t result_tag = ber::constructed(2);
constexpr std::uint8_t error_tag = ber::constructed(3);
constexpr std::uint8_t reject_tag = ber::constructed(4);
constexpr int deepest_nesting = 8;

// {ccitt(0) identified-organization(4) etsi(0) 369 operations-and-errors(1)}
constexpr std::array<std::uint8_t, 5> ect_arcs{0x04, 0x00, 0x82, 0x71, 0x01};
constexpr auto ect_base = static_cast<std::int32_t>(Operation::Ect);

Parsed<ber::Value> take_nested(Bytes& rest, int depth) {
  if (rest.size() < 2) return malformed("a value is cut short", rest.size());
  const std::uint8_t tag = rest[0];
  if ((tag & 0x1f) == 0x1f) return malformed("a tag is longer than one octet", 0);
  Bytes body = rest.subspan(2);
  std::size_t size = rest[1];
  if (size == 0x80) {
    if ((tag & 0x20) == 0 || depth == deepest_nesting) return malformed("a length may not be indefinite", 1);
    Bytes inner = body;
    while (inner.size() < 2 || inner[0] != 0 || inner[1] != 0) {
      if (const auto skipped = take_nested(inner, depth + 1); !skipped) return skipped;
    }
    rest = inner.subspan(2);
    return ber::Value{tag, body.first(body.size() - inner.size())};
  }
  if (size > 0x80) {
    const std::size_t count = size - 0x80;
    if (count > 2 || count > body.size()) return malformed("a length is too long", 1);
    size = count == 1 ? body[0] : body[0] << 8 | body[1];
    body = body.subspan(count);
  }
  if (size > body.size()) return malformed("a value runs past its end", 1);
  rest = body.subspan(size);
  return ber::Value{tag, body.first(size)};
}

Operation operation_of(const ber::Value& code) {
  if (const auto local = ber::to_integer(code))
    return *local < ect_base ? Operation{*local} : Operation::Unknown;
  const bool is_ect = code.tag == ber::object_tag && code.contents.size() == ect_arcs.size() + 1 &&
                      std::equal(ect_arcs.begin(), ect_arcs.end(), code.contents.begin());
  return is_ect ? Operation{ect_base + code.contents.back()} : Operation::Unknown;
}

template <class Code>
Octets write_code(Code code) {
  const auto number = static_cast<std::int32_t>(code);
  if (number < ect_base) return ber::integer(number);
  return ber::value(ber::object_tag, {ect_arcs, Octets{number - ect_base}});
}

Octets write_component(std::uint8_t tag, std::initializer_list<Bytes> parts) {
  return Octets{remote_operations}.add(ber::value(tag, parts));
}

Parsed<Invoke> parse_invoke(Bytes fields) {
  const auto id = ber::take(fields).map(ber::to_integer);
  if (!id || !*id) return malformed("an invocation has no id", 0);
  auto code = ber::take(fields);
  if (code && code->tag == ber::simple(0)) code = ber::take(fields);  // After a linked id.
  if (!code) return tl::unexpected(code.error());
  return Invoke{**id, operation_of(*code), ber::take(fields).map(ber::to_integer).value_or(std::nullopt)};
}

}  // namespace

Parsed<ber::Value> ber::take(Bytes& rest) {
  return take_nested(rest, 0);
}

std::optional<std::int32_t> ber::to_integer(const Value& value) {
  const bool is_number = value.tag == integer_tag || value.tag == enumerated_tag;
  if (!is_number || value.contents.empty() || value.contents.size() > 4) return std::nullopt;
  std::uint32_t bits = value.contents[0] < 0x80 ? 0 : UINT32_MAX;
  for (const std::uint8_t one : value.contents) bits = bits << 8 | one;
  return static_cast<std::int32_t>(bits);
}

Octets ber::value(std::uint8_t tag, std::initializer_list<Bytes> parts) {
  Octets out;
  for (const Bytes part : parts) out.add(part);
  const int size = static_cast<int>(out.size());
  return out.insert(0, size < 0x80 ? Octets{tag, size} : Octets{tag, 0x81, size});
}

Octets ber::integer(std::int32_t number, std::uint8_t tag) {
  // X.690 8.3.2: the fewest octets that keep the sign.
  int shift = 24;
  while (shift > 0 && (number >> (shift - 1) == 0 || number >> (shift - 1) == -1)) shift -= 8;
  Octets contents;
  for (; shift >= 0; shift -= 8) contents.add(octet(number >> shift));
  return value(tag, {contents});
}

InvokeReader::InvokeReader(Bytes facility) {
  if (!facility.empty() && facility[0] == remote_operations) rest_ = facility.subspan(1);
}

Parsed<std::optional<Invoke>> InvokeReader::next() {
  while (!rest_.empty()) {
    const auto component = ber::take(rest_);
    if (component && component->tag != invoke_tag) continue;
    const auto invoke = component.and_then([](const ber::Value& one) { return parse_invoke(one.contents); });
    if (invoke) return std::optional(*invoke);
    rest_ = {};
    return tl::unexpected(invoke.error());
  }
  return std::optional<Invoke>();
}

Octets write_invoke(std::int32_t id, Operation operation, Bytes argument) {
  return write_component(invoke_tag, {ber::integer(id), write_code(operation), argument});
}

Octets write_result(const Invoke& invoke, Bytes result) {
  if (result.empty()) return write_component(result_tag, {ber::integer(invoke.id)});
  return write_component(result_tag, {ber::integer(invoke.id),
                                      ber::value(ber::sequence_tag, {write_code(invoke.operation), result})});
}

Octets write_error(const Invoke& invoke, OperationError error) {
  return write_component(error_tag, {ber::integer(invoke.id), write_code(error)});
}

Octets write_reject(const Invoke& invoke, InvokeProblem problem) {
  return write_component(reject_tag, {ber::integer(invoke.id), ber::integer(octet(problem), ber::simple(1))});
}

Octets write_reject() {
  constexpr int badly_structured = 2;
  return write_component(reject_tag,
                         {ber::value(ber::null_tag), ber::integer(badly_structured, ber::simple(0))});
}

}  // namespace gm::device::isdn
