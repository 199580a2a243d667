/// @file
/// Handles on transactions (RFC 3261 17, with RFC 4320 and RFC 6026).
///
/// The stack owns the transactions. A handle whose transaction or stack is gone is false, and its calls fail.
/// Handlers run from the loop, never inside a call on the stack or on a handle. They may call or destroy
/// anything, the stack included. An empty handler is skipped. A message is valid during the call only.
#pragma once

#include <functional>
#include <memory>

#include "gm/sip/builder.hpp"
#include "gm/sip/flow.hpp"

namespace gm::sip {

class Authenticator;

namespace detail {
class OutgoingRequest;
class ServerMachine;
}  // namespace detail

struct RequestOptions {
  /// With one, the request carries the nonces that it knows, and a 401 or 407 that it can answer leads to a
  /// new request with a new branch and CSeq in place of `on_response`.
  std::shared_ptr<Authenticator> authenticator{};
  /// The wait for a final response, or for an INVITE's first response. Zero means 64 times T1.
  Duration timeout{0};
  /// The Via has `keep`, which tells the next hop that we are willing to send keep-alives (RFC 6223).
  bool offer_keep = false;
  /// For an INVITE, which the peer may have although no response reached us. After `on_failure` it is no
  /// longer retransmitted, but it stays pending and takes responses until a final one comes or the handle
  /// lets go.
  bool outlives_failure = false;
};

struct ClientHandlers {
  /// Each provisional response and the final one. For an INVITE, every 2xx until Timer M, repeats included.
  std::function<void(const MessageView& response)> on_response{};
  /// In place of a final response: Errc::Timeout, or the flow's error.
  std::function<void(const Error&)> on_failure{};
  /// The last call, whatever the outcome. After an INVITE's 2xx it comes with Timer M, otherwise at once.
  std::function<void()> on_end{};
  /// The CSeq number for the answer to a challenge. Without this it is one more than before; within a dialog,
  /// take it from the dialog.
  std::function<std::uint32_t()> next_cseq{};
  /// A challenge is about to be answered with `request`, which may be changed.
  std::function<void(const MessageView& challenge, Builder& request)> on_challenge{};
};

/// A request that we sent, across its answers to challenges. Destroying or replacing the handle silences the
/// handlers; the request is still completed, challenges included, except that an INVITE is cancelled.
class ClientTransaction {
 public:
  ClientTransaction() = default;
  explicit ClientTransaction(std::weak_ptr<detail::OutgoingRequest> request) : request_(std::move(request)) {}
  ClientTransaction(ClientTransaction&&) noexcept = default;
  ClientTransaction& operator=(ClientTransaction&& other) noexcept;
  ~ClientTransaction();

  /// Whether a handler can still be called.
  explicit operator bool() const;
  /// Whether it has had neither a final response nor a failure.
  bool pending() const;

  /// Lets go of the transaction and leaves its handlers in force.
  void detach() { request_.reset(); }
  /// Stops at once: no more retransmissions, no CANCEL and no handler.
  void abort();
  /// Sends no more copies of the request. Responses are still taken, and the timeout still runs.
  void stop_retransmitting();
  /// Sends one more copy of a pending request over UDP, and changes no timer. It does nothing on a stream.
  void retransmit();

  /// Cancels a pending INVITE, with `headers` such as Reason. The CANCEL waits for a provisional response
  /// (RFC 3261 9.1). If no final response follows within 64 times T1, `on_failure` gets Errc::Timeout.
  Result<> cancel(const Builder& headers = {});
  /// Sends the CANCEL of a pending INVITE now and over `flow`, as a transaction that the caller follows and
  /// may repeat. It replaces an earlier CANCEL. Waiting for a provisional response is for the caller, and so
  /// is giving up an INVITE whose final response does not come.
  [[nodiscard]] Result<ClientTransaction> send_cancel(const Flow& flow, const Builder& headers,
                                                      ClientHandlers handlers);

  /// The INVITE's Authorization and Proxy-Authorization, to append to the ACK of a 2xx (RFC 3261 13.2.2.4).
  Builder credentials() const;

 private:
  std::weak_ptr<detail::OutgoingRequest> request_;
};

struct ServerHandlers {
  /// The INVITE is cancelled, and the CANCEL has had its 200. Unless the handler sends a final response, the
  /// stack then sends 487.
  std::function<void(const MessageView& cancel)> on_cancel{};
  /// The transaction is over: no ACK came for a failure response (Timer H), or a request other than INVITE
  /// was left unanswered for 64 times T1.
  std::function<void()> on_timeout{};
  /// The flow failed before our final response. The transaction can still be answered (RFC 6026 7.1).
  std::function<void(const Error&)> on_flow_error{};
};

/// A request that we received. Destroying or replacing the handle silences the handlers, and sends 500 if
/// there was no final response.
class ServerTransaction {
 public:
  ServerTransaction() = default;
  explicit ServerTransaction(std::weak_ptr<detail::ServerMachine> machine) : machine_(std::move(machine)) {}
  ServerTransaction(ServerTransaction&&) noexcept = default;
  ServerTransaction& operator=(ServerTransaction&& other) noexcept;
  ~ServerTransaction();

  explicit operator bool() const;
  /// Whether it still waits for its final response.
  bool pending() const;
  /// The request while the transaction is pending, else null. Keep the pointer to keep the request.
  std::shared_ptr<const Message> request() const;
  Flow flow() const;
  void set_handlers(ServerHandlers handlers);

  /// Builder::response for the request. With no `to_tag`, that of the last response or a new one is used.
  Builder response(int status, std::string_view to_tag = {}, std::string_view reason = {}) const;
  /// After an error nothing was sent and nothing has changed. An INVITE takes any number of provisional
  /// responses, and further 2xx after a 2xx; other requests take neither these nor 408 (RFC 4320).
  Result<SentMessage> respond(Builder response);
  /// respond() with response(status), and the headers and body of `extra`.
  Result<> reply(int status, const Builder& extra = {});
  /// Repeats a reliable provisional response, or a 2xx to an INVITE until Timer L.
  Result<> resend(const SentMessage& response);
  /// Sends all further responses over `flow`, because the request's own flow has broken. A failure response
  /// that still waits for its ACK is repeated there at once.
  void redirect(const Flow& flow);
  /// Starts Timer H or L anew, so that an INVITE's final response can be repeated for another 64 times T1.
  void await_ack_longer();
  /// Whether our failure response to an INVITE has had no ACK yet.
  bool awaits_ack() const;

 private:
  std::weak_ptr<detail::ServerMachine> machine_;
};

/// A new request. Retransmissions, CANCEL, merged requests and the ACK of a failure never get this far.
struct IncomingRequest {
  const MessageView& message;  ///< Its top Via has `received` and `rport` filled in.
  Flow flow{};
  /// Answer on it, or move it away to answer later. Empty for an ACK.
  ServerTransaction transaction{};
};

}  // namespace gm::sip
