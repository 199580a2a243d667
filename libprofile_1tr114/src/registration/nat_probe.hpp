/// @file
/// Probes a UDP flow behind a NAT with OPTIONS (NET-5). An empty keep-alive draws no answer, so it cannot
/// show that the NAT has given the flow another public port. The Via of a response does.
#pragma once

#include <functional>

#include "gm/sip/stack.hpp"
#include "registration/route.hpp"
#include "registration/settings.hpp"

namespace gm::tr114 {

/// An OPTIONS that the first hop of `route` answers by itself, with whatever status.
sip::Builder probe_request(const LineRoute& route, std::string_view domain, Random& random);

class NatProbe {
 public:
  /// `on_silence` runs when a probe has had no response, and may destroy this object. Reading the responses
  /// is for the owner, who sees all responses on the flow.
  NatProbe(sip::Stack& stack, const RegistrationSettings& settings, std::function<void()> on_silence);
  ~NatProbe() { transaction_.abort(); }

  /// A REGISTER has just succeeded on `route`. Probes it from now on if it needs that, and else stops.
  void set_route(LineRoutePtr route);
  /// A response has come on the flow, which puts the next probe off.
  void note_response();

 private:
  void schedule();
  void send();
  void on_no_response();

  sip::Stack& stack_;
  const RegistrationSettings& settings_;
  std::function<void()> on_silence_;
  LineRoutePtr route_;         ///< Null while there is nothing to probe.
  unsigned false_alarms_ = 0;  ///< Probes in a row that were unanswered although the mapping had stayed.
  bool raised_alarm_ = false;  ///< The last probe was unanswered, and no REGISTER has succeeded since.
  Timer timer_;
  sip::ClientTransaction transaction_;
};

}  // namespace gm::tr114
