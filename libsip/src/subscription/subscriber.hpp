/// @file
/// The subscriber (RFC 6665 4.1).
#pragma once

#include "subscription/subscription.hpp"

namespace gm::sip::detail {

/// Subscribes, refreshes until the end, and answers the NOTIFYs.
class Subscriber final : public Subscription {
 public:
  Subscriber(Stack& stack, SubscriptionEvents& events, SubscriptionId id, const Flow& flow,
             const Event& event, SubscribeOptions options);
  Result<> send_subscribe();
  /// Without a dialog, the SUBSCRIBE that ends it waits until the first NOTIFY has made one.
  void unsubscribe();
  bool owns(const MessageView& notify) const override;
  void receive(IncomingRequest& request) override;

 private:
  Builder first_request();
  /// A NOTIFY says that the subscription lives.
  void keep_subscription(std::optional<Seconds> expires);
  void grant(Seconds granted);
  void refresh();
  void on_final_response(const MessageView& response) override;
  void on_accepted(const MessageView& response);
  bool ask_for_longer_expiry(const MessageView& response);
  void on_failure(const Error& error) override;
  void retry_later(Duration least);
  void on_timer_n();

  SubscribeOptions options_;
  const std::string call_id_;
  const std::string tag_;
  Seconds asked_{0};
  TimePoint expires_at_;
  bool leaving_;                  ///< We want the subscription to end, and ask for an expiry of zero.
  bool in_dialog_ = false;        ///< The last SUBSCRIBE was a refresh.
  bool notified_expiry_ = false;  ///< A NOTIFY with `expires` has come since the last SUBSCRIBE.
  bool lengthened_ = false;       ///< A 423 was obeyed, and no 2xx has followed yet.
  Timer refresh_;
  Timer timer_n_;
};

}  // namespace gm::sip::detail
