/// @file
/// What a subscriber and a notifier share (RFC 6665).
#pragma once

#include "gm/platform/detail/event_queue.hpp"
#include "gm/sip/dialog.hpp"
#include "gm/sip/subscription.hpp"

namespace gm::sip::detail {

/// Something for the user's handlers: a NOTIFY, or else the end.
struct SubscriptionEvent {
  SubscriptionId id;
  const MessageView* notify = nullptr;
  std::unique_ptr<SubscriptionEnd> end{};
};
using SubscriptionEvents = gm::detail::EventQueue<SubscriptionEvent>;

/// One subscription in a dialog of its own. It has one request under way at a time.
class Subscription {
 public:
  /// The states of RFC 6665 4.1.2. A notifier is in NotifyWait until it has sent its first NOTIFY.
  enum class State : std::uint8_t { NotifyWait, Pending, Active, Terminated };

  Subscription(Stack& stack, SubscriptionEvents& events, SubscriptionId id, Flow flow, const Event& event);
  Subscription(const Subscription&) = delete;
  Subscription& operator=(const Subscription&) = delete;
  virtual ~Subscription() = default;

  State state() const { return state_; }
  /// Whether this NOTIFY or SUBSCRIBE is for this subscription.
  virtual bool owns(const MessageView& request) const = 0;
  virtual void receive(IncomingRequest& request) = 0;

 protected:
  /// A task for a timer. It runs `step` and then the user's handlers, which may destroy anything.
  template <class Step>
  Task transition(const Step& step) {
    return [this, step] { events_.run_and_deliver(step); };
  }
  void enter(State state) { state_ = state; }
  void report_notify(const MessageView& notify) { events_.push({.id = id_, .notify = &notify}); }
  /// Reports the end. The table destroys the subscription when it delivers that.
  void end(SubscriptionEnd how);

  /// Whether the request's Event has our package and our `id` (RFC 6665 8.2.1).
  bool is_own_event(const MessageView& request) const;
  void add_event(Builder& request) const;
  void add_contact(Builder& message, const std::string& contact) const;
  /// Sends `request` as the one under way, with the dialog's numbers for any challenge.
  Result<> send(Builder request, const std::shared_ptr<Authenticator>& authenticator);
  bool request_pending() const { return request_.pending(); }
  /// Answers 500 and returns false if the request is out of order. Otherwise it takes the request's Contact.
  bool admit(IncomingRequest& request);

  virtual void on_final_response(const MessageView& response) = 0;
  virtual void on_failure(const Error& error) = 0;

  Stack& stack_;
  EventLoop& loop_;
  Flow flow_;
  std::optional<Dialog> dialog_;
  std::uint32_t cseq_ = 0;  ///< The number of our last request, until there is a dialog.
  Timer expiry_;

 private:
  SubscriptionEvents& events_;
  const SubscriptionId id_;
  const std::string package_;
  const std::string event_id_;
  ClientTransaction request_;
  State state_ = State::NotifyWait;
};

/// Whether this response to a refresh or a NOTIFY says that the subscription is gone (RFC
/// 6665 4.1.2.2, 4.2.2).
bool ends_subscription(int status);

}  // namespace gm::sip::detail
