#include "gm/platform/network.hpp"

namespace gm {

// NOLINTNEXTLINE(performance-unnecessary-value-param): those that override it keep the handler.
Result<std::unique_ptr<Listener>> Network::listen(const StreamOptions& /*options*/,
                                                  AcceptHandler /*on_accept*/) {
  return fail(Errc::Unsupported, "this platform accepts no connections");
}

}  // namespace gm
