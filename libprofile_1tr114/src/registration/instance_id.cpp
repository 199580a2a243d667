#include "registration/instance_id.hpp"

#include <algorithm>
#include <array>

namespace gm::tr114 {
namespace {

constexpr std::string_view instance_key = "sip.instance";

/// A vendor may provision another kind of URN, such as one made from the serial number.
bool is_urn(std::string_view text) {
  const auto allowed = [](char c) {
    return c > ' ' && c < 0x7f && c != '"' && c != '\\' && c != '<' && c != '>';
  };
  return text.size() > 6 && text.size() <= 128 && iequals(text.substr(0, 4), "urn:") &&
         std::ranges::all_of(text, allowed);
}

/// A UUID of version 4 (RFC 4122 4.4).
std::string random_uuid(Random& random) {
  std::array<std::uint8_t, 16> bytes{};
  random.fill(bytes);
  bytes[6] = static_cast<std::uint8_t>((bytes[6] & 0x0f) | 0x40);
  bytes[8] = static_cast<std::uint8_t>((bytes[8] & 0x3f) | 0x80);
  std::string text = to_hex(bytes);
  for (const std::size_t at : {8, 13, 18, 23}) text.insert(at, 1, '-');
  return text;
}

}  // namespace

std::string load_instance_id(StateStore& store, Random& random, const Log& log) {
  if (auto stored = store.get(instance_key)) {
    if (is_urn(*stored)) return std::move(*stored);
    log.write(LogLevel::Warning, "line", "the stored instance id is not a URN; making a new one");
  }
  std::string id = "urn:uuid:" + random_uuid(random);
  if (const auto saved = store.set(instance_key, id); !saved) {
    log.write(LogLevel::Warning, "line",
              "the instance id will not survive a restart: " + saved.error().cause);
  }
  return id;
}

}  // namespace gm::tr114
