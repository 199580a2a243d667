/// @file
/// Supplementary services, and what the network says of charges.
#ifndef GM_C_SERVICES_H
#define GM_C_SERVICES_H

#include "gm/c/call.h"

#ifdef __cplusplus
extern "C" {
#endif

/// What a service code controls. docs/services.md has each carrier's codes. More may be added.
typedef enum gm_service {
  GM_SERVICE_CALLER_PRESENTATION,
  GM_SERVICE_CALLER_RESTRICTION,
  GM_SERVICE_CONNECTED_PRESENTATION,
  GM_SERVICE_CONNECTED_RESTRICTION,
  GM_SERVICE_CALL_WAITING,
  GM_SERVICE_FORWARD_ALWAYS,
  GM_SERVICE_FORWARD_ON_BUSY,
  GM_SERVICE_FORWARD_ON_NO_REPLY,
  GM_SERVICE_FORWARD_SELECTED_ALWAYS,
  GM_SERVICE_FORWARD_SELECTED_ON_BUSY,
  GM_SERVICE_FORWARD_SELECTED_ON_NO_REPLY,
  GM_SERVICE_FORWARD_SELECTED,
  GM_SERVICE_FORWARD_WHEN_OFFLINE,
  GM_SERVICE_BAR_INCOMING,
  GM_SERVICE_BAR_FORWARDED,
  GM_SERVICE_BAR_ANONYMOUS,
  GM_SERVICE_INCOMING_ALLOW_LIST,
  GM_SERVICE_INCOMING_BLOCK_LIST,
  GM_SERVICE_KICK_OUT_LIST,
  GM_SERVICE_BAR_OUTGOING,
  GM_SERVICE_BAR_OUTGOING_CLASSES,
  GM_SERVICE_BAR_PREMIUM_RATE,
  GM_SERVICE_BAR_MASS_CALLING,
  GM_SERVICE_BAR_SHARED_COST,
  GM_SERVICE_BAR_INTERNATIONAL,
  GM_SERVICE_BAR_INTERCONTINENTAL,
  GM_SERVICE_OUTGOING_ALLOW_LIST,
  GM_SERVICE_OUTGOING_BLOCK_LIST,
  GM_SERVICE_COMPLETION_ON_BUSY,
  GM_SERVICE_COMPLETION_ON_NO_REPLY,
  GM_SERVICE_COMPLETION_WHEN_OFFLINE,
  GM_SERVICE_TRANSFERRED_CALLS,
  GM_SERVICE_CHANGE_PIN,
  GM_SERVICE_RESET_SETTINGS,
  GM_SERVICE_RESET_SETTINGS_AND_LISTS,
  GM_SERVICE_TRACE_LAST_CALL,
  GM_SERVICE_TRACE_CALL_BEFORE_LAST,
} gm_service;

typedef enum gm_service_action { GM_ACTIVATE, GM_DEACTIVATE, GM_ERASE, GM_INTERROGATE } gm_service_action;

/// A service code for a phone with menus. The members that are set choose among the code's forms.
typedef struct gm_service_request {
  size_t size;
  gm_service service;
  gm_service_action action;
  const char* pin;
  const char* new_pin;
  const char* number;  ///< Where calls are forwarded to, or the entry of a list.
  const char* caller;  ///< Whose calls are forwarded.
  unsigned delay_s;    ///< Before an unanswered call is forwarded: 5 to 60.
  bool all_lines;
  gm_call call;  ///< For call completion: the call whose announcement offers it.
} gm_service_request;

typedef enum gm_dial_tone {
  GM_DIAL_TONE_STANDARD,
  GM_DIAL_TONE_SPECIAL,
  GM_DIAL_TONE_MESSAGE_WAITING
} gm_dial_tone;

/// The services of one line.
typedef struct gm_service_status {
  gm_line line;
  bool call_waiting;
  gm_dial_tone dial_tone;
  bool messages_waiting;  ///< Needs GM_FEATURE_MESSAGE_WAITING.
  unsigned new_messages;
  unsigned old_messages;
} gm_service_status;

/// What a call has cost so far.
typedef struct gm_charge {
  gm_call call;
  const char* amount;    ///< An exact decimal such as `0.10`, or empty if the network does not know.
  const char* currency;  ///< Such as `EUR`, or empty.
  bool total;            ///< Nothing will be added.
} gm_charge;

/// `call`, which may be null, gets the call in which the network answers, or none if the device has done the
/// job.
gm_result gm_request_service(gm_stack* stack, gm_line line, const gm_service_request* request,
                             const gm_call_options* options, gm_call* call);
/// It is kept in the stack's store.
gm_result gm_set_call_waiting(gm_stack* stack, gm_line line, bool on);
/// What the next `on_service` would say.
gm_result gm_get_service_status(gm_stack* stack, gm_line line, const gm_service_status** status);

#ifdef __cplusplus
}
#endif

#endif
