/// @file
/// Decides whether a received message is accepted, rejected or dropped, and which parts of it are discarded.
/// Gate's functions of the same names say what each does.
#pragma once

#include "gate/compiled.hpp"

namespace gm::tr114::detail {

Verdict check_received(const CompiledProfile& tables, const sip::MessageView& message);
sip::Builder rejection_headers(const CompiledProfile& tables, const sip::MessageView& request, int status);
std::optional<sip::Message> discard(const CompiledProfile& tables, sip::MessageView& message,
                                    const Verdict& verdict);

}  // namespace gm::tr114::detail
