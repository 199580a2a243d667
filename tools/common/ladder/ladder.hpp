/// @file
/// Draws the messages of a call as text.
///
///     gm::ladder::Ladder ladder;
///     ladder.add(time, "phone", "network", message);
///     std::fputs(ladder.text().c_str(), stdout);
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "gm/platform/loop.hpp"
#include "gm/sip/message.hpp"

namespace gm::ladder {

/// One arrow.
struct Step {
  std::optional<Duration> time;  ///< From any origin.
  std::string from;
  std::string to;
  std::string label;
  std::string margin;              ///< Before the time, such as a frame number.
  std::vector<std::string> notes;  ///< Lines below the arrow.
};

/// `INVITE +49305550100 [SDP]`, `200 OK (INVITE)`. A service code's PIN is hidden.
std::string label(const sip::MessageView& message);

/// A peer's text made safe for a terminal: control characters, invisible ones such as those that turn the
/// direction of writing, and bytes that are no UTF-8 become `?`. Line ends and tabs stay if `keep_lines` is
/// set.
std::string printable(std::string_view text, bool keep_lines = false);

/// The parties in the order in which they first appear.
std::vector<std::string> parties(std::span<const Step> steps);

/// A column for each party and a line for each step.
std::string draw(std::span<const Step> steps);

class Ladder {
 public:
  void add(Duration time, std::string_view from, std::string_view to, const sip::MessageView& message) {
    add({time, std::string(from), std::string(to), label(message)});
  }
  void add(Step step) { steps_.push_back(std::move(step)); }

  bool empty() const { return steps_.empty(); }
  std::string text() const { return draw(steps_); }

 private:
  std::vector<Step> steps_;
};

}  // namespace gm::ladder
