// A message as plain lines. Unlike sip::Builder it checks nothing, as a script must be able to send anything.
#pragma once

#include <string>
#include <vector>

#include "gm/testkit/script.hpp"

namespace gm::testkit::detail {

class Draft {
 public:
  explicit Draft(std::string start_line) : start_line_(std::move(start_line)) {}
  /// With the headers that a response copies from its request, which came from `source`.
  static Draft response(const sip::MessageView& request, const Endpoint& source, int status,
                        const std::string& reason, std::string_view tag);

  Draft& add(std::string_view name, std::string_view value);
  /// The text, with the script's headers in place of ours.
  std::string finish(const Content& content) const;

 private:
  std::string start_line_;
  std::vector<std::string> lines_;
};

/// The value of a header in a script's lines.
std::optional<std::string> scripted_header(const Content& content, std::string_view name);

/// `UDP`, `TCP` or `TLS`.
std::string_view via_transport(WireProtocol protocol);
/// The URI parameter for it; nothing for UDP.
std::string_view transport_param(WireProtocol protocol);

}  // namespace gm::testkit::detail
