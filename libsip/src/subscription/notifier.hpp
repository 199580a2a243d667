/// @file
/// The notifier (RFC 6665 4.2).
#pragma once

#include "subscription/subscription.hpp"

namespace gm::sip::detail {

/// Grants a subscription and its refreshes, and sends the latest state.
class Notifier final : public Subscription {
 public:
  Notifier(Stack& stack, SubscriptionEvents& events, SubscriptionId id, const Flow& flow, const Event& event,
           Dialog dialog, NotifierOptions options);
  /// Answers a first SUBSCRIBE or a refresh, and sends the NOTIFY that must follow.
  Result<> answer(IncomingRequest& request);
  Result<> set_state(Builder state);
  Result<> terminate(std::string_view reason, std::optional<Seconds> retry_after, bool with_state);
  bool owns(const MessageView& subscribe) const override;
  void receive(IncomingRequest& request) override;

 private:
  Result<Seconds> grant(IncomingRequest& request) const;
  Builder start_notify(std::string_view state);
  /// One NOTIFY is under way at a time, so that none overtakes another.
  Result<> notify();
  void expire(bool asked_for);
  void on_final_response(const MessageView& response) override;
  void on_failure(const Error& error) override;

  NotifierOptions options_;
  TimePoint expires_at_;
  bool outdated_ = false;  ///< The NOTIFY under way does not have the latest state.
};

}  // namespace gm::sip::detail
