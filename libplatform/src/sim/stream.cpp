// How a simulated host opens streams and listeners.
#include "sim/tcp_end.hpp"

namespace gm::sim {

Result<std::unique_ptr<Stream>> Host::connect(const Endpoint& remote, const StreamOptions& options,
                                              StreamHandlers handlers) {
  const IpAddress& wanted = options.local.address;
  if (!wanted.is_unspecified() && wanted.family() != remote.address.family()) {
    return fail(Errc::InvalidArgument, remote.to_string() + " is not of the local address's family");
  }
  const auto has_listener = [this](const Endpoint& at) { return is_taken(listeners, at); };
  const auto local = check_socket(options.dscp, options.egress)
                         .and_then([&] { return source(options.local, remote.address, options.egress); })
                         .and_then([&](const Endpoint& from) { return bind(from, has_listener); });
  if (!local) return fail(local.error());
  StreamOptions bound = options;
  bound.local = *local;
  auto stream = TcpEnd::connect(*this, std::move(bound), remote);
  stream->set_handlers(std::move(handlers));
  return stream;
}

Result<std::unique_ptr<Listener>> Host::listen(const StreamOptions& options, AcceptHandler on_accept) {
  const auto local = check_socket(options.dscp, options.egress).and_then([&] {
    return bind(options.local, [this](const Endpoint& at) { return is_taken(listeners, at); });
  });
  if (!local) return fail(local.error());
  StreamOptions bound = options;
  bound.local = *local;
  return std::make_unique<SimListener>(*this, std::move(bound), std::move(on_accept));
}

void Host::reset_streams() {
  for (const auto& [id, end] : world_.streams) end->reset_if_on(*this);
}

}  // namespace gm::sim
