/// @file
/// The stack: its place in your event loop, its log, its stored state, and errors.
#ifndef GM_C_STACK_H
#define GM_C_STACK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/// `gm_config config = GM_INIT(gm_config);`
#define GM_INIT(type) {.size = sizeof(type)}

/// More kinds may be added.
typedef enum gm_result {
  GM_OK,
  GM_MALFORMED,         ///< Input breaks its grammar.
  GM_INVALID_ARGUMENT,  ///< A value that cannot be used, or a null pointer.
  GM_INVALID_STATE,     ///< The call is not possible now.
  GM_NOT_FOUND,         ///< A stale handle, or a name that does not exist.
  GM_UNSUPPORTED,
  GM_LIMIT_EXCEEDED,
  GM_FORBIDDEN,  ///< The carrier's profile or a policy does not allow it.
  GM_TIMEOUT,
  GM_UNREACHABLE,
  GM_CLOSED,
  GM_TOO_BIG,
  GM_TLS,
  GM_SYSTEM,  ///< Any other failure of the operating system or a library.
} gm_result;

/// The platform, the media engine, and all that is made on them.
typedef struct gm_stack gm_stack;

/// A user agent: one network with its lines and calls. In every handle, an `id` of zero means none.
typedef struct gm_agent {
  uint64_t id;
} gm_agent;

/// One telephone number and its registration.
typedef struct gm_line {
  gm_agent agent;
  uint64_t id;
} gm_line;

/// A call. It is stale after the event with GM_CALL_ENDED.
typedef struct gm_call {
  gm_agent agent;
  uint64_t id;
} gm_call;

/// A microphone and earpiece, or an ISDN B channel.
typedef struct gm_channel {
  uint64_t id;
} gm_channel;

/// A port of the exchange.
typedef struct gm_port {
  uint64_t id;
} gm_port;

/// The least level that is logged is GM_LOG_INFO by default.
typedef enum gm_log_level { GM_LOG_DEBUG = -1, GM_LOG_INFO, GM_LOG_WARNING, GM_LOG_ERROR } gm_log_level;

/// The few values that must survive a restart go to `state_file`, or to your own store. Without either, each
/// start leaves one more binding at the carrier until it expires.
typedef struct gm_config {
  size_t size;
  void* user;
  /// Gets lines for a person. They hold no password, PIN or key.
  void (*log)(void* user, gm_log_level level, const char* component, const char* text);
  gm_log_level log_level;
  const char* state_file;
  /// Returns the value, which is copied at once, or null if there is none.
  const char* (*store_get)(void* user, const char* key);
  /// Returns whether it has stored the value. After a power cut the key holds the old value or the new one.
  bool (*store_set)(void* user, const char* key, const char* value);
} gm_config;

/// `config` may be null. `*stack` is set even after a failure, so that gm_error() can tell the cause: close
/// it.
gm_result gm_open(const gm_config* config, gm_stack** stack);
/// Frees everything and sets `*stack` to null, if it is not null already. It does not deregister: see
/// gm_agent_shutdown().
gm_result gm_close(gm_stack** stack);

/// The cause of the last failure, in words.
const char* gm_error(const gm_stack* stack);

/// Wait until this descriptor is readable, and call gm_dispatch(). It never changes, and no timeout is
/// needed. -1 if the stack is null or did not open.
int gm_descriptor(const gm_stack* stack);
/// Does a bounded part of the work, and never waits.
gm_result gm_dispatch(gm_stack* stack);
/// Has gm_dispatch() run `on_turn`. Any thread may call this while the stack is open. It does not set
/// gm_error().
gm_result gm_post(gm_stack* stack, void (*on_turn)(void* user), void* user);

#ifdef __cplusplus
}
#endif

#endif
