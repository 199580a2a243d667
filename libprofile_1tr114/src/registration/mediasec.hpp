/// @file
/// The agreement on media security that is made while registering (NET-8). It follows RFC 3329's pattern. The
/// headers of the first REGISTER are as Telekom publishes them; those of later requests follow other
/// implementations.
#pragma once

#include <string>
#include <vector>

#include "gm/sip/builder.hpp"

namespace gm::tr114 {

class Mediasec {
 public:
  /// Takes the Security-Server list of a 401, 494 or 200. Returns whether the next request will differ.
  bool learn(const sip::MessageView& response);
  /// Whether the network has listed SDES-SRTP.
  bool agreed() const { return agreed_; }

  void add_to_register(sip::Builder& request) const;
  /// Adds the headers of a request other than REGISTER, if there is an agreement.
  void add_to_request(sip::Builder& request) const;

 private:
  void add_verification(sip::Builder& request) const;

  std::vector<std::string> offered_;  ///< The network's list, byte for byte.
  bool agreed_ = false;
  bool send_client_ = true;
};

}  // namespace gm::tr114
