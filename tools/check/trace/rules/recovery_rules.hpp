/// @file
/// The device registers anew when the network asks for that, or when a NAT has changed its public address
/// (REG-8, REG-9, REG-11).
#pragma once

#include "gm/tr114/notices.hpp"
#include "trace/recent_map.hpp"
#include "trace/rules/call.hpp"

namespace gm::check {

class RecoveryWatch {
 public:
  explicit RecoveryWatch(Judge& judge) : judge_(judge) {}

  void follow(Call& call, const Event& event);

 private:
  /// The latest registration of one identity.
  struct Registered {
    tr114::ObservedBinding binding;
    std::string flow;            ///< The two ends between which the 200 passed.
    std::string public_address;  ///< The device's end as the proxy saw it, or empty if the 200 did not say.
    std::optional<Duration> since;
    std::shared_ptr<bool> renewed;  ///< It is set while a REGISTER is owed.
  };

  void on_register(const Event& event);
  void on_registered(const Event& event);
  void on_notify(Call& call, const Event& event);
  void on_response(Call& call, const Event& event);
  void ask_for_register(Call& call, const Event& event, Registered& line, std::string_view rule,
                        Duration within, std::string_view after);

  Judge& judge_;
  RecentMap<std::string, Registered> lines_{1024};
};

}  // namespace gm::check
