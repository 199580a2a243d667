// All calls of an agent, and what they share.
#pragma once

#include <array>
#include <map>

#include "agent/event_queue.hpp"
#include "call/dialling.hpp"
#include "call/media_plans.hpp"
#include "gm/sip/session.hpp"
#include "gm/tr114/gate.hpp"
#include "line/lines.hpp"
#include "services/line_services.hpp"
#include "services/transfers.hpp"

namespace gm::tr114 {

class Call;
class Setup;

// SVC-13: what provisioning has set for one line.
struct LineSwitches {
  bool withhold_number = false;
  bool message_waiting = true;
  bool disabled = false;  // It takes no new call but an emergency call.
};

// RFC 7329 7: 32 characters, or none.
class SessionIdText {
 public:
  static constexpr std::size_t size = 32;

  SessionIdText() = default;
  explicit SessionIdText(std::string_view text) { text.copy(text_.data(), size); }
  bool empty() const { return text_[0] == '\0'; }
  std::string_view text() const { return {text_.data(), size}; }

 private:
  std::array<char, size> text_{};
};

class Calls {
 public:
  Calls(sip::Stack& stack, rtp::MediaEngine& media_engine, const UserAgentConfig& agent_config,
        const Gate& agent_gate, Lines& agent_lines, EventQueue& queue);
  ~Calls();
  Calls(const Calls&) = delete;
  Calls& operator=(const Calls&) = delete;

  // For the agent.

  Result<CallId> dial(LineId line, std::string_view number, const DialOptions& options);
  // Dials a number that has been screened. `headers` may be those that an application cannot add.
  Result<CallId> dial(LineId line, const Dialled& dialled, const DialOptions& options,
                      const sip::Builder& headers = {});
  // Takes an initial INVITE.
  void admit(sip::IncomingRequest& request, LineRoutePtr route);
  Result<> connect(rtp::ChannelId channel, CallId first, CallId second);

  // Null once the application has been told of its end.
  Call* find(CallId id) const;
  std::vector<CallId> ids() const;
  // `visit` may end calls.
  template <class Visit>
  void for_each(const Visit& visit) const {
    for (const auto& [id, call] : calls_) {
      if (is_live(*call)) visit(*call);
    }
  }
  // Whether any call, an ended one included, still has signalling to do.
  bool busy() const { return !calls_.empty(); }
  // The same for the calls of one line,
  bool busy(LineId line) const;
  // and for those that rest on the registration of that number.
  bool uses_contact(std::string_view user) const;
  LineSwitches switches_of(LineId line) const;
  // Runs from the loop whenever busy() has turned false.
  void on_idle(Task task) { on_idle_ = std::move(task); }

  // For the calls.

  sip::SessionOptions session_options(const Call& call);
  // SVC-6
  SessionIdText session_id_for(std::string_view call_id) const;
  // The one in the message, or else ours for its Call-ID.
  SessionIdText session_id_of(const sip::MessageView& message) const;
  // Connects a call's new media session to the channel that was asked for earlier.
  void reconnect(CallId id);
  // Puts `to` in the place of `from` on its channel.
  void hand_over(CallId from, CallId to);
  // CALL-11: of the calls with media on that address, ends the one that will be missed least. False if there
  // is none but emergency calls.
  bool make_room(const IpAddress& address);
  // The call has nothing more to do, and is destroyed from the loop.
  void retire(CallId id);
  // Likewise for a setup, which is usually what has ended itself.
  void retire(std::unique_ptr<Setup> setup);
  void report_violation(std::string_view rule, std::string explanation) const;

  const CallRules& rules() const { return config.profile.calls; }

  Platform& platform;
  rtp::MediaEngine& engine;
  const UserAgentConfig& config;
  const Gate& gate;
  Lines& lines;
  EventQueue& events;
  MediaPlans plans;
  sip::Sessions sessions;
  LineServices services{*this};
  Transfers transfers{*this};
  std::map<LineId, LineSwitches> switches;
  Task on_call_gone;  // Runs from the loop when a call has finished its signalling.

 private:
  struct Connection {
    rtp::ChannelId channel;
    std::array<CallId, 2> calls;
  };
  struct RouteConfig {
    std::weak_ptr<const LineRoute> route;
    std::shared_ptr<const sip::SessionConfig> config;
  };

  static bool is_live(const Call& call);
  Result<> may_dial(LineId line, bool emergency) const;
  Call& add(LineId line, bool outgoing);
  // With `replacing`, the call is answered at once with that media, and is not offered.
  bool start_incoming(Call& call, sip::IncomingRequest& request, LineRoutePtr route,
                      const MediaOptions* replacing);
  void replace(sip::IncomingRequest& request, LineRoutePtr route);
  void on_session_event(const sip::SessionEvent& event);
  std::shared_ptr<const sip::SessionConfig> make_session_config(const LineRoute& route);
  void prepare(const sip::OutgoingMessage& message, sip::Extras& extras) const;
  Result<> apply(const Connection& connection);
  void disconnect(CallId id);

  std::map<CallId, std::unique_ptr<Call>> calls_;
  std::vector<std::unique_ptr<Setup>> retired_setups_;
  std::uint64_t last_id_ = 0;
  std::vector<Connection> connections_;
  std::vector<RouteConfig> session_configs_;
  std::array<std::uint8_t, 16> session_id_key_{};
  Task on_idle_;
};

}  // namespace gm::tr114
