/// @file
/// Resolver on c-ares.
#pragma once

#include "gm/platform/platform.hpp"
#include "gm/platform/reactor.hpp"

namespace gm::native {

Result<std::unique_ptr<Resolver>> make_ares_resolver(Reactor& reactor, EventLoop& loop,
                                                     const ResolverOptions& options);

}  // namespace gm::native
