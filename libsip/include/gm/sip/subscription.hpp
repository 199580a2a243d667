/// @file
/// Subscriptions in dialogs of their own, as subscriber and as notifier (RFC 6665).
///
/// Handlers run from the loop or from receive(), and may call or destroy anything.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "gm/sip/stack.hpp"

namespace gm::sip {

namespace detail {
class SubscriptionTable;
}

using SubscriptionId = Id<struct SubscriptionTag>;

struct SubscribeOptions {
  std::string target{};              ///< The resource's URI, for the request line and To.
  std::string from{};                ///< Our URI.
  std::string contact{};             ///< The whole value, `<sip:...>`. Empty means the flow's local_uri().
  std::vector<std::string> route{};  ///< Route values of the first request, byte for byte.
  std::string event{};               ///< The value of Event: `reg`.
  std::string accept{};              ///< The value of Accept, if any.
  Seconds expires{3600};             ///< Zero fetches the state once (RFC 6665 4.4.3).
  /// The refresh comes this long before expiry if more than twice as much was granted, else at half time.
  Seconds refresh_margin{600};
  Builder headers{};  ///< Added to every SUBSCRIBE.
  std::shared_ptr<Authenticator> authenticator{};
};

struct SubscriptionEnd {
  enum class Cause : std::uint8_t {
    Refused,       ///< By the failure response in `status`.
    Failed,        ///< A request could not be sent or had no answer.
    NoNotify,      ///< Timer N: no NOTIFY followed a SUBSCRIBE.
    Expired,       ///< No refresh succeeded in time.
    Terminated,    ///< By the notifier, for `reason`.
    Unsubscribed,  ///< By the subscriber.
  };

  Cause cause = Cause::Failed;
  int status = 0;
  std::string reason{};  ///< The reason in Subscription-State in lower case, or words for a person.
  /// When a new subscription may be tried (RFC 6665 4.1.3); zero if the peer named no time. Nothing if it
  /// should not be: after `rejected`, `noresource`, `invariant`, or a refused first SUBSCRIBE without
  /// Retry-After.
  std::optional<Seconds> retry_after{};
};

struct SubscriberHandlers {
  /// Each NOTIFY, the terminating one too. It has had its 200.
  std::function<void(const MessageView& notify, const SubscriptionState& state)> on_notify{};
  /// The last call; the id is stale by then. Subscribing again is for the owner.
  std::function<void(const SubscriptionEnd&)> on_end{};
};

struct NotifierOptions {
  std::string contact{};          ///< The whole value. Empty means the flow's local_uri().
  Seconds default_expires{3600};  ///< For a SUBSCRIBE without Expires.
  Seconds min_expires{60};        ///< Less gets 423.
  Seconds max_expires{3600};
  bool pending = false;  ///< Not authorised yet: NOTIFYs say `pending`, without the state, until notify().
  Builder state{};       ///< The body and any headers of the first NOTIFY.
  std::shared_ptr<Authenticator> authenticator{};
};

struct NotifierHandlers {
  /// The last call, unless terminate() or forget() ended it; the id is stale by then.
  std::function<void(const SubscriptionEnd&)> on_end{};
};

/// All subscriptions on one stack, which must outlive it. Destroying it sends nothing. Limits::subscriptions
/// holds for each role apart.
class Subscriptions {
 public:
  explicit Subscriptions(Stack& stack);
  ~Subscriptions();
  Subscriptions(const Subscriptions&) = delete;
  Subscriptions& operator=(const Subscriptions&) = delete;

  /// Offer it each request. It takes the NOTIFYs and SUBSCRIBEs of its subscriptions and returns true. A new
  /// SUBSCRIBE, an unsolicited NOTIFY and all else are left to the owner, who answers 481 or 489 if need be.
  bool receive(IncomingRequest& request);

  /// Subscribes, obeys 423, and refreshes until the end. If the request forks, the first notifier is kept.
  Result<SubscriptionId> subscribe(const Flow& flow, SubscribeOptions options, SubscriberHandlers handlers);
  /// `on_end` follows with the last NOTIFY, or when that fails to come.
  Result<> unsubscribe(SubscriptionId id);

  /// Becomes the notifier of a new SUBSCRIBE whose package the owner serves: sends 200 and the first NOTIFY,
  /// and from then on answers refreshes with the latest state. After an error the request has had its
  /// refusal.
  Result<SubscriptionId> accept(IncomingRequest& request, NotifierOptions options,
                                NotifierHandlers handlers = {});
  /// Sends a new state: a body and any headers. While a NOTIFY is under way, only the latest state waits.
  Result<> notify(SubscriptionId id, Builder state);
  /// Sends the last NOTIFY, with a reason such as `noresource`.
  Result<> terminate(SubscriptionId id, std::string_view reason, std::optional<Seconds> retry_after = {});

  /// Drops a subscription of either role, with no message and no handler. A stale id is ignored.
  void forget(SubscriptionId id);
  /// Whether it exists and its last NOTIFY said `active`.
  bool is_active(SubscriptionId id) const;
  std::size_t size() const;

 private:
  std::shared_ptr<detail::SubscriptionTable> table_;
};

}  // namespace gm::sip
