/// @file
/// gmstack for C99 (target gm::capi, pkg-config `gmstack-capi`). docs/c.md is the guide.
///
/// **One pointer.** gm_open() gives a gm_stack, and every other function takes it. Agents, lines, calls,
/// channels and ports are small values that name something in it. One that is stale gives GM_NOT_FOUND, and a
/// null pointer GM_INVALID_ARGUMENT. gm_close() sets your pointer to null.
///
/// **Errors.** A function that fails returns the kind of failure and changes nothing. gm_error() has the
/// cause.
///
/// **Structs that you fill in** begin with `size`, so that later versions can add members. Start from
/// `GM_INIT(type)`, in which every other member is zero. Zero and null always mean the default.
///
/// **Strings** are UTF-8. What you pass is copied before the function returns. What you are given belongs to
/// the library and is never null unless that is said. It lasts until the callback returns, or, as the result
/// of a function, until that function is next called.
///
/// **Callbacks** get your `user` pointer first, and may be null. Those named `on_...` are events: they come
/// from gm_dispatch() and may call anything but that and gm_close(). All others, and the log, run in the
/// middle of the library's work, and a call from there gives GM_INVALID_STATE. A policy may still ask for a
/// status.
///
/// **One thread** uses a stack. Other threads may only call gm_post().
#ifndef GM_GM_H
#define GM_GM_H

#include "gm/c/agent.h"
#include "gm/c/audio.h"
#include "gm/c/call.h"
#include "gm/c/drivers.h"
#include "gm/c/exchange.h"
#include "gm/c/services.h"
#include "gm/c/stack.h"
#include "gm/c/tr104.h"

#endif
