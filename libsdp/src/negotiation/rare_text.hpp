// A text that is empty in nearly every call, and then takes no more room than a pointer.
#pragma once

#include <memory>
#include <string>
#include <string_view>

namespace gm::sdp::detail {

class RareText {
 public:
  RareText() = default;
  explicit RareText(std::string_view text)
      : text_(text.empty() ? nullptr : std::make_unique<std::string>(text)) {}
  RareText(const RareText& other) : RareText(other.view()) {}
  RareText(RareText&&) noexcept = default;
  RareText& operator=(RareText other) noexcept {
    text_.swap(other.text_);
    return *this;
  }

  std::string_view view() const { return text_ ? std::string_view(*text_) : std::string_view(); }

 private:
  std::unique_ptr<std::string> text_;
};

}  // namespace gm::sdp::detail
