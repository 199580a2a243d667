/// @file
/// Writes a line's REGISTERs and sees each through its challenges (REG-1, REG-2, REG-6, NET-8).
#pragma once

#include <functional>

#include "line/context.hpp"
#include "registration/mediasec.hpp"

namespace gm::tr114 {

class RegisterClient {
 public:
  struct Handlers {
    std::function<void(const sip::MessageView&)> on_final;  ///< Not for a challenge that was answered.
    std::function<void(const Error&)> on_failure;
  };

  RegisterClient(LineContext& context, const LineIdentity& identity, sip::Credentials credentials,
                 LineCounters& counters);
  ~RegisterClient() { abort(); }

  /// Replaces a request under way. A `timeout` of zero means Timer F. After an error no handler will run.
  Result<> send(const sip::Flow& flow, std::chrono::seconds expiry, Duration timeout, Handlers handlers);
  /// Also lets go of the flow.
  void abort();
  /// The next REGISTER is an initial one: it has no nonce and no agreement. Calls keep the old nonces.
  void start_afresh();

  /// Of the request under way.
  const sip::Flow& flow() const { return flow_; }
  const std::string& contact() const { return contact_; }
  const std::shared_ptr<sip::Authenticator>& authenticator() const { return authenticator_; }
  const Mediasec& mediasec() const { return mediasec_; }

 private:
  Result<> transmit();
  void on_challenge(const sip::MessageView& challenge, sip::Builder& request);
  void on_response(const sip::MessageView& response);
  void on_failure(const Error& error);

  LineContext& context_;
  const LineIdentity& identity_;
  sip::Credentials credentials_;
  LineCounters& counters_;
  std::string call_id_;  ///< One for the life of the line (RFC 3261 10.2), and without our address (NET-7).
  std::string tag_;
  std::uint32_t cseq_ = 0;

  std::optional<Endpoint> proxy_;  ///< The one that the nonces are from.
  sip::FlowId agreed_on_;          ///< The flow that the agreement is for.
  std::shared_ptr<sip::Authenticator> authenticator_;
  Mediasec mediasec_;

  sip::Flow flow_;
  std::string contact_;
  std::chrono::seconds expiry_{0};
  Duration timeout_{0};
  bool answered_494_ = false;
  Handlers handlers_;
  sip::ClientTransaction transaction_;
};

}  // namespace gm::tr114
