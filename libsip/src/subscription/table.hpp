/// @file
/// What subscribers and notifiers share.
#pragma once

#include <map>

#include "gm/sip/dialog.hpp"
#include "gm/sip/subscription.hpp"

namespace gm::sip::detail {

class Usage;

struct SubscriptionTable {
  explicit SubscriptionTable(Stack& on) : stack(on) {}
  /// Fails at Limits::subscriptions for that role.
  Result<> check_room(bool notifier) const;
  /// Null if the id is stale or of the other role.
  std::shared_ptr<Usage> find(SubscriptionId id, bool notifier) const;

  Stack& stack;
  SubscriptionId last_id;
  std::map<SubscriptionId, std::shared_ptr<Usage>> usages;
};

/// One subscription, in either role. Whoever calls it holds it; after a handler it checks removed().
class Usage : public std::enable_shared_from_this<Usage> {
 public:
  Usage(SubscriptionTable& table, bool is_notifier, Flow flow, std::string_view package,
        std::string_view event_id);
  Usage(const Usage&) = delete;
  Usage& operator=(const Usage&) = delete;
  virtual ~Usage() = default;

  /// Whether this NOTIFY or SUBSCRIBE is for this subscription.
  virtual bool owns(const MessageView& request) const = 0;
  virtual void receive(IncomingRequest& request) = 0;
  /// Leaves the table, silently. A request under way is finished by the stack.
  virtual void remove();
  bool removed() const { return table_ == nullptr; }
  bool active() const { return active_; }

  const SubscriptionId id;
  const bool notifier;

 protected:
  /// RFC 6665 8.2.1
  bool is_own_event(const MessageView& request) const;
  void add_contact(Builder& message, const std::string& contact) const;
  /// Sends `request` as the one under way, with the dialog's numbers for any challenge.
  Result<> send(Builder request, const std::shared_ptr<Authenticator>& authenticator);
  /// Answers 500 and returns false if the request is out of order; else takes its Contact.
  bool admit(IncomingRequest& request);
  /// Removes the subscription and calls `on_end`.
  void end(const SubscriptionEnd& how);

  virtual void on_final_response(const MessageView& response) = 0;
  virtual void on_failure(const Error& error) = 0;

  SubscriptionTable* table_;
  EventLoop& loop_;
  Flow flow_;
  std::optional<Dialog> dialog_;
  std::uint32_t cseq_ = 0;  ///< Of our last request, until there is a dialog.
  ClientTransaction request_;
  std::function<void(const SubscriptionEnd&)> on_end_;
  Timer expiry_;
  const std::string package_;
  const std::string event_id_;
  bool active_ = false;
};

/// RFC 6665 4.1.2.2 and 4.2.2.
bool ends_subscription(int status);

}  // namespace gm::sip::detail
