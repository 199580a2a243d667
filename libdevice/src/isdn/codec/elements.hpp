// The contents of the information elements that call control reads or writes (Q.931 4.5).
#pragma once

#include "gm/device/isdn_driver.hpp"
#include "isdn/codec/message.hpp"

namespace gm::device::isdn {

/// Q.850. Any value from 1 to 127 passes through.
enum class Cause : std::uint8_t {
  UnallocatedNumber = 1,
  ChannelUnacceptable = 6,
  Preemption = 8,
  Normal = 16,
  Busy = 17,
  NoUserResponding = 18,
  NoAnswer = 19,
  Rejected = 21,
  NotSelected = 26,
  OutOfOrder = 27,
  InvalidNumber = 28,
  FacilityRejected = 29,
  StatusResponse = 30,
  Unspecified = 31,
  NoChannel = 34,
  NetworkOutOfOrder = 38,
  TemporaryFailure = 41,
  Congestion = 42,
  ChannelNotAvailable = 44,
  BearerNotImplemented = 65,
  ServiceNotImplemented = 79,
  InvalidCallReference = 81,
  NoSuchChannel = 82,
  Incompatible = 88,
  MissingElement = 96,
  UnknownMessage = 97,
  UnknownOrUntimelyMessage = 98,
  InvalidElement = 100,
  WrongState = 101,
  TimerExpired = 102,
  Interworking = 127,
};

enum class Location : std::uint8_t { User = 0, LocalNetwork = 2, BeyondInterworking = 10 };

Parsed<Cause> parse_cause(Bytes contents);
Octets write_cause(Cause cause, Location location = Location::LocalNetwork);
/// A message that has nothing but a cause.
Draft with_cause(MessageType type, Cause cause, Location location = Location::LocalNetwork);

/// The mandatory element `id` by `parse`, or the cause with which its lack is answered (Q.931 5.8.6).
template <class T>
tl::expected<T, Cause> mandatory(const Message& message, ElementId id, Parsed<T> (*parse)(Bytes)) {
  const auto contents = message.find(id);
  if (!contents || message.needs_unknown_element()) return tl::unexpected(Cause::MissingElement);
  return parse(*contents).map_error([](const ParseError& /*error*/) { return Cause::InvalidElement; });
}

/// A Channel identification. The default is "any channel".
struct ChannelWish {
  std::optional<BChannel> channel{};
  bool exclusive = false;
  bool none = false;  ///< "No channel".
};

Parsed<ChannelWish> parse_channel(Bytes contents);
/// Exclusive, or "no channel".
Octets write_channel(std::optional<BChannel> channel);

/// What a Bearer capability asks for.
enum class Bearer : std::uint8_t { Speech, Audio, Wideband, Data, Unsupported };

Parsed<Bearer> parse_bearer(Bytes contents);
Octets write_bearer(Bearer bearer);

enum class Progress : std::uint8_t { NotEndToEnd = 1, InBand = 8 };

Octets write_progress(Progress progress);

enum class NumberType : std::uint8_t { Unknown = 0, International = 1, National = 2 };
enum class Showing : std::uint8_t { Allowed = 0, Restricted = 1, Unavailable = 2 };

/// A called, calling, connected or redirecting number.
struct Number {
  NumberType type = NumberType::Unknown;
  std::optional<Showing> showing{};  ///< A called number has none.
  bool from_network = false;         ///< The screening indicator: "network provided", or else not screened.
  std::string_view digits{};
};

/// Digits, `*`, `#` and `+`. The result views `contents`.
Parsed<std::string_view> parse_keys(Bytes contents);
Parsed<Number> parse_number(Bytes contents);
Octets write_number(const Number& number);

/// The value of a Call state, or the class of a Restart indicator.
Parsed<std::uint8_t> parse_small_value(Bytes contents);

}  // namespace gm::device::isdn
