// The keys of an outside call, taken apart for the choice of a line and for the vendor's policy.
#pragma once

#include <string>
#include <string_view>

#include "exchange/plan/directory.hpp"

namespace gm::device {

struct OutsideNumber {
  Line named_line{};  ///< The line whose prefix was dialled.
  tr114::Privacy privacy = tr114::Privacy::Default;
  std::string_view number{};  ///< What follows the prefixes.
};

/// The prefixes that may stand before a number: one of a line and one for privacy, in either order. A port
/// understands the privacy prefixes of all the exchange's networks, whichever line it dials on.
class Prefixes {
 public:
  /// `directory` must outlive it.
  explicit Prefixes(const Directory& directory);

  OutsideNumber split(std::string_view keys) const;
  /// Every sequence of them, and the empty one.
  std::vector<std::string> combinations() const;
  /// As OutgoingCall::destination describes it.
  std::string global_destination(Line line, std::string_view number) const;

 private:
  void take_privacy(OutsideNumber& outside) const;

  const Directory& directory_;
  std::vector<std::pair<std::string, tr114::Privacy>> privacy_;
};

/// Empty if the line's network has none for that.
std::string_view privacy_prefix(Line line, tr114::Privacy privacy);
/// Germany's 010xx and 0100xx choose a carrier for one call, and say nothing of where it goes.
std::string_view without_carrier_selection(std::string_view number, Line line);

}  // namespace gm::device
