/// @file
/// User agents: a carrier's profile, a network, lines, events and your policy.
#ifndef GM_C_AGENT_H
#define GM_C_AGENT_H

#include "gm/c/services.h"

#ifdef __cplusplus
extern "C" {
#endif

/// GM_TRANSPORT_AUTOMATIC follows the domain's NAPTR and SRV records.
typedef enum gm_transport {
  GM_TRANSPORT_UDP,
  GM_TRANSPORT_TCP,
  GM_TRANSPORT_TLS,
  GM_TRANSPORT_AUTOMATIC
} gm_transport;

typedef enum gm_srtp_use {
  GM_SRTP_WITH_TLS,  ///< Over TLS all media is SRTP. Over UDP and TCP none is.
  GM_SRTP_OFFERED,   ///< The same, but a caller that offers clear RTP gets it.
  GM_SRTP_NEVER,
} gm_srtp_use;

/// What a profile has switched off until you ask for it. They may be combined.
typedef enum gm_feature {
  GM_FEATURE_ISDN = 1,             ///< The device has ISDN ports.
  GM_FEATURE_MESSAGE_WAITING = 2,  ///< It takes notifications of waiting messages.
  GM_FEATURE_INCOMING_REFER = 4,   ///< It lets a peer transfer its calls.
  GM_FEATURE_MEDIASEC = 8,         ///< It agrees on SRTP when it registers. Needs TLS.
} gm_feature;

typedef enum gm_line_state {
  GM_LINE_REGISTERING,  ///< The first attempt is under way.
  GM_LINE_REGISTERED,
  GM_LINE_FAILED,        ///< The stack keeps trying.
  GM_LINE_UNREGISTERED,  ///< You or the network want it so.
} gm_line_state;

/// A line's registration.
typedef struct gm_line_status {
  gm_line line;
  gm_line_state state;
  const char* state_name;  ///< Such as `registered`.
  const char* cause;       ///< Why it is not registered, as a fixed word such as `dns_failure`.
  const char* detail;      ///< The same in words, for a person.
  int status;              ///< Of the failure response, or zero.
  const char* proxy;       ///< The address of the one in use or the one that failed, or empty.
  int64_t granted_s;
  int64_t retry_in_ms;  ///< From the event to the next attempt, or -1.
} gm_line_status;

/// More kinds may be added.
typedef enum gm_media_change {
  GM_RTP_STOPPED,
  GM_RTP_RESUMED,
  GM_FAX_BEGUN,  ///< A fax or modem was heard.
  GM_FAX_ENDED,
  GM_OFFER_FAILED,  ///< The peer refused a hold or a resume.
  GM_TELEPHONE_EVENT,
} gm_media_change;

typedef enum gm_action { GM_ALLOW, GM_REFUSE, GM_REDIRECT } gm_action;

/// What a policy decides. It starts as GM_ALLOW, and an unknown action refuses. Its text must outlast the
/// callback, and is then copied.
typedef struct gm_decision {
  gm_action action;
  int status;        ///< For an incoming call that is refused. Zero means 603.
  const char* text;  ///< With GM_REDIRECT, the number. For a dialled number that is refused, the reason.
} gm_decision;

/// An agent's settings. The profile's rules hold whatever your policy decides.
typedef struct gm_agent_config {
  size_t size;
  void* user;

  const char* profile;  ///< `telekom`, which is the default, `netcologne` or `generic`.
  const char* domain;   ///< The service domain. It is required, unless the agent `awaits_provisioning`.
  gm_transport transport;
  const char* proxy;      ///< A fixed one, such as `192.0.2.1:5060`. By default DNS names it.
  const char* registrar;  ///< By default the domain.
  const char* dns;        ///< Name servers, parted by commas. By default the system's.
  const char* bind;       ///< Our address. By default the one that routes to the proxy.
  uint16_t bind_port;
  const char* interface_name;  ///< SIP, RTP and DNS leave by it,
  uint32_t mark;               ///< and carry this firewall mark.
  int ip_version;              ///< 4 or 6, to use that one alone.
  const char* ca_file;         ///< Trusted roots as PEM. By default the system's.
  bool trust_any_certificate;  ///< Anyone on the path can then read and forge calls.
  gm_srtp_use srtp;
  uint16_t first_rtp_port;        ///< By default 16384.
  uint16_t last_rtp_port;         ///< By default 32767, or 65535 if the first is not below that.
  const char* user_agent;         ///< Name your product and its version.
  const char* country_code;       ///< By default `49`.
  const char* emergency_numbers;  ///< Parted by commas. By default the profile's.
  unsigned features;              ///< Of gm_feature.
  bool awaits_provisioning;       ///< The domain comes by gm_tr104_set().

  /// A line has become registered, has moved, has failed or has gone off.
  void (*on_line)(void* user, const gm_line_status* status);
  /// Answer it with gm_ring(), gm_answer(), gm_reject() or gm_forward().
  void (*on_incoming_call)(void* user, const gm_incoming_call* call);
  /// A call has begun, changed or ended.
  void (*on_call)(void* user, const gm_call_status* status);
  /// A call starts in silence.
  void (*on_hearing)(void* user, gm_call call, gm_hearing hearing);
  /// A key was pressed at the far end.
  void (*on_digit)(void* user, gm_call call, char key);
  /// Something has happened to a call's audio.
  void (*on_media)(void* user, gm_call call, gm_media_change change);
  /// A line's services have changed.
  void (*on_service)(void* user, const gm_service_status* status);
  /// The last one of a call may come after its end.
  void (*on_charge)(void* user, const gm_charge* charge);
  /// With a status of 200 to 299 both calls end. Otherwise both go on.
  void (*on_transfer)(void* user, gm_call transferee, gm_call target, int status);
  /// The peer of `call` is transferring us: the agent has dialled `successor` on its channel.
  void (*on_referral)(void* user, gm_call call, gm_call successor);

  /// Decides on an incoming call before you hear of it.
  void (*screen_call)(void* user, const gm_incoming_call* call, gm_decision* decision);
  /// Decides on a number as it was dialled. It is not asked about an emergency number.
  void (*screen_number)(void* user, gm_line line, const char* number, gm_decision* decision);
  /// Reorders the codecs of a call in place, best first.
  void (*order_codecs)(void* user, gm_line line, const char* remote, gm_codec* codecs, size_t count);
  /// Chooses the wait before a line's next attempt to register. The result is held between the bounds.
  int64_t (*retry_delay_ms)(void* user, gm_line line, int64_t earliest, int64_t latest, int64_t proposed);
  /// Returns a header to add to a message that is about to be sent, or null. It is asked again with the next
  /// `index` until it returns null. `status` is zero for a request.
  const gm_header* (*add_header)(void* user, const char* method, int status, size_t index);
  /// Sees each SIP message, with digest responses, keys and PINs overwritten.
  void (*see_message)(void* user, bool outgoing, const char* text);
  /// Sees each rule that we were stopped from breaking, or that the network broke.
  void (*see_violation)(void* user, bool outgoing, const char* text);
} gm_agent_config;

/// One account.
typedef struct gm_line_config {
  size_t size;
  const char* number;  ///< Such as `+49305550100` or `0305550100`.
  const char* user;    ///< For authentication. By default the number.
  const char* password;
} gm_line_config;

/// Checks the configuration, and sends nothing.
gm_result gm_agent_create(gm_stack* stack, const gm_agent_config* config, gm_agent* agent);
/// Ends every call and deregisters every line. `on_down` follows within three seconds.
gm_result gm_agent_shutdown(gm_stack* stack, gm_agent agent, void (*on_down)(void* user), void* user);
/// Takes the agent's lines from the exchange's ports. None of its callbacks runs again, not even `on_down`.
/// Unless it has been shut down, the network keeps its bindings, and may keep its calls.
gm_result gm_agent_destroy(gm_stack* stack, gm_agent agent);
/// The stack notices a new address itself. Call this to replace gm_agent_config::bind; `bind` may be null.
gm_result gm_agent_address_changed(gm_stack* stack, gm_agent agent, const char* bind);

/// The line registers, and stays registered. `line` may be null.
gm_result gm_line_add(gm_stack* stack, gm_agent agent, const gm_line_config* config, gm_line* line);
/// Changes the account. The line keeps its handle and its calls.
gm_result gm_line_update(gm_stack* stack, gm_line line, const gm_line_config* config);
/// Ends its calls, other than emergency calls, and deregisters.
gm_result gm_line_remove(gm_stack* stack, gm_line line);
/// Deregisters, and keeps the line until gm_line_register().
gm_result gm_line_unregister(gm_stack* stack, gm_line line);
/// Registers or refreshes as soon as the network's rules allow.
gm_result gm_line_register(gm_stack* stack, gm_line line);
/// What the last `on_line` said.
gm_result gm_get_line_status(gm_stack* stack, gm_line line, const gm_line_status** status);

#ifdef __cplusplus
}
#endif

#endif
