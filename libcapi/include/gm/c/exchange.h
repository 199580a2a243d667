/// @file
/// The exchange, which joins any port to any line and ports to each other. A stack has one at most.
#ifndef GM_C_EXCHANGE_H
#define GM_C_EXCHANGE_H

#include "gm/c/agent.h"

#ifdef __cplusplus
extern "C" {
#endif

/// What is in a port's earpiece. More may be added.
typedef enum gm_sound {
  GM_SOUND_SILENCE,
  GM_SOUND_REMOTE,
  GM_SOUND_DIAL,
  GM_SOUND_SPECIAL_DIAL,
  GM_SOUND_RINGING,
  GM_SOUND_BUSY,
  GM_SOUND_CONGESTION,
  GM_SOUND_CALL_WAITING,
  GM_SOUND_ACK,
  GM_SOUND_LINES_DOWN,
} gm_sound;

/// The rhythm of the bell. In a decision, the default leaves it to the network's Alert-Info.
typedef enum gm_cadence {
  GM_CADENCE_DEFAULT,
  GM_CADENCE_STANDARD,
  GM_CADENCE_DOUBLE,
  GM_CADENCE_TRIPLE,
  GM_CADENCE_LONG,
} gm_cadence;

/// A call as one port has it.
typedef struct gm_port_call {
  uint64_t id;
  gm_port port;
  gm_port other_port;            ///< Of an internal call, once it is clear which.
  const char* number;            ///< The other party, or what was dialled. A PIN is overwritten.
  const gm_call_status* status;  ///< Its `call` and `line` are none for an internal call.
} gm_port_call;

typedef enum gm_direction { GM_INCOMING, GM_OUTGOING, GM_INTERNAL } gm_direction;

/// More outcomes may be added.
typedef enum gm_outcome {
  GM_OUTCOME_ANSWERED,
  GM_OUTCOME_MISSED,
  GM_OUTCOME_ANSWERED_ELSEWHERE,
  GM_OUTCOME_BUSY,
  GM_OUTCOME_REJECTED,
  GM_OUTCOME_FORWARDED,
  GM_OUTCOME_BARRED,
  GM_OUTCOME_FAILED,
} gm_outcome;

/// An entry of the call list.
typedef struct gm_record {
  gm_direction direction;
  gm_line line;  ///< None for an internal call.
  const char* own_number;
  gm_port port;        ///< That dialled or answered. None for a missed call.
  gm_port other_port;  ///< That answered an internal call.
  const char* number;  ///< The other party, with any PIN overwritten.
  const char* name;
  gm_presentation presentation;
  bool emergency;
  int64_t started_ms;   ///< Since 1970.
  int64_t duration_ms;  ///< From the answer to the end.
  gm_outcome outcome;
  const gm_call_end* end;
  gm_codec codec;
} gm_record;

/// An outside call that a port has dialled.
typedef struct gm_outgoing_call {
  gm_port port;
  const char* keys;  ///< As dialled, with any prefixes. A service code may hold a PIN.
  gm_privacy privacy;
  const char* destination;  ///< In global form, however it was dialled. Empty for a service code.
  gm_line line;             ///< The one that its prefix, or else the port, has chosen.
} gm_outgoing_call;

/// It starts with nothing set, which lets the call go as it was dialled.
typedef struct gm_routing {
  gm_line line;        ///< Use this line instead.
  const char* barred;  ///< Bar the call, for this reason.
} gm_routing;

/// What becomes of an incoming call. The default rings the line's ports.
typedef struct gm_screening_decision {
  size_t size;
  int reject_status;       ///< Reject it, for example with 603.
  const char* forward_to;  ///< Send the caller on to this number.
  const gm_port* ports;    ///< Ring these.
  size_t port_count;
  const char* name;  ///< For caller id and the record.
  gm_cadence cadence;
} gm_screening_decision;

/// The exchange's settings, and the events of all its ports.
typedef struct gm_exchange_config {
  size_t size;
  void* user;
  const char* internal_prefix;  ///< Such as `**`. Without it there are no internal calls.
  const char* digit_map;        ///< Numbers that are dialled with their last digit: `030xxxxxxx|116xxx`.
  unsigned screening_limit_ms;  ///< Then a call rings without your decision. The default is 2000.
  size_t kept_records;          ///< The default is 100.

  /// An analogue or application port has begun or ceased to ring.
  void (*on_ring)(void* user, gm_port port, bool on, const gm_identity* caller, gm_cadence cadence);
  /// What an analogue or application port hears has changed.
  void (*on_hear)(void* user, gm_port port, gm_sound sound);
  /// A port's call has begun, changed or ended.
  void (*on_call)(void* user, const gm_port_call* call);
  /// The far end has pressed a key in an application port's call.
  void (*on_key)(void* user, gm_port port, char key);
  /// The port's message-waiting lamp has changed.
  void (*on_messages)(void* user, gm_port port, bool waiting, unsigned count);
  /// Why a number could not be dialled, or a command not be followed.
  void (*on_error)(void* user, gm_port port, gm_result kind, const char* cause);
  /// If it is set, no port rings for an outside call until gm_exchange_decide(), or the limit.
  void (*on_screening)(void* user, uint64_t screening, const gm_incoming_call* call);
  /// Once for each call, when it has ended.
  void (*on_record)(void* user, const gm_record* record);
  /// A policy: chooses the line for an outside call, or bars it. It is not asked about an emergency number.
  void (*route_outgoing)(void* user, const gm_outgoing_call* call, gm_routing* routing);
} gm_exchange_config;

/// A port's place in the exchange.
typedef struct gm_extension {
  size_t size;
  const gm_line* lines;  ///< Calls to any of these ring the port.
  size_t line_count;
  const gm_line* outgoing;  ///< It dials on the first of these that is registered. By default, of `lines`.
  size_t outgoing_count;
  const char* number;  ///< The digits after the internal prefix. By default the port's id.
  const char* name;
  bool not_in_all_ports;  ///< It stays quiet when all ports are called.
} gm_extension;

/// What a user does with two calls.
typedef enum gm_command {
  GM_RELEASE_SECOND,  ///< Rejects the waiting call, or else ends the held one.
  GM_RELEASE_FIRST,   ///< Ends the call that is heard, and takes the waiting or else the held one.
  GM_TOGGLE,
  GM_CONFERENCE,
  GM_TRANSFER,
} gm_command;

/// `config` may be null. The exchange lasts until gm_close().
gm_result gm_exchange_start(gm_stack* stack, const gm_exchange_config* config);
/// Gives a line keys that choose it for one call, and the area code for local numbers. Either may be null.
gm_result gm_exchange_set_line(gm_stack* stack, gm_line line, const char* prefix, const char* area_code);
/// Marks the agent as fit for the emergency calls of ports that have none of its lines.
gm_result gm_exchange_allow_emergency_calls(gm_stack* stack, gm_agent agent, bool allowed);
/// Answers `on_screening`. `decision` may be null. GM_NOT_FOUND if the caller has given up.
gm_result gm_exchange_decide(gm_stack* stack, uint64_t screening, const gm_screening_decision* decision);
/// Shows you the call list, oldest first.
gm_result gm_exchange_list_records(gm_stack* stack, void (*see)(void* user, const gm_record* record),
                                   void* user);
/// Empties the call list.
gm_result gm_exchange_clear_records(gm_stack* stack);

/// Gives the port other lines, another number or another name. Its calls go on.
gm_result gm_port_update(gm_stack* stack, gm_port port, const gm_extension* extension);
/// Ends its calls. None of its driver's callbacks runs afterwards.
gm_result gm_port_remove(gm_stack* stack, gm_port port);
/// Counts new messages that are kept in the device, for the port's lamp.
gm_result gm_port_set_messages(gm_stack* stack, gm_port port, unsigned count);

/// Adds a port whose user is your code: a DECT handset, an answering machine or a door phone.
gm_result gm_application_port_add(gm_stack* stack, gm_channel channel, const gm_extension* extension,
                                  gm_port* port);
/// Dials a whole number, an internal one or a service code. An answered call is put on hold first.
gm_result gm_port_dial(gm_stack* stack, gm_port port, const char* keys);
/// In a call, the keys go to the far end. Otherwise they are dialled one by one.
gm_result gm_port_press(gm_stack* stack, gm_port port, const char* keys);
/// Takes the call that rings or waits.
gm_result gm_port_answer(gm_stack* stack, gm_port port);
/// Refuses the call that rings or waits. Other ports go on ringing.
gm_result gm_port_reject(gm_stack* stack, gm_port port);
/// Ends the call or conference that is heard.
gm_result gm_port_hang_up(gm_stack* stack, gm_port port);
/// Puts the only call on hold. GM_TOGGLE takes it back.
gm_result gm_port_hold(gm_stack* stack, gm_port port);
/// Does what the flash key and a digit do on an analogue port.
gm_result gm_port_command(gm_stack* stack, gm_port port, gm_command command);

#ifdef __cplusplus
}
#endif

#endif
