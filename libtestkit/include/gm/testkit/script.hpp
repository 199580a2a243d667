/// @file
/// What a script holds: a message that a device sent, and the network's end of a dialog.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "gm/platform/network.hpp"
#include "gm/sip/message.hpp"

namespace gm::testkit {

namespace detail {
class Core;
}

/// How long an expectation waits if nothing else is said.
inline constexpr Duration default_wait = std::chrono::seconds(5);

/// What a script says of a message; the network fills in the rest. It is sent unchecked, so it may be wrong.
struct Content {
  /// Lines parted by `\n`. A header replaces the network's own of that name, and `Name:` alone removes it.
  std::string headers{};
  std::string body{};  ///< In SDP, a bare `\n` becomes CRLF.
  std::string type = "application/sdp";
  std::string reason{};  ///< Of a response; empty means the usual phrase.
  std::string uri{};     ///< Of a request; empty means the device's Contact.
};

/// The path between one proxy and one device.
struct Flow {
  std::size_t proxy = 0;  ///< As Network::add_proxy returned it.
  WireProtocol protocol = WireProtocol::Udp;
  Endpoint device{};
  friend auto operator<=>(const Flow&, const Flow&) = default;
};

/// A message from a device. After a failed expectation it is empty, and using it does nothing.
class Received {
 public:
  Received() = default;
  explicit operator bool() const { return core_ != nullptr; }

  const sip::Message& message() const { return message_; }
  const sip::Message* operator->() const { return &message_; }
  TimePoint time() const { return time_; }
  const Flow& flow() const { return flow_; }

  /// The values of all lines of that header, joined by ", ". Empty if there is none.
  std::string header(std::string_view name) const;
  std::string uri() const { return std::string(message_.request_uri().text); }
  std::string body() const { return std::string(message_.body()); }

  /// Answers a request, and repeats the answer if the request comes again. A 2xx to REGISTER makes the
  /// binding and lists it, with the `Expires` of `content` if that has one. A 401 or 407 holds a challenge. A
  /// response that makes a dialog has Contact and Record-Route. The top Via shows where the request came
  /// from.
  const Received& reply(int status, const Content& content = {}) const;

 private:
  friend class detail::Core;
  friend class Leg;

  detail::Core* core_ = nullptr;
  sip::Message message_;
  TimePoint time_;
  Flow flow_;
};

/// The network's end of one dialog. It sends each message once; resend() repeats the last.
class Leg {
 public:
  Leg() = default;
  /// As the callee of an INVITE or the notifier of a SUBSCRIBE. Legs with different tags are its forks.
  explicit Leg(const Received& request, std::string tag = "network");

  /// Answers the request that made the leg.
  Leg& reply(int status, const Content& content = {});
  /// The same with `Require: 100rel` and the next RSeq, from 1.
  Leg& reply_reliably(int status, const Content& content = {});

  /// Sends a request in the dialog.
  Leg& send(sip::Method method, const Content& content = {});
  /// Acknowledges the last final response to an INVITE that expect() returned.
  Leg& ack(const Content& content = {});
  /// Acknowledges a reliable response, in its own early dialog.
  Leg& prack(const Received& response, const Content& content = {});
  /// Cancels our last INVITE.
  Leg& cancel(const Content& content = {});
  Leg& resend();

  /// Waits for a request in this dialog.
  Received expect(sip::Method method, Duration within = default_wait);
  /// Waits for a response with that status to any of our requests, and learns the dialog from it.
  Received expect(int status, Duration within = default_wait);
  /// Likewise, to a request of that method.
  Received expect(int status, sip::Method method, Duration within = default_wait);

  const std::string& call_id() const { return call_id_; }
  const std::string& tag() const { return tag_; }
  const std::string& device_tag() const { return device_tag_; }

 private:
  friend class Network;

  /// What tells one of our requests from another. CANCEL, and the ACK of a failure, repeat the INVITE's.
  struct Stamp {
    std::uint32_t cseq = 0;
    std::string branch;
    std::string uri;
    std::string device_tag;
  };

  void start(detail::Core& core, const Flow& flow, const std::string& number, const std::string& contact,
             sip::Method method, const Content& content);
  Leg& transmit(sip::Method method, const Stamp& line, const Content& content);
  Received await_response(int status, std::optional<sip::Method> method, Duration within);
  void learn_target(const Received& message);

  detail::Core* core_ = nullptr;
  Flow flow_;
  Received request_;
  std::string call_id_;
  std::string local_;   ///< Our name-addr, without its tag.
  std::string remote_;  ///< The device's.
  std::string tag_;
  std::string device_tag_;
  std::string target_;
  std::uint32_t cseq_ = 0;
  std::uint32_t rseq_ = 0;
  Stamp invite_;
  int final_status_ = 0;
  std::string last_sent_;
};

}  // namespace gm::testkit
