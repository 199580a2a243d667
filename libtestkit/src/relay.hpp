// A stateless, record-routing proxy between registered devices (RFC 3261 16.11). What it must remember of a
// message travels in that message's Via and Record-Route, as indexes into a list of flows.
#pragma once

#include <vector>

#include "gm/testkit/script.hpp"

namespace gm::testkit::detail {

class Core;

class Relay {
 public:
  explicit Relay(Core& core) : core_(core) {}

  /// Passes the message on, or returns false if it is not between two devices.
  bool pass(const Flow& from, const sip::MessageView& message);

 private:
  bool pass_request(const Flow& from, const sip::MessageView& request);
  bool pass_response(const sip::MessageView& response);
  std::uint32_t index_of(const Flow& flow);
  std::optional<Flow> flow_at(std::optional<std::uint32_t> index) const;

  Core& core_;
  std::vector<Flow> flows_;
};

}  // namespace gm::testkit::detail
