#include "gm/tr114/tables.hpp"

#include <algorithm>

#include "gm/platform/bytes.hpp"

namespace gm::tr114 {
namespace {

template <class Key, class Matches>
Row<Key>& find_or_add(std::vector<Row<Key>>& table, const Key& key, Matches matches) {
  const auto row = std::ranges::find_if(table, [&](const auto& r) { return matches(r.key); });
  return row != table.end() ? *row : table.emplace_back(Row<Key>{{}, key, {}, {}});
}

}  // namespace

Features Features::all() {
  Features f;
  f.message = f.publish = f.incoming_refer = f.incoming_subscribe = f.from_change = f.mediasec = true;
  f.isdn = f.message_waiting = f.location = f.media_grouping = f.tcp_media = f.ice = true;
  f.floor_control = f.rtcp_feedback = f.capability_negotiation = true;
  return f;
}

MethodRow& Tables::method(std::string_view name, Pdu pdu) {
  return find_or_add(methods, {name, pdu},
                     [&](const auto& key) { return key.name == name && key.pdu == pdu; });
}

StatusRow& Tables::status(int code) {
  return find_or_add(statuses, code, [&](int key) { return key == code; });
}

HeaderRow& Tables::header(std::string_view name) {
  return find_or_add(headers, name, [&](std::string_view key) { return iequals(key, name); });
}

BodyRow& Tables::body(std::string_view type) {
  return find_or_add(bodies, {type}, [&](const auto& key) { return iequals(key.type, type); });
}

SdpRow& Tables::sdp_line(std::string_view letter, SdpLevel level) {
  return find_or_add(sdp_lines, {letter, level},
                     [&](const auto& key) { return key.name == letter && key.level == level; });
}

SdpRow& Tables::sdp_attribute(std::string_view name) {
  return find_or_add(sdp_attributes, {name}, [&](const auto& key) { return iequals(key.name, name); });
}

}  // namespace gm::tr114
