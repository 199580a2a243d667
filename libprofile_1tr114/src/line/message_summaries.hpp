/// @file
/// Keeps each registered line subscribed to its message summary, if the profile wants that (RFC 3842).
#pragma once

#include <functional>
#include <map>

#include "line/line_table.hpp"
#include "registration/line_subscription.hpp"

namespace gm::tr114 {

class MessageSummaries {
 public:
  using Handler = std::function<void(LineId, const sip::MessageView& notify)>;

  MessageSummaries(sip::Stack& stack, const RegistrationRules& rules, const LineTable& table,
                   const ProxyChooser& chooser, Handler on_notify)
      : stack_(stack), rules_(rules), table_(table), chooser_(chooser), on_notify_(std::move(on_notify)) {}

  /// Call it whenever a line has registered, been refreshed, gone down or been removed.
  void review();
  /// Takes a NOTIFY of one of the subscriptions, and returns whether it was one.
  bool receive(sip::IncomingRequest& request);

 private:
  sip::Stack& stack_;
  const RegistrationRules& rules_;
  const LineTable& table_;
  const ProxyChooser& chooser_;
  Handler on_notify_;
  std::map<LineId, LineSubscription> subscriptions_;
};

}  // namespace gm::tr114
