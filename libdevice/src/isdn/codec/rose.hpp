// The Facility element (Q.932 8.2.3): remote operations in BER, with the ETSI's values.
#pragma once

#include <optional>

#include "isdn/codec/message.hpp"

namespace gm::device::isdn {

namespace ber {

inline constexpr std::uint8_t integer_tag = 0x02;
inline constexpr std::uint8_t null_tag = 0x05;
inline constexpr std::uint8_t object_tag = 0x06;
inline constexpr std::uint8_t enumerated_tag = 0x0a;
inline constexpr std::uint8_t sequence_tag = 0x30;

/// `[number] IMPLICIT`, of a simple and of a constructed type.
constexpr std::uint8_t simple(int number) {
  return octet(0x80 | number);
}
constexpr std::uint8_t constructed(int number) {
  return octet(0xa0 | number);
}

struct Value {
  std::uint8_t tag = 0;
  Bytes contents{};
};

/// Takes one value, of definite or indefinite length, from the start of `rest`.
Parsed<Value> take(Bytes& rest);
/// Of an INTEGER or ENUMERATED of up to four octets.
std::optional<std::int32_t> to_integer(const Value& value);

/// The parts are at most 255 octets together.
Octets value(std::uint8_t tag, std::initializer_list<Bytes> parts = {});
Octets integer(std::int32_t number, std::uint8_t tag = integer_tag);

}  // namespace ber

/// Local values. From `Ect` on, the last arc of an object identifier of EN 300 369.
enum class Operation : std::int32_t {
  Unknown = -1,
  Begin3pty = 4,
  End3pty = 5,
  EctExecute = 6,
  ChargingRequest = 30,
  AocSCurrency = 31,
  AocDCurrency = 33,
  AocECurrency = 35,
  Ect = 0x1000,
  ExplicitEctExecute = Ect + 1,
  EctLinkIdRequest = Ect + 4,
};

enum class OperationError : std::int32_t {
  NotSubscribed = 0,
  NotAvailable = 3,
  InvalidCallState = 7,
  InteractionNotAllowed = 10,
  ResourceUnavailable = 11,
  LinkIdNotAssigned = static_cast<int>(Operation::Ect) + 21,
};

enum class InvokeProblem : std::uint8_t { UnrecognizedOperation = 1, MistypedArgument = 2 };

struct Invoke {
  std::int32_t id = 0;
  Operation operation = Operation::Unknown;
  std::optional<std::int32_t> argument{};  ///< If it is a number, as for all that we serve.
};

/// Walks the invocations of one Facility element. The other components are skipped: nothing that we invoke
/// has an answer.
class InvokeReader {
 public:
  explicit InvokeReader(Bytes facility);
  /// None at the end. After an error there is no more.
  Parsed<std::optional<Invoke>> next();

 private:
  Bytes rest_;
};

// Each gives the contents of a Facility element.
Octets write_invoke(std::int32_t id, Operation operation, Bytes argument = {});
Octets write_result(const Invoke& invoke, Bytes result = {});
Octets write_error(const Invoke& invoke, OperationError error);
Octets write_reject(const Invoke& invoke, InvokeProblem problem);
/// For a component that cannot be read.
Octets write_reject();

/// Gives each invocation in `message` to `serve`, and each answer of that, or a rejection, to `send`.
template <class Serve, class Send>
void answer_invokes(const Message& message, Serve serve, Send send) {
  ElementReader elements(message.elements);
  while (const auto element = elements.next()) {
    if (element->id != ElementId::Facility) continue;
    InvokeReader reader(element->contents);
    auto invoke = reader.next();
    for (; invoke && *invoke; invoke = reader.next()) send(serve(**invoke));
    if (!invoke) send(write_reject());
  }
}

/// Gives `send` a FACILITY that rejects it for each invocation in `message`.
template <class Send>
void reject_invokes(const Message& message, Send send) {
  answer_invokes(
      message,
      [](const Invoke& invoke) { return write_reject(invoke, InvokeProblem::UnrecognizedOperation); },
      [&](Bytes answer) { send(Draft(MessageType::Facility).add(ElementId::Facility, answer)); });
}

}  // namespace gm::device::isdn
