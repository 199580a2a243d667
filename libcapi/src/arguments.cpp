#include "arguments.hpp"

#include <algorithm>

namespace gm::capi {

tl::unexpected<Error> is_null(const char* name) {
  return fail(Errc::InvalidArgument, std::string(name) + " is null");
}

Result<> copy_struct(const void* given, std::span<std::byte> copy, const char* name) {
  constexpr std::size_t largest = 4096;
  std::size_t size = 0;
  std::memcpy(&size, given, sizeof size);
  // A size that is not a multiple of the alignment would cut a member in two.
  if (size < sizeof size || size > largest || size % alignof(std::size_t) != 0)
    return fail(Errc::InvalidArgument,
                std::string(name) + " does not begin with its size: start from GM_INIT");

  const std::span bytes(static_cast<const std::byte*>(given), size);
  const std::size_t known = std::min(size, copy.size());
  if (std::ranges::any_of(bytes.subspan(known), [](std::byte octet) { return octet != std::byte{}; }))
    return fail(Errc::Unsupported, std::string(name) + " sets a member that this version of gmstack lacks");
  std::ranges::copy(bytes.first(known), copy.begin());
  return {};
}

}  // namespace gm::capi
