// Q.931 messages (clause 4): the header, and the way through their information elements.
#pragma once

#include <optional>

#include "gm/platform/result.hpp"
#include "isdn/codec/octets.hpp"

namespace gm::device::isdn {

enum class MessageType : std::uint8_t {
  Alerting = 0x01,
  CallProceeding = 0x02,
  Progress = 0x03,
  Setup = 0x05,
  Connect = 0x07,
  SetupAcknowledge = 0x0d,
  ConnectAcknowledge = 0x0f,
  SuspendReject = 0x21,
  ResumeReject = 0x22,
  Hold = 0x24,
  Suspend = 0x25,
  Resume = 0x26,
  HoldAcknowledge = 0x28,
  HoldReject = 0x30,
  Retrieve = 0x31,
  RetrieveAcknowledge = 0x33,
  RetrieveReject = 0x37,
  Disconnect = 0x45,
  Restart = 0x46,
  Release = 0x4d,
  RestartAcknowledge = 0x4e,
  ReleaseComplete = 0x5a,
  Facility = 0x62,
  Notify = 0x6e,
  StatusEnquiry = 0x75,
  Information = 0x7b,
  Status = 0x7d,
};

/// Of codeset 0.
enum class ElementId : std::uint8_t {
  Bearer = 0x04,
  Cause = 0x08,
  CallState = 0x14,
  Channel = 0x18,
  Facility = 0x1c,
  Progress = 0x1e,
  Notification = 0x27,
  Display = 0x28,
  Keypad = 0x2c,
  Signal = 0x34,
  ConnectedNumber = 0x4c,
  CallingNumber = 0x6c,
  CalledNumber = 0x70,
  RedirectingNumber = 0x74,
  RestartIndicator = 0x79,
  LowLayer = 0x7c,
  HighLayer = 0x7d,
  SendingComplete = 0xa1,
};

/// One octet long, as on a basic access. The default is the global one.
struct CallReference {
  std::uint8_t value = 0;
  bool of_terminal = false;  ///< The terminal chose it.
  bool dummy = false;
  friend bool operator==(const CallReference&, const CallReference&) = default;
};

struct Element {
  ElementId id{};
  /// Empty if the element runs past the end of the message, so that no reader takes it for sound.
  Bytes contents{};
};

/// Walks the elements of codeset 0, and skips those behind a shift.
class ElementReader {
 public:
  explicit ElementReader(Bytes elements) : rest_(elements) {}
  std::optional<Element> next();

 private:
  Bytes rest_;
  int locked_codeset_ = 0;
};

/// A view of a message from a terminal.
struct Message {
  CallReference reference{};
  MessageType type{};
  Bytes elements{};

  /// The contents of the element, or of its repetition number `index`.
  std::optional<Bytes> find(ElementId id, std::size_t index = 0) const;
  /// Q.931 5.8.7.1: it has an element that we do not know, and that is marked "comprehension required".
  bool needs_unknown_element() const;
};

/// An error is a message that Q.931 5.8.1 to 5.8.3.1 say to ignore.
Parsed<Message> parse_message(Bytes octets);

/// A message to a terminal, apart from its call reference.
class Draft {
 public:
  Draft(MessageType type) : type_(type) {}

  /// Keeps the elements in ascending order. One that is empty, or has no room, is left out.
  Draft& add(ElementId id, Bytes contents);
  /// For an element of a single octet.
  Draft& add(ElementId id);
  MessageType type() const { return type_; }
  /// The contents of that element; empty if there is none.
  Bytes find(ElementId id) const { return Message{.elements = elements_}.find(id).value_or(Bytes()); }
  Octets write(CallReference reference) const;

 private:
  Draft& insert(ElementId id, Bytes element);

  MessageType type_;
  Octets elements_;
};

}  // namespace gm::device::isdn
