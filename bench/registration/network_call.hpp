// One call as the network sees it. It is written on the test kit, and shares no transaction or session code
// with the device. It never gives up on an answered call: until a BYE comes, the network goes on charging.
#pragma once

#include <optional>

#include "carrier.hpp"
#include "far_media.hpp"

namespace gm::bench {

/// What differs from network to network.
struct CallHabits {
  Latching latching = Latching::Always;
  std::chrono::seconds session_expires{1800};
  bool network_refreshes = false;
  bool allows_update = true;
};

/// Sends a message again as RFC 3261 17 says, until it is stopped or 32 s have passed.
class Retransmitter {
 public:
  explicit Retransmitter(EventLoop& loop) : loop_(loop), timer_(loop) {}

  void start(Task send, Task on_timeout);
  void stop() { timer_.stop(); }
  bool running() const { return timer_.running(); }

 private:
  void send_and_wait(Duration wait);

  EventLoop& loop_;
  Timer timer_;
  TimePoint deadline_;
  Task send_;
  Task on_timeout_;
};

class NetworkCall {
 public:
  enum class State : std::uint8_t {
    Offered,   ///< Our INVITE has no final response.
    Ringing,   ///< The device's INVITE has none.
    Accepted,  ///< Our 200 has no ACK.
    Confirmed,
    Gone,
  };

  /// The device calls `party`, who answers or not.
  NetworkCall(Carrier& carrier, const CallHabits& habits, const testkit::Received& invite);
  /// `party` calls the device.
  NetworkCall(Carrier& carrier, const CallHabits& habits, std::string party, const std::string& number,
              std::string contact, const testkit::Flow& flow);

  void on_request(const testkit::Received& request);
  void on_response(const testkit::Flow& flow, const sip::MessageView& response);
  /// Ends it without a message.
  void clear();

  State state() const { return state_; }
  bool alive() const { return state_ != State::Gone; }
  /// Whether it has nothing more to send or to answer.
  bool finished() const;
  const std::string& call_id() const { return call_id_; }
  /// The number of the far party.
  const std::string& party() const { return party_; }
  std::size_t proxy() const { return Carrier::proxy_of(flow_); }
  const FarMedia& media() const { return media_; }
  TimePoint began() const { return began_; }
  /// When the state last changed.
  TimePoint since() const { return since_; }
  /// Whether the device has shown, by a PRACK, that a provisional response has reached it.
  bool progress_acknowledged() const { return progress_acknowledged_; }

 private:
  NetworkCall(Carrier& carrier, const CallHabits& habits, State state, const testkit::Flow& flow);
  void enter(State state);

  void ring();
  void accept();
  /// Sends our last response to the INVITE.
  void respond();
  void refuse_invite(int status);
  void accept_change(const testkit::Received& request);
  void take_cancel(const testkit::Received& cancel);
  void take_invite_response(const sip::MessageView& response);
  void learn_target(const testkit::Flow& flow, const sip::MessageView& message);

  void plan_next_step();
  void plan_refresh();
  void send_invite();
  void hang_up();

  std::string session_headers(bool we_ask) const;
  std::string compose(sip::Method method, std::uint32_t cseq, std::string_view branch, std::string_view to,
                      const std::string& headers = {}, const std::string& sdp = {});
  void send_request(sip::Method method, const std::string& headers, const std::string& sdp, Task on_timeout);

  Carrier& carrier_;
  Random& random_;
  CallHabits habits_;
  State state_;
  TimePoint began_;
  TimePoint since_;
  FarMedia media_;

  testkit::Flow flow_;  ///< That of the device's latest request, or of its latest response.
  std::string party_;
  std::string call_id_;
  std::string tag_ = random_.token(8);
  std::string local_;
  std::string remote_;
  std::string target_;
  std::uint32_t cseq_ = 0;
  std::uint32_t remote_cseq_ = 0;
  std::uint32_t invite_cseq_ = 0;  ///< Of our INVITE that has no final response, or zero.
  std::string initial_to_;         ///< The To of our first INVITE, for its CANCEL.
  std::string_view direction_ = "sendrecv";

  testkit::Received invite_;  ///< The device's latest.
  int last_status_ = 0;       ///< Our last response to it.
  testkit::Content last_response_;
  bool progress_acknowledged_ = false;

  Retransmitter response_;
  Retransmitter request_;
  Timer step_timer_;
  Timer refresh_timer_;
};

}  // namespace gm::bench
