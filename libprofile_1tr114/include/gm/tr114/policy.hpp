/// @file
/// A vendor's say in what the stack does. Each callback may be set alone; an empty one stands for the
/// default. They run in the middle of the stack's work: they get facts that are valid during the call, return
/// a decision, and must not call the user agent. What they return is still held to the profile.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "gm/sip/message.hpp"
#include "gm/tr114/call.hpp"
#include "gm/tr114/line.hpp"
#include "gm/tr114/tables.hpp"

namespace gm::tr114 {

/// A rule that a message breaks. It holds no password, PIN or key.
struct Violation {
  std::string_view rule{};    ///< The rule's id, as a literal such as `TAB-3`.
  std::string clause{};       ///< Where the rule stands, such as `1TR114 7.3.4, item 47`.
  std::string explanation{};  ///< In plain words. It may quote a name from the message.

  /// One line, such as `TAB-3 (1TR114 7.3.4, item 47): ...`.
  std::string to_string() const;
  /// The same line as an error with Errc::Forbidden.
  Error to_error() const { return {Errc::Forbidden, to_string(), rule}; }
  friend bool operator==(const Violation&, const Violation&) = default;
};

/// A message's text for a log. Digest responses, SRTP keys, passwords in URIs, the arguments of service codes
/// (where PINs stand) and digits in INFO bodies are overwritten with `X`; the length stays the same.
std::string redact(std::string_view text);

/// What becomes of an incoming call before the application hears of it.
struct CallDecision {
  enum class Action : std::uint8_t { Accept, Reject, Forward };

  static CallDecision accept() { return {}; }
  /// A status that the profile does not let a device send is reported as a violation, and 603 is sent.
  static CallDecision reject(int status = 603) { return {Action::Reject, status, {}}; }
  /// Forwards by 302. If the profile or the number forbids that, it is reported, and the call is accepted.
  static CallDecision forward(std::string number) { return {Action::Forward, 302, std::move(number)}; }

  Action action = Action::Accept;
  int status = 0;
  std::string target{};
};

struct DialFacts {
  LineId line{};
  std::string_view number{};  ///< As dialled. A service code may hold a PIN.
};

struct DialDecision {
  enum class Action : std::uint8_t { Allow, Rewrite, Block };

  static DialDecision allow() { return {}; }
  static DialDecision rewrite(std::string number) { return {Action::Rewrite, std::move(number)}; }
  static DialDecision block(std::string reason) { return {Action::Block, std::move(reason)}; }

  Action action = Action::Allow;
  std::string text{};  ///< The new number, or the reason that the caller's error gives.
};

struct CodecFacts {
  LineId line{};
  bool outgoing = false;
  std::string_view remote{};             ///< The other party's number, if known.
  std::span<const rtp::Codec> codecs{};  ///< In the order that the stack would use.
};

/// The removals come first, so naming a header in both replaces it.
struct HeaderEdits {
  std::vector<std::string> remove{};
  std::vector<HeaderField> add{};
};

/// A message that has passed the gate, or that came in and was refused.
struct ObservedMessage {
  Way way = Way::Sending;
  /// As on the wire: it can hold digest responses, SRTP keys and PINs. Log redacted() instead.
  const sip::MessageView& sensitive;

  std::string redacted() const { return redact(sensitive.text()); }
};

struct Policy {
  /// Decides on an incoming call. Without it, every call is accepted.
  std::function<CallDecision(const IncomingCall&)> screen_call{};
  /// Decides on a number that is dialled, or that a REFER names. Without it, every number is allowed. It is
  /// not asked about an emergency number (CALL-11), and cannot rewrite one that starts with 11 (CALL-1).
  std::function<DialDecision(const DialFacts&)> screen_number{};
  /// Returns codecs, best first. Those left out follow in their own order, and others are ignored.
  std::function<std::vector<rtp::Codec>(const CodecFacts&)> order_codecs{};
  /// The order of proxies, and the delay of a retry.
  RegistrationPolicy registration{};

  /// Sees each message that is about to be sent, with its secrets, as ObservedMessage::sensitive does. An
  /// edit that would break a rule, touch one of MessageRules::stack_headers or make a datagram too large is
  /// left out and reported to on_violation, and the message goes without it: no answer can stop a message.
  std::function<HeaderEdits(const sip::MessageView&)> edit_headers{};

  /// With Way::Sending, we or a callback tried to break a rule. With Way::Receiving, the network broke it.
  std::function<void(Way, const Violation&)> on_violation{};
  /// Sees each message, but for the retransmissions that a transaction makes or absorbs.
  std::function<void(const ObservedMessage&)> on_message{};
};

}  // namespace gm::tr114
