// The value of the Session-ID header (RFC 7329; SVC-6).
#pragma once

#include <array>

#include "gm/platform/platform.hpp"
#include "gm/tr114/gate.hpp"

namespace gm::tr114 {

// It has 32 characters, or none.
class SessionIdText {
 public:
  static constexpr std::size_t size = 32;

  SessionIdText() = default;
  explicit SessionIdText(std::string_view text) { text.copy(text_.data(), size); }
  bool empty() const { return text_[0] == '\0'; }
  std::string_view text() const { return {text_.data(), size}; }

 private:
  std::array<char, size> text_{};
};

class SessionIdMaker {
 public:
  SessionIdMaker(Platform& platform, const CallRules& rules, const Gate& gate);

  // A value of our own. It is empty if the profile sends no Session-ID.
  SessionIdText for_call_id(std::string_view call_id) const;
  // The value in the message, which a call must keep (RFC 7329 4.2), or else one of our own.
  SessionIdText for_message(const sip::MessageView& message) const;

 private:
  Platform& platform_;
  const CallRules& rules_;
  const Gate& gate_;
  std::array<std::uint8_t, 16> key_{};
};

}  // namespace gm::tr114
