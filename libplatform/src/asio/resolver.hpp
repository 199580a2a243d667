/// @file
/// Resolver on c-ares.
#pragma once

#include "asio/reactor.hpp"
#include "gm/platform/dns.hpp"

namespace gm::native {

Result<std::unique_ptr<Resolver>> make_ares_resolver(Reactor& reactor, EventLoop& loop,
                                                     std::span<const Endpoint> servers);

}  // namespace gm::native
