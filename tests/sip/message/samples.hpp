// Messages for the tests of the message layer, and a way to compare all that was parsed from one.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "gm/sip/message.hpp"

namespace gm::sip::test {

std::string read_file(const std::string& path);

/// The messages of bench/corpus and tests/data/field.
std::vector<std::string> project_messages();

/// An OPTIONS request with the five headers that it needs, then `lines`, then the empty line and `body`.
std::string request_with(std::string_view lines, std::string_view body = {});

/// The text with the first `from` in it replaced.
std::string replaced(std::string text, std::string_view from, std::string_view to);

/// Every typed field, header line and verdict as text, or the error.
std::string dump(const MessageView& message);
std::string dump(const Parsed<MessageView>& message);

using Strings = std::vector<std::string>;

Strings raw_values(const MessageView& message, HeaderId id);

/// Every value of a header; the cause of any error ends up in `errors`.
template <HeaderId id>
std::vector<HeaderValue<id>> values(const MessageView& message, Strings* errors = nullptr) {
  std::vector<HeaderValue<id>> found;
  for (const auto& value : message.all<id>()) {
    if (value || !errors) {
      found.push_back(value.value());
    } else {
      errors->emplace_back(value.error().cause);
    }
  }
  return found;
}

}  // namespace gm::sip::test
