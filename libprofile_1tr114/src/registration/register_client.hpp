/// @file
/// Writes a line's REGISTERs and sees each through its challenges (REG-1, REG-2, REG-6, NET-8).
#pragma once

#include <functional>

#include "gm/sip/stack.hpp"
#include "registration/identity.hpp"
#include "registration/mediasec.hpp"
#include "registration/route.hpp"
#include "registration/settings.hpp"

namespace gm::tr114 {

class RegisterClient {
 public:
  struct Handlers {
    std::function<void(const sip::MessageView&)> on_final;  ///< Not for a challenge that was answered.
    std::function<void(const Error&)> on_failure;
  };

  RegisterClient(sip::Stack& stack, const RegistrationSettings& settings, const LineIdentity& identity,
                 sip::Credentials credentials);
  ~RegisterClient();

  /// Replaces a request under way. A `timeout` of zero means Timer F. After an error no handler will run.
  Result<> send(const sip::Flow& flow, std::chrono::seconds expiry, Duration timeout, Handlers handlers);
  /// Ends the request under way without a handler, and lets go of its flow.
  void abort();
  /// Makes the next REGISTER an initial one, with no nonce and no agreement. Calls keep the old nonces.
  void start_afresh();
  void change_credentials(sip::Credentials credentials);
  /// Removes the Contact of a route that the line has left, beside any request under way. `on_removed` gets
  /// the 2xx, which lists the bindings that remain.
  void remove_contact(const LineRoute& left, std::function<void(const sip::MessageView&)> on_removed);

  /// The line's names, with the nonces and the agreement of the last REGISTER. It has no flow yet.
  LineRoute registered_route() const;
  /// A route for a flow on which the line is not registered, and so without nonces.
  LineRoute unregistered_route(const ProxyTarget& proxy, const sip::Flow& flow) const;

  LineId line() const { return identity_.line; }
  /// The flow of the request under way.
  const sip::Flow& flow() const { return flow_; }
  /// The Contact URI of the last request.
  const std::string& contact() const { return contact_; }
  std::uint64_t requests() const { return requests_; }
  std::uint64_t challenges() const { return challenges_; }

 private:
  std::shared_ptr<sip::Authenticator> new_authenticator() const;
  sip::Builder new_request();
  Result<> transmit();
  void on_challenge(const sip::MessageView& challenge, sip::Builder& request);
  void on_response(const sip::MessageView& response);
  void on_failure(const Error& error);

  sip::Stack& stack_;
  const RegistrationSettings& settings_;
  const LineIdentity& identity_;
  sip::Credentials credentials_;
  std::string call_id_;  ///< One for the life of the line (RFC 3261 10.2), and without our address (NET-7).
  std::string tag_;
  std::uint32_t cseq_ = 0;
  std::uint64_t requests_ = 0;
  std::uint64_t challenges_ = 0;

  std::optional<Endpoint> proxy_;  ///< The one that the nonces are from.
  sip::FlowId agreed_on_;          ///< The flow that the agreement on media security is for.
  std::shared_ptr<sip::Authenticator> authenticator_;
  Mediasec mediasec_;

  // The request under way.
  sip::Flow flow_;
  std::string contact_;
  std::chrono::seconds expiry_{0};
  Duration timeout_{0};
  bool answered_494_ = false;
  Handlers handlers_;
  sip::ClientTransaction transaction_;

  sip::ClientTransaction removal_;
};

}  // namespace gm::tr114
