/// @file
/// A device's whole signalling: its lines, its calls, and the events of both.
///
///     auto agent = tr114::UserAgent::create(platform, *media, {.network = {.domain = "ims.test"}});
///     agent->add_listener({.on_call = [](const tr114::CallStatus& call) {}});
///     auto line = agent->add_line({.number = "+49305550100", .password = "secret"});
///     auto call = agent->dial(*line, "0305550199", {.channel = handset});
///
/// Events come from the loop, in order, once the change that caused them is complete: never inside a call on
/// the agent. A handler may call anything, and may destroy the agent. A policy callback may not: what it
/// tries to change fails with Errc::InvalidState. A stale id gives Errc::NotFound.
#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "gm/platform/limits.hpp"
#include "gm/platform/platform.hpp"
#include "gm/platform/state_store.hpp"
#include "gm/sdp/capabilities.hpp"
#include "gm/sip/stack.hpp"
#include "gm/tr114/call.hpp"
#include "gm/tr114/policy.hpp"
#include "gm/tr114/profile.hpp"

namespace gm::tr114 {

/// When media is encrypted (NET-8).
enum class SrtpUse : std::uint8_t {
  WithTls,  ///< Over TLS all media is SRTP, and a clear offer is refused. Over UDP and TCP none is.
  Offered,  ///< As WithTls, but a caller that offers clear RTP gets it.
  Never,
};

struct UserAgentConfig {
  Profile profile = telekom();
  NetworkConfig network{};
  Policy policy{};
  /// It must outlive the agent. Without one, the instance id is new at each start, and bindings pile up.
  StateStore* store = nullptr;
  Limits limits{};
  std::string user_agent = "gmstack";  ///< The text of User-Agent: name your product and its version.

  SrtpUse srtp = SrtpUse::WithTls;
  std::vector<sdp::Codec> video_codecs{};  ///< What the vendor's encoder and decoder can do, best first.
  Port first_rtp_port{16384};
  Port last_rtp_port{32767};

  sip::Timers timers{};
  Dscp signalling_dscp{48};  ///< SIP is marked with this (NET-3).
  /// A request that exceeds 1300 bytes even in compact form goes to the proxy's TCP port, not by UDP (NET-4).
  bool large_requests_over_tcp = false;
  /// The domain may be empty, until a Provisioning sets it (SVC-13). Until then there are no calls.
  bool awaits_provisioning = false;
};

/// Any of these may be empty. More may be added at the end.
struct EventHandlers {
  std::function<void(const RegistrationEvent&)> on_registration{};
  /// Comes after the call's first `on_call`. Answer it with ring(), answer(), reject() or forward().
  std::function<void(const IncomingCall&)> on_incoming_call{};
  std::function<void(const CallStatus&)> on_call{};
  std::function<void(const HearingEvent&)> on_hearing{};
  std::function<void(const DigitEvent&)> on_digit{};
  std::function<void(const MediaEvent&)> on_media{};
  std::function<void(const StatisticsEvent&)> on_statistics{};
  std::function<void(const BodyEvent&)> on_body{};
  std::function<void(const MessageEvent&)> on_message{};  ///< Needs Features::message.
  std::function<void(const ServiceStatus&)> on_service{};
  std::function<void(const ChargeEvent&)> on_charge{};
  std::function<void(const TransferEvent&)> on_transfer{};
  std::function<void(const ReferralEvent&)> on_referral{};
  std::function<void(const ResumedEvent&)> on_resumed{};
  /// No event, but a policy callback: the peer of `call` sends us to `number`, by a 302 or a REFER, and
  /// Policy::screen_number has let it pass. An error from any listener refuses that.
  std::function<Result<>(CallId call, std::string_view number)> screen_redirect{};
};

using ListenerId = Id<struct ListenerTag>;

namespace detail {
class Agent;
}

/// Destroying it sends nothing and calls no handler: see shutdown(). One that was moved from can only be
/// destroyed or assigned to.
class UserAgent {
 public:
  /// Checks the configuration, and sends nothing. `platform` and `media` must outlive the agent.
  static Result<UserAgent> create(Platform& platform, rtp::MediaEngine& media, UserAgentConfig config);
  UserAgent(UserAgent&& other) noexcept;
  UserAgent& operator=(UserAgent&& other) noexcept;
  ~UserAgent();

  /// Every listener gets every event, in the order in which they were added.
  ListenerId add_listener(EventHandlers handlers);
  /// Its handlers are not called again. A stale id is ignored.
  void remove_listener(ListenerId listener);

  /// @name Lines
  /// @{

  /// It registers, and stays registered. A number that is bad, or is another line's, is an error.
  Result<LineId> add_line(const LineConfig& config);
  /// Gives the line another number or other credentials. It keeps its id and its calls, and registers at
  /// once, even if it was waiting after a refusal. A line that is switched off stays off.
  Result<> update_line(LineId line, const LineConfig& config);
  /// Ends its calls, other than emergency calls, and deregisters.
  Result<> remove_line(LineId line);
  /// Deregisters, and keeps the line until register_now().
  Result<> unregister_line(LineId line);
  /// Registers or refreshes as soon as the network's rules allow.
  Result<> register_now(LineId line);
  /// Says that the device has a new address, where the platform cannot tell (REG-11). `bind`, if given,
  /// replaces NetworkConfig::bind. A call whose address is gone moves to the new one, or ends with a tone.
  Result<> address_changed(std::optional<IpAddress> bind = {});

  std::vector<LineId> lines() const;
  Result<LineStatus> line_status(LineId line) const;
  bool is_registered(LineId line) const;

  /// @}
  /// @name Making and taking calls
  /// @{

  /// `number` is keys (digits, `*`, `#`, a leading `+`), in which spaces, dashes and brackets are skipped, or
  /// a SIP URI. While the line is registering the call waits for it; if it has failed, that is the error.
  /// ServiceRules::max_active_calls holds here, and for answer() and resume().
  /// An emergency call takes any way out that there is, and no limit or policy stops it.
  Result<CallId> dial(LineId line, std::string_view number, const DialOptions& options = {});

  /// Tells the caller that a port rings, as soon as preconditions allow: the call then becomes
  /// CallState::Early. Call it for each port. Ports with different codecs get an early dialog each (CALL-8).
  /// Errc::Unsupported if the caller has none of the port's codecs; the call stays on offer.
  Result<> ring(CallId call, const RingOptions& options = {});
  /// With the `media` of the port that was picked up. It need not have rung.
  Result<> answer(CallId call, const AnswerOptions& options = {});
  Result<> reject(CallId call, const RejectOptions& options = {});
  /// Sends the caller on to `number`, by 302.
  Result<> forward(CallId call, std::string_view number);

  /// For listeners that share incoming calls. Each one that a call concerns claims it in `on_incoming_call`,
  /// and declines, then or later, if it cannot take it. Once all have seen the offer and every claim has been
  /// declined, the call is rejected with the last one's options.
  Result<> claim(CallId call);
  Result<> decline(CallId call, const RejectOptions& options = {});

  /// In any state: it cancels, rejects with 486, or sends BYE. The call is silent and ended at once, and the
  /// agent finishes the signalling.
  Result<> hang_up(CallId call, const HangUpOptions& options = {});

  /// @}
  /// @name During a call
  /// @{

  /// The call is silent and CallState::Held at once, and a re-INVITE follows when it can (SVC-3).
  Result<> hold(CallId call);
  Result<> resume(CallId call);
  /// Offers other media in an answered call: A-law for a fax, or video.
  Result<> change_media(CallId call, const MediaOptions& media);
  /// Offers packets of 10, 20 or 30 ms in an answered call. With 30 ms, which is for a link that is short of
  /// bandwidth, we send so whatever the peer prefers (1TR114 8.4.1).
  Result<> set_packet_time(CallId call, std::chrono::milliseconds time);
  /// Replaces the channel's calls by none, one or two. With two, all three parties hear each other.
  Result<> connect(rtp::ChannelId channel, CallId first = {}, CallId second = {});
  /// `0` to `9`, `*`, `#` and `A` to `D`; also to an announcement before the answer (SVC-11).
  Result<> send_digits(CallId call, std::string_view keys, const rtp::DigitOptions& options = {});
  /// Sends an INFO in an answered call.
  Result<> send_info(CallId call, const Body& body);

  std::vector<CallId> calls() const;
  Result<CallStatus> call_status(CallId call) const;
  Result<rtp::Statistics> statistics(CallId call) const;
  /// For what only the media engine does, such as send_video().
  Result<rtp::SessionId> media_session(CallId call) const;

  /// @}
  /// @name Supplementary services
  /// @{

  /// Asks for a service by its code (SVC-1). Returns the call in which the network answers, or no id if the
  /// device has done the job itself. Such an interrogation changes nothing: service_status() has its answer.
  Result<CallId> request_service(LineId line, const ServiceRequest& request, const DialOptions& options = {});
  /// The switch is kept in UserAgentConfig::store (SVC-2). If that fails, nothing changes.
  Result<> set_call_waiting(LineId line, bool on);
  Result<ServiceStatus> service_status(LineId line) const;
  /// Joins the peers of two answered calls, and leaves (SVC-5). The REFER goes to `transferee`, which is
  /// usually the first call, and on hold. A TransferEvent follows.
  ///
  /// As the target of another's transfer there is nothing to do: the call goes on under its id, and an
  /// `on_call` has its new `remote`.
  Result<> transfer(CallId transferee, CallId target);

  /// @}

  /// Ends every call and deregisters every line. `done` follows the last event, within the two profile values
  /// named `shutdown_limit` (2.8 s together), and may destroy the agent. Nothing can be started afterwards.
  void shutdown(std::function<void()> done);

  const UserAgentConfig& config() const;
  Platform& platform() const;
  rtp::MediaEngine& media() const;
  sip::StackCounters counters() const;

 private:
  friend class Provisioning;

  explicit UserAgent(std::unique_ptr<detail::Agent> agent);

  std::unique_ptr<detail::Agent> agent_;
};

}  // namespace gm::tr114
