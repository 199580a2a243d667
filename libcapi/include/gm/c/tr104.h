/// @file
/// An agent's settings under their TR-104 names, for your TR-069 client. docs/provisioning.md lists the
/// names.
#ifndef GM_C_TR104_H
#define GM_C_TR104_H

#include "gm/c/agent.h"

#ifdef __cplusplus
extern "C" {
#endif

/// What was set is kept in the stack's store, passwords included.
typedef struct gm_tr104_config {
  size_t size;
  void* user;
  int issue;          ///< Of the data model: 1, or 2, which is the default.
  const char* root;   ///< The default is `Device.Services.VoiceService.1.`
  size_t line_count;  ///< 1 to 64. The lines are disabled until they are given a number.
  /// Tells why gm_tr104_get() or gm_tr104_set() is about to fail, with the codes of TR-069 A.5.1: first for
  /// the whole request, with an empty name, and then for each parameter at fault.
  void (*see_fault)(void* user, const char* name, int code, const char* cause);
} gm_tr104_config;

/// A parameter as it is read.
typedef struct gm_parameter {
  const char* name;   ///< The whole path.
  const char* value;  ///< A password is always empty.
  const char* type;   ///< Such as `unsignedInt`.
  bool writable;
} gm_parameter;

/// A parameter to be set.
typedef struct gm_setting {
  const char* name;
  const char* value;
} gm_setting;

/// Adds the lines to the agent. An agent can be provisioned once in its life.
gm_result gm_tr104_start(gm_stack* stack, gm_agent agent, const gm_tr104_config* config);
/// The line of instance 1, 2, ... It never changes, whatever is set: give it to a port, and do
/// not remove it.
gm_result gm_tr104_line(gm_stack* stack, gm_agent agent, size_t instance, gm_line* line);
/// Shows you one parameter, or all below a path that ends with a dot or is empty.
gm_result gm_tr104_get(gm_stack* stack, gm_agent agent, const char* path,
                       void (*see)(void* user, const gm_parameter* parameter), void* user);
/// Commits all of the settings, or none. `pending`, which may be null, says that some wait for a call to end.
gm_result gm_tr104_set(gm_stack* stack, gm_agent agent, const gm_setting* settings, size_t count,
                       bool* pending);

#ifdef __cplusplus
}
#endif

#endif
