/// @file
/// A BYE or a CANCEL that nobody has answered is sent again once the network can be reached (CALL-12).
#pragma once

#include "trace/recent_map.hpp"
#include "trace/rules/call.hpp"

namespace gm::check {

class HangUpWatch {
 public:
  explicit HangUpWatch(Judge& judge) : judge_(judge) {}

  void follow(Call& call, const Event& event);

 private:
  struct Unanswered {
    std::string call_id;
    Duration first_sent{};
    Duration last_sent{};
    Finding finding;
    std::shared_ptr<bool> settled;  ///< It is set once the device owes the request again.
  };

  void on_network_reached(const Event& event, std::vector<Unanswered>& requests);

  Judge& judge_;
  /// The device is known by its identity, as its address may change during an outage.
  RecentMap<std::size_t, std::vector<Unanswered>> unanswered_{1024};
};

}  // namespace gm::check
