// Between the numbers of DSS1 and those of the user agent.
#pragma once

#include "gm/device/isdn.hpp"
#include "isdn/codec/elements.hpp"

namespace gm::device::isdn {

inline constexpr std::size_t longest_number = 20;

/// What a terminal dials, from the keypad and called number elements of its messages.
class DialledKeys {
 public:
  /// False if they cannot be read. The type of number counts in the first message with keys only.
  bool add(const Message& message);
  /// As the user agent takes it.
  std::string text(const tr114::CallRules& rules) const;
  /// Without regard to the type of number.
  const std::string& as_sent() const { return keys_; }

 private:
  std::string keys_;
  NumberType type_ = NumberType::Unknown;
  std::size_t number_at_ = 0;  ///< Where the digits of that type begin.
};

/// Whether the calling or connected number `id` of the message is marked as restricted.
tr114::Privacy privacy_in(const Message& message, ElementId id);
/// The entry of IsdnPortConfig::msns is for that line.
bool is_msn_of(const Msn& msn, Line line);
/// The one of `lines` whose MSN is the calling number of `setup`, if there is one.
Line line_for(const std::vector<Line>& lines, const std::vector<Msn>& msns, const Message& setup);

/// The contents of a Called party number.
Octets write_msn(Line line, const std::vector<Msn>& msns);
/// Those of a calling, connected or redirecting number. `line` is empty for an internal call.
Octets write_party(Line line, const tr114::Identity& party);
/// Those of a Display: empty unless there is a name to show.
Octets write_name(const tr114::Identity& party);

}  // namespace gm::device::isdn
