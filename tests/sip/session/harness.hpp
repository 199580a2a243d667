// A user of Sessions that keeps a log of its events, and a scripted peer on a bare socket.
#pragma once

#include <gtest/gtest.h>

#include <deque>
#include <map>

#include "gm/platform/simulation.hpp"
#include "gm/sip/session.hpp"

namespace gm::sip::test {

using namespace std::chrono_literals;
using Kind = SessionEvent::Kind;
using Lines = std::vector<std::string>;

Extras with_headers(const Lines& lines);
/// All lines of that header, joined by `|`.
std::string header(const MessageView& message, std::string_view name);
/// Nothing for a success.
template <class T>
std::optional<Errc> error_of(const Result<T>& result) {
  return result ? std::nullopt : std::optional(result.error().code);
}

/// What the scripted peer puts into a message.
struct Fields {
  Lines headers;
  std::string sdp;
  std::string tag = "a";  ///< Its own. It also names its Contact.
  std::string type = "application/sdp";
};

/// Adds the headers of a reliable provisional response.
Fields reliably(std::uint32_t rseq, Fields fields = {});

class ScriptedPeer {
 public:
  explicit ScriptedPeer(Simulation& simulation);

  /// The next message must be this one. Retransmissions and 100 Trying are skipped.
  Message expect(Method method, Duration within = 20ms);
  Message expect(int status, Duration within = 20ms);
  /// Likewise, and it must come after just this long.
  Message expect_after(Duration delay, Method method);
  void expect_nothing(Duration span = 20ms);
  /// All that has come and was not expected yet.
  std::deque<Message> take_all() { return std::exchange(inbox_, {}); }
  /// How often it has arrived.
  int copies(const Message& message) { return seen_[std::string(message.text())]; }

  /// Each of these also lets the message arrive.
  void reply(const Message& request, int status, const Fields& fields = {});
  Message send(Builder message, const Fields& fields);
  Message invite(const Fields& fields);
  void cancel(const Message& invite, const Fields& fields = {});
  /// Within the dialog that `made` belongs to: the user's INVITE, or its response to ours.
  Message request(const Message& made, std::string_view method, const Fields& fields = {});
  void ack(const Message& success, const Fields& fields = {});
  Message prack(const Message& provisional, Fields fields = {});

  std::uint32_t cseq = 100;  ///< The last that was used.

 private:
  Message next(Duration within);
  Builder in_dialog(const Message& made, std::string_view method, std::uint32_t number, std::string_view tag);
  std::string branch() { return "z9hG4bK" + std::to_string(++branches_); }

  Simulation& simulation_;
  std::unique_ptr<UdpSocket> socket_;
  std::deque<Message> inbox_;
  std::map<std::string, int> seen_;
  int branches_ = 0;
};

class SessionTest : public ::testing::Test {
 protected:
  explicit SessionTest(const StackOptions& options = {});

  /// The events since the last call, but for MessageReceived: `AnswerReceived 1 sdp`. The number counts
  /// dialogs in the order in which the test has met them.
  Lines events();
  /// The dialog with that number.
  DialogId fork(std::size_t number) const { return dialogs.at(number - 1); }

  /// Sends an INVITE, and returns it as the peer got it.
  Message call(std::string offer = "offer");
  /// A confirmed call with its events forgotten. Each returns the message that made the peer's dialog.
  Message connect_as_caller(Fields success = {});
  Message connect_as_callee(Fields invite = {});
  /// Everything must be gone once the transactions have run out.
  void expect_all_gone();

  Simulation simulation;
  SimulatedHost& host = simulation.add_host("192.0.2.1");
  ScriptedPeer peer{simulation};
  std::shared_ptr<SessionConfig> config = std::make_shared<SessionConfig>();
  Stack stack;
  std::unique_ptr<Sessions> sessions;
  Flow flow;
  SessionId session;
  std::vector<DialogId> dialogs;
  Lines messages;  ///< The start lines from MessageReceived.
  std::function<void(const SessionEvent&)> on_event;
  std::function<void(const MessageView&)> on_invite;
  std::function<bool(const MessageView&)> is_forbidden;

 private:
  void on_request(IncomingRequest& request);
  void record(const SessionEvent& event);

  Lines log_;
};

}  // namespace gm::sip::test
