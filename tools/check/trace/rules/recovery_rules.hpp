/// @file
/// REG-8 and REG-9: the network asks for a new registration, and must get one.
#pragma once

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
    std::string contact, instance;
    std::vector<std::string> servers;  ///< Of Service-Route and Path.
    std::optional<Duration> since;
    std::shared_ptr<bool> renewed;  ///< Set while a REGISTER is owed.
  };

  void on_register(const Event& event);
  void on_registered(const Event& event);
  void on_notify(Call& call, const Event& event);
  void on_timeout(Call& call, const Event& event);
  void ask_for_register(Call& call, const Event& event, Registered& line, std::string_view rule,
                        Duration within, std::string_view after);

  Judge& judge_;
  RecentMap<std::string, Registered> lines_{1024};
};

}  // namespace gm::check
