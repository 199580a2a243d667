/// @file
/// A line's subscription to the `reg` event (REG-8, RFC 3680). Whatever becomes of it, the line stays
/// registered.
#pragma once

#include <functional>

#include "line/context.hpp"
#include "xml/xml.hpp"

namespace gm::tr114 {

class RegEvent {
 public:
  /// `on_reginfo` gets each document that is news, and may call stop().
  RegEvent(LineContext& context, std::function<void(const xml::Element&)> on_reginfo);
  ~RegEvent() { stop(); }

  /// Subscribes on this route, in place of any other.
  void start(LineRoutePtr route);
  /// Sends nothing: the notifier ends it with the registration, or at the 481 to its next NOTIFY.
  void stop();
  /// The registration was refreshed, and a later SUBSCRIBE takes this route.
  void follow(LineRoutePtr route) { route_ = std::move(route); }
  bool active() const { return context_.subscriptions.is_active(id_); }

 private:
  void subscribe();
  void subscribe_again(Duration least);
  void on_notify(const sip::MessageView& notify);
  void on_end(const sip::SubscriptionEnd& end);

  LineContext& context_;
  std::function<void(const xml::Element&)> on_reginfo_;
  LineRoutePtr route_;
  sip::SubscriptionId id_;
  std::optional<std::uint32_t> version_;
  TimePoint began_;
  Duration pause_{0};  ///< Before the next subscription; it grows while they keep ending early.
  Timer timer_;
};

}  // namespace gm::tr114
