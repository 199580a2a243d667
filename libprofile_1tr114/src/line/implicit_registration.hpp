/// @file
/// Implicit registration: a line that another line's 200 lists in P-Associated-URI is registered through that
/// line's binding, and sends no REGISTER of its own (RFC 7315 4.1, REG-7).
#pragma once

#include "line/line_table.hpp"

namespace gm::tr114 {

/// The line whose REGISTER keeps `line` registered: itself, or the one that includes it. Null if there is
/// none.
Registration* registering_line(Registrations lines, const Registration& line);
/// Another registered line whose binding includes `line`, or null.
const Registration* line_that_includes(Registrations lines, const Registration& line);

/// The binding of `changed` has come, gone or been refreshed, so other lines may join or leave it.
void review_implicit_registrations(Registrations lines, const Registration& changed);
/// The same, but lines only leave.
void release_implicit_registrations(Registrations lines, const Registration& changed);

/// Passes what a `reg` NOTIFY for the binding of `registering` says to each line that it concerns (REG-8).
void distribute_reginfo(Registrations lines, Registration& registering, const xml::Element& reginfo,
                        std::string_view instance);

/// The route of `binding`, for a request from `line`, which may be registered through it implicitly.
LineRoutePtr route_of(const Registration& line, const Binding& binding);
/// The route of that line, or null if it is not registered or its id is stale.
LineRoutePtr registered_route(const LineTable& table, LineId line);

}  // namespace gm::tr114
