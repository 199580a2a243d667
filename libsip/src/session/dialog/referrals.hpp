/// @file
/// The REFERs of one dialog, in both roles (RFC 3515).
#pragma once

#include "session/machines/refer_notifier.hpp"

namespace gm::sip::sessions {

/// Owns the subscriptions that REFERs have made in one dialog, and finds the one that a request is for. They
/// keep the dialog in memory past its BYE.
class Referrals {
 public:
  /// Whether this is a NOTIFY or SUBSCRIBE for the `refer` event.
  static bool is_refer_event(const MessageView& request);

  Referrals(DialogScope& scope, DialogRequests& requests) : scope_(scope), requests_(requests) {}

  bool empty() const { return subscribers_.empty() && notifiers_.empty(); }

  Result<RequestId> refer(std::string_view uri, const Extras& extras);
  Result<RequestId> accept(ServerTransaction& refer, const Extras& extras);
  /// False if no subscription with that id takes a status any more.
  bool report(RequestId refer, int status);

  void on_refer_event(IncomingRequest& request);
  void on_refer_result(RequestId refer, const Trigger& result);
  void on_notify_result(RequestId notify, const Trigger& result);
  void advance();

 private:
  bool full() const { return subscribers_.size() + notifiers_.size() >= scope_.limits().subscriptions; }
  /// Without an `id` in the Event, the first REFER is meant (RFC 3515 2.4.6).
  ReferSubscriber* find_subscriber(std::optional<std::uint32_t> event_id);
  ReferNotifier* find_notifier(std::optional<std::uint32_t> event_id);

  DialogScope& scope_;
  DialogRequests& requests_;
  std::list<ReferSubscriber> subscribers_;
  std::list<ReferNotifier> notifiers_;
};

}  // namespace gm::sip::sessions
