/// @file
/// The two ways in which a network asks a device to register anew, read as a user agent reads them. A
/// UserAgent obeys them by itself: these functions are for programs that judge a trace.
#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include "gm/sip/message.hpp"

namespace gm::tr114 {

/// A registration, as its REGISTER and the 200 show it.
struct ObservedBinding {
  std::string user{};                  ///< The user part of the address of record.
  std::string contact{};               ///< The URI in the REGISTER's Contact.
  std::string instance{};              ///< Its `+sip.instance`, without quotes or angle brackets.
  std::vector<std::string> servers{};  ///< The values of Service-Route and Path.
};

/// If this NOTIFY of the `reg` event deactivates or shortens the binding, the time that the binding has left.
/// That is zero after a deactivation (RFC 3680; REG-8).
std::optional<std::chrono::seconds> time_left_after(const sip::MessageView& notify,
                                                    const ObservedBinding& binding,
                                                    const Limits& limits = {});

/// Whether this is a 504 by which one of the binding's servers asks for a new registration (REG-9).
bool asks_for_restoration(const sip::MessageView& response, const ObservedBinding& binding,
                          const Limits& limits = {});

}  // namespace gm::tr114
