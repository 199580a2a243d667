#include "message/names.hpp"

#include "gm/platform/bytes.hpp"

namespace gm::sip {
namespace detail {
namespace {

constexpr HeaderName make_name(std::string_view name, std::string_view compact, Occurrence occurrence) {
  HeaderName entry{
      {}, compact.empty() ? '\0' : compact[0], occurrence, static_cast<std::uint8_t>(name.size())};
  for (std::size_t i = 0; i < name.size(); ++i) entry.text[i] = name[i];
  return entry;
}

}  // namespace

#define GM_SIP_ROW(id, name, compact, type, count) make_name(name, compact, Occurrence::count),
constexpr std::array<HeaderName, header_count + 1> header_names{GM_SIP_HEADER_TABLE(GM_SIP_ROW)
                                                                    make_name("", "", Occurrence::Lines)};
#undef GM_SIP_ROW

constexpr std::array<HeaderId, name_slot_count> name_slots = [] {
  std::array<HeaderId, name_slot_count> slots{};
  slots.fill(HeaderId::Unknown);
  for (std::size_t id = 0; id < header_count; ++id) {
    std::size_t slot = name_hash(header_names[id].text.data(), header_names[id].size);
    while (slots[slot] != HeaderId::Unknown) slot = (slot + 1) % name_slot_count;
    slots[slot] = static_cast<HeaderId>(id);
  }
  return slots;
}();

constexpr std::array<HeaderId, 32> compact_ids = [] {
  std::array<HeaderId, 32> ids{};
  ids.fill(HeaderId::Unknown);
  for (std::size_t id = 0; id < header_count; ++id) {
    if (const char letter = header_names[id].compact) ids[letter & 31] = static_cast<HeaderId>(id);
  }
  return ids;
}();

}  // namespace detail

std::string_view to_string(Method method) {
  static constexpr std::array<std::string_view, method_count + 1> names{
      "ACK",   "BYE",     "CANCEL", "INFO",     "INVITE",    "MESSAGE", "NOTIFY", "OPTIONS",
      "PRACK", "PUBLISH", "REFER",  "REGISTER", "SUBSCRIBE", "UPDATE",  ""};
  return names[static_cast<std::size_t>(method)];
}

Method method_named(std::string_view name) {
  return detail::method_of(name);
}

std::string_view to_string(HeaderId id) {
  const detail::HeaderName& entry = detail::header_names[static_cast<std::size_t>(id)];
  return {entry.text.data(), entry.size};
}

std::string_view compact_name(HeaderId id) {
  const detail::HeaderName& entry = detail::header_names[static_cast<std::size_t>(id)];
  return entry.compact != '\0' ? std::string_view(&entry.compact, 1) : to_string(id);
}

HeaderId header_named(std::string_view name) {
  if (name.empty()) return HeaderId::Unknown;
  if (name.size() == 1) return detail::compact_id(name[0]);
  for (std::size_t slot = detail::name_hash(name.data(), name.size());; ++slot) {
    const HeaderId id = detail::name_slots[slot % detail::name_slot_count];
    if (id == HeaderId::Unknown || name == to_string(id) || iequals(name, to_string(id))) return id;
  }
}

Occurrence occurrence(HeaderId id) {
  return detail::header_names[static_cast<std::size_t>(id)].occurrence;
}

}  // namespace gm::sip
