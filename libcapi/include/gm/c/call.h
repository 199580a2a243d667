/// @file
/// Making and taking calls on an agent. A device with ports leaves this to the exchange.
#ifndef GM_C_CALL_H
#define GM_C_CALL_H

#include "gm/c/stack.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum gm_call_state {
  GM_CALL_CALLING,   ///< We have dialled, and nothing has come back.
  GM_CALL_INCOMING,  ///< The call is on offer. The bell must not ring yet.
  GM_CALL_EARLY,     ///< Outgoing: the network reports progress. Incoming: ring the bell.
  GM_CALL_ACTIVE,
  GM_CALL_HELD,  ///< By us.
  GM_CALL_ENDED,
} gm_call_state;

/// What the user should hear of a call. You play the tones; the agent routes the RTP.
typedef enum gm_hearing {
  GM_HEAR_SILENCE,
  GM_HEAR_RINGING_TONE,
  GM_HEAR_REMOTE,
  GM_HEAR_BUSY_TONE,
  GM_HEAR_CONGESTION_TONE,
} gm_hearing;

/// More causes may be added.
typedef enum gm_end_cause {
  GM_END_LOCAL_HANG_UP,
  GM_END_REMOTE_HANG_UP,
  GM_END_CANCELLED,  ///< The caller gave up.
  GM_END_ANSWERED_ELSEWHERE,
  GM_END_DECLINED,  ///< We rejected or forwarded it.
  GM_END_BUSY,
  GM_END_REJECTED,  ///< Any other failure response.
  GM_END_NO_ANSWER,
  GM_END_TIMEOUT,
  GM_END_UNREACHABLE,
  GM_END_NOT_REGISTERED,
  GM_END_INCOMPATIBLE_MEDIA,
  GM_END_PRECONDITION_FAILURE,
  GM_END_SESSION_EXPIRED,
  GM_END_MEDIA_TIMEOUT,
  GM_END_SHUTDOWN,
  GM_END_FAILURE,
  GM_END_TRANSFERRED,
} gm_end_cause;

/// More codecs may be added.
typedef enum gm_codec {
  GM_CODEC_NONE,
  GM_CODEC_PCMA,
  GM_CODEC_G722,
  GM_CODEC_CLEARMODE,
  GM_CODEC_PCMU
} gm_codec;

typedef enum gm_presentation { GM_PRESENTED, GM_WITHHELD, GM_UNAVAILABLE } gm_presentation;

/// Whether the other party sees our number. The default is as the line is set up in the network.
typedef enum gm_privacy { GM_PRIVACY_DEFAULT, GM_PRIVACY_RESTRICTED, GM_PRIVACY_PRESENTED } gm_privacy;

/// The other party. Unless it is presented, the texts are empty.
typedef struct gm_identity {
  gm_presentation presentation;
  const char* number;  ///< In global form if that can be told.
  const char* name;
  const char* uri;
  bool asserted;  ///< The network vouches for it.
} gm_identity;

/// The quality of a call's audio.
typedef struct gm_statistics {
  uint64_t packets_sent;
  uint64_t packets_received;
  uint64_t packets_lost;
  uint64_t packets_refused;  ///< Malformed, replayed, or not authentic.
  uint64_t packets_late;
  int64_t jitter_us;
  int64_t concealed_us;
  int64_t buffer_delay_us;
  int64_t round_trip_us;  ///< -1 if it is not known.
} gm_statistics;

/// Why a call has ended.
typedef struct gm_call_end {
  gm_end_cause cause;
  const char* detail;               ///< In words. It may hold the network's text.
  int status;                       ///< Of the failure response, or zero.
  int q850_cause;                   ///< Zero if none was given.
  gm_hearing tone;                  ///< What a user who is still off hook hears.
  int64_t retry_after_ms;           ///< Do not redial automatically before this has passed.
  const gm_statistics* statistics;  ///< Null unless the call was answered.
} gm_call_end;

/// A call as it is now.
typedef struct gm_call_status {
  gm_call call;
  gm_line line;
  gm_call_state state;
  const char* state_name;  ///< Such as `active`.
  bool outgoing;
  bool emergency;
  bool alerting;  ///< The called telephone rings.
  bool held_by_peer;
  bool secure;  ///< The audio is SRTP.
  gm_codec codec;
  const gm_identity* remote;
  const gm_call_end* end;  ///< Null until the call has ended.
} gm_call_status;

/// A header field.
typedef struct gm_header {
  const char* name;
  const char* value;
} gm_header;

/// A call that is on offer.
typedef struct gm_incoming_call {
  gm_call call;
  gm_line line;
  const gm_identity* caller;
  const char* called;
  const gm_identity* diverted_from;  ///< Null unless the call was forwarded to us.
  bool waiting;                      ///< It may alert only a user who is in a call.
  const gm_header* headers;          ///< All of the INVITE's that the profile lets in.
  size_t header_count;
} gm_incoming_call;

/// For gm_dial(), gm_ring() and gm_answer(). A null pointer means the defaults.
typedef struct gm_call_options {
  size_t size;
  gm_channel channel;  ///< The call is connected to it. Not for gm_ring().
  gm_privacy privacy;  ///< Not for gm_ring().
  bool fax;            ///< A fax or modem: A-law alone, treated as data from the start.
  bool waiting;        ///< For gm_ring(): tells the caller that the user is in another call.
  const gm_header* headers;
  size_t header_count;
} gm_call_options;

/// `number` is keys or a SIP URI. While the line is registering the call waits for it. An emergency call
/// takes any way out that there is. `call` may be null.
gm_result gm_dial(gm_stack* stack, gm_line line, const char* number, const gm_call_options* options,
                  gm_call* call);
/// Tells the caller that a telephone rings. The call becomes GM_CALL_EARLY when the bell may sound.
gm_result gm_ring(gm_stack* stack, gm_call call, const gm_call_options* options);
/// The call need not have rung.
gm_result gm_answer(gm_stack* stack, gm_call call, const gm_call_options* options);
/// With a status of 400 to 699 that the profile lets a device send. Zero means 486.
gm_result gm_reject(gm_stack* stack, gm_call call, int status);
/// Sends the caller on to `number`.
gm_result gm_forward(gm_stack* stack, gm_call call, const char* number);
/// In any state. The call is silent and ended at once, and the agent finishes the signalling.
gm_result gm_hang_up(gm_stack* stack, gm_call call);

/// The call is silent and GM_CALL_HELD at once.
gm_result gm_hold(gm_stack* stack, gm_call call);
/// Takes a held call back.
gm_result gm_resume(gm_stack* stack, gm_call call);
/// Joins the other parties of two answered calls of one agent, and leaves. `on_transfer` has the outcome.
gm_result gm_transfer(gm_stack* stack, gm_call transferee, gm_call target);
/// Replaces the channel's calls by one, or by two of one agent. With two, all three parties hear each other.
gm_result gm_connect(gm_stack* stack, gm_channel channel, gm_call first, const gm_call* second);
/// `0` to `9`, `*`, `#` and `A` to `D`.
gm_result gm_send_digits(gm_stack* stack, gm_call call, const char* keys);

/// What the next `on_call` would say.
gm_result gm_get_call_status(gm_stack* stack, gm_call call, const gm_call_status** status);
/// GM_INVALID_STATE while the call has no media.
gm_result gm_get_statistics(gm_stack* stack, gm_call call, const gm_statistics** statistics);

#ifdef __cplusplus
}
#endif

#endif
