/// @file
/// JSON that is safe to print on a terminal.
#pragma once

#include <nlohmann/json.hpp>
#include <string>

namespace gm::check {

/// One line. Bytes that are not UTF-8 become U+FFFD, and each character that would steer a terminal or hide
/// text is written as an escape.
std::string json_text(const nlohmann::ordered_json& value);

}  // namespace gm::check
