/// @file
/// The route of a binding that a line has left. The network may use it until it expires, so its flow stays
/// open and gets keep-alives for that long (DNS-2).
#pragma once

#include "registration/route.hpp"

namespace gm::tr114 {

class FormerRoute {
 public:
  explicit FormerRoute(EventLoop& loop) : timer_(loop) {}

  void keep(LineRoutePtr route, TimePoint until) {
    route_ = std::move(route);
    timer_.start_at(until, [this] { route_.reset(); });
  }
  void forget() {
    timer_.stop();
    route_.reset();
  }
  /// Null if there is none.
  const LineRoutePtr& get() const { return route_; }

 private:
  LineRoutePtr route_;
  Timer timer_;
};

}  // namespace gm::tr114
