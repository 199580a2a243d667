#include "stream/session_context.hpp"

#include <algorithm>

namespace gm::rtp::detail {
namespace {

std::array<char, 16> random_cname(Random& random) {
  constexpr std::string_view base64 = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::array<std::uint8_t, 16> noise{};
  random.fill(noise);
  std::array<char, 16> name{};
  std::ranges::transform(noise, name.begin(), [&](std::uint8_t bits) { return base64[bits & 63]; });
  return name;
}

}  // namespace

SessionContext::SessionContext(Platform& host, SessionOptions session_options, SessionHandler queue_event)
    : platform(host),
      options(std::move(session_options)),
      report(std::move(queue_event)),
      cname(random_cname(host.random())),
      wall_offset(host.loop().wall_time().time_since_epoch() - host.loop().now().time_since_epoch()) {}

}  // namespace gm::rtp::detail
