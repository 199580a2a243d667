#include "stream/port_pair.hpp"

#include <algorithm>
#include <array>
#include <numeric>

namespace gm::rtp::detail {
namespace {

/// Steps of this size visit each of `count` places once. They are long, so that a block of ports that another
/// program holds is soon left behind.
unsigned stride_through(unsigned count) {
  unsigned stride = count * 3 / 8 + 1;
  while (std::gcd(stride, count) != 1) ++stride;
  return stride;
}

/// Opens the sockets of one search for ports.
class Binder {
 public:
  Binder(Network& network, const SessionOptions& options) : network_(network), options_(options) {}

  /// Null if the port is taken. An error is one that every other port would meet too.
  Result<std::unique_ptr<UdpSocket>> bind(unsigned port, const UdpHandlers& handlers) {
    auto socket = open(port, handlers);
    if (socket) return socket;
    refusal_ = socket.error();
    // No error code says that a port is taken, so we try whether the system has any port for us. That is done
    // for each half of a pair once, since the last descriptor may have gone to the first half.
    if (!std::exchange(any_port_opens_[port % 2], true)) {
      if (const auto any_port = open(0, {}); !any_port) return fail(refusal_);
    }
    return nullptr;
  }

  const Error& last_refusal() const { return refusal_; }

 private:
  Result<std::unique_ptr<UdpSocket>> open(unsigned port, const UdpHandlers& handlers) {
    const Endpoint local{options_.address, {static_cast<std::uint16_t>(port)}};
    return network_.open_udp({local, options_.dscp, options_.dont_fragment, options_.egress}, handlers);
  }

  Network& network_;
  const SessionOptions& options_;
  Error refusal_{Errc::System, {}};
  std::array<bool, 2> any_port_opens_{};
};

}  // namespace

Result<PortPair> open_port_pair(Platform& platform, const SessionOptions& options, const UdpHandlers& rtp,
                                const UdpHandlers& rtcp) {
  const unsigned first = (std::max<unsigned>(options.first_port.value, 1) + 1) & ~1U;
  if (first >= options.last_port.value) {
    return fail(Errc::InvalidArgument, "the range of RTP ports holds no even port with an odd one after it");
  }
  const unsigned pairs = (options.last_port.value - first + 1) / 2;
  const unsigned stride = stride_through(pairs);
  Binder binder(platform.network(), options);

  auto pair = static_cast<unsigned>(platform.random().below(pairs));
  for (unsigned tried = 0; tried < pairs; ++tried) {
    pair = (pair + stride) % pairs;
    auto even = binder.bind(first + 2 * pair, rtp);
    if (!even) return fail(even.error());
    if (*even == nullptr) continue;
    auto odd = binder.bind(first + 2 * pair + 1, rtcp);
    if (!odd) return fail(odd.error());
    if (*odd != nullptr) return PortPair{std::move(*even), std::move(*odd)};
  }
  const Error& refusal = binder.last_refusal();
  return fail(refusal.code, "no pair of RTP ports can be bound: " + refusal.cause);
}

}  // namespace gm::rtp::detail
