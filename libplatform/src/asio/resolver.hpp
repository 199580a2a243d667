/// @file
/// Resolver on c-ares.
#pragma once

#include "asio/reactor.hpp"
#include "gm/platform/platform.hpp"

namespace gm::native {

Result<std::unique_ptr<Resolver>> make_ares_resolver(Reactor& reactor, EventLoop& loop,
                                                     const ResolverOptions& options);

}  // namespace gm::native
