/// @file
/// What the outcome of a request other than REGISTER says of a registration and of its proxy (DNS-3, REG-9,
/// REG-11).
#pragma once

#include "line/line_table.hpp"

namespace gm::tr114 {

class Feedback {
 public:
  Feedback(const RegistrationRules& rules, const Limits& limits, const LineTable& table,
           const Locator& locator, ProxyChooser& chooser, const Flows& flows)
      : rules_(rules), limits_(limits), table_(table), locator_(locator), chooser_(chooser), flows_(flows) {}

  /// Reads our public address and a restoration 504 from any response. It sends nothing; the lines act later.
  void observe(const sip::MessageView& response, const sip::Flow& flow);
  /// A request of a call on `route` has failed with `response`. Returns whether that asks for restoration.
  bool note_response(const LineRoute& route, const sip::MessageView& response);
  /// A request of a call on `route` has had no response.
  void note_timeout(const LineRoute& route, sip::Method method);

 private:
  /// Whether a proxy besides that of `route` is known that could take a call now.
  bool has_other_proxy(const LineRoute& route) const;
  Registration* line_registered_on(const LineRoute& route) const;
  bool note_redirection(const LineRoute& route, const sip::MessageView& response);
  void note_unregistered_response(const LineRoute& route, int status);

  const RegistrationRules& rules_;
  const Limits& limits_;
  const LineTable& table_;
  const Locator& locator_;
  ProxyChooser& chooser_;
  const Flows& flows_;
};

}  // namespace gm::tr114
