#include "gate/compiled.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "gm/sdp/description.hpp"

namespace gm::tr114::detail {
namespace {

using sip::HeaderId;

template <class Key, class Matches>
const Row<Key>* row_where(const std::vector<Row<Key>>& table, Matches matches) {
  const auto row = std::ranges::find_if(table, [&](const auto& r) { return matches(r.key); });
  return row != table.end() ? &*row : nullptr;
}

void append_item(std::string& list, std::string_view item) {
  if (!list.empty()) list += ',';
  list += item;
}

Permissions permissions_of(const Profile& profile, Way way) {
  Permissions result;
  for (const MethodRow& row : profile.tables.methods) {
    const sip::Method method = sip::method_named(row.key.name);
    if (method == sip::Method::Unknown) continue;
    auto& set = row.key.pdu == Pdu::Request ? result.requests : result.responses;
    set[static_cast<std::size_t>(method)] = row.cell(way).allowed(profile.features);
  }
  for (const StatusRow& row : profile.tables.statuses) {
    if (row.key >= 100 && row.key <= 699) result.statuses[row.key] = row.cell(way).allowed(profile.features);
  }
  for (const BodyRow& row : profile.tables.bodies) {
    if (row.cell(way).allowed(profile.features)) result.body_types.push_back(row.key.type);
  }
  return result;
}

void compile_headers(CompiledProfile& out) {
  const Features& features = out.profile.features;
  for (const HeaderRow& row : out.profile.tables.headers) {
    const HeaderId id = sip::header_named(row.key);
    const auto note = [&](sip::HeaderSet& ids, std::vector<std::string_view>& names) {
      id == HeaderId::Unknown ? names.push_back(row.key) : ids.insert(id);
    };
    if (!row.send.allowed(features)) note(out.barred_headers, out.barred_names);
    if (row.receive.under(features) == Support::Refused) note(out.discarded_headers, out.discarded_names);
  }
  if (features.mediasec) {
    out.mediasec_headers =
        out.barred_headers &
        sip::HeaderSet{HeaderId::SecurityClient, HeaderId::SecurityVerify, HeaderId::ProxyRequire};
    out.barred_headers = out.barred_headers - out.mediasec_headers;
  }
}

void compile_sdp(CompiledProfile& out) {
  const Features& features = out.profile.features;
  for (const SdpLevel level : {SdpLevel::Session, SdpLevel::Media}) {
    SdpPermissions& permissions = out.sdp[static_cast<std::size_t>(level)];
    const auto may_send = [&](const SdpRow& row) {
      return row.send.allowed(features) && (row.key.level == level || row.key.level == SdpLevel::Any);
    };
    for (const SdpRow& row : out.profile.tables.sdp_lines) {
      if (row.key.name.size() != 1 || !may_send(row)) continue;
      permissions.lines |= line_bit(row.key.name[0]);
      if (row.send.under(features) == Support::Mandatory)
        out.mandatory_sdp_lines |= line_bit(row.key.name[0]);
    }
    for (const SdpRow& row : out.profile.tables.sdp_attributes) {
      if (may_send(row)) continue;
      permissions.barred_attributes |= 1ULL << static_cast<unsigned>(sdp::attribute_named(row.key.name));
    }
  }
}

// We support an option tag if the tables let us receive what its extension sends.
void derive_option_tags(CompiledProfile& out) {
  const Features& features = out.profile.features;
  const auto header = [&](std::string_view name) {
    const HeaderRow* row = out.header_row(name);
    return row != nullptr && row->receive.allowed(features);
  };
  const auto add = [&](std::string_view tag, bool on, std::string* announced_in) {
    if (!on) return;
    out.option_tags.push_back(tag);
    append_item(out.supported_anywhere, tag);
    if (announced_in != nullptr) append_item(*announced_in, tag);
  };
  const auto prack = static_cast<std::size_t>(sip::Method::Prack);
  add("100rel", out.sent.requests[prack] && out.received.requests[prack], &out.supported_in_calls);
  add("timer", header("Session-Expires"), &out.supported_in_calls);
  add("199", out.received.statuses[199], &out.supported_in_calls);
  add("replaces", features.replaces && header("Replaces"), &out.supported_in_calls);
  add("from-change", features.from_change, &out.supported_in_calls);
  add("path", features.registration && header("Path"), &out.supported_in_register);
  add("precondition", features.preconditions, nullptr);
  add("histinfo", header("History-Info"), nullptr);
  add("mediasec", features.mediasec, nullptr);
}

void derive_allow_and_accept(CompiledProfile& out) {
  const Features& features = out.profile.features;
  for (const MethodRow& row : out.profile.tables.methods) {
    if (row.key.pdu == Pdu::Request && row.receive.allowed(features)) append_item(out.allow, row.key.name);
  }
  // SDP comes first, for peers that read no further.
  std::vector<BodyRow> bodies = out.profile.tables.bodies;
  const auto sdp =
      std::ranges::find_if(bodies, [](const BodyRow& row) { return row.key.type == "application/sdp"; });
  if (sdp != bodies.end()) {
    out.reads_sdp = sdp->receive.allowed(features);
    out.sends_sdp = sdp->send.allowed(features);
    std::rotate(bodies.begin(), sdp, sdp + 1);
  }
  for (const BodyRow& row : bodies) {
    if (!row.receive.allowed(features)) continue;
    append_item(out.accept_anywhere, row.key.type);
    if (row.key.in_calls) append_item(out.accept_in_calls, row.key.type);
  }
}

/// The end of an explanation, which tells a feature that is off from something that the carrier bars.
template <class Key>
std::string_view why_not(const Row<Key>* row) {
  if (row == nullptr) return ", which the profile does not list";
  return row->send.feature != nullptr ? " while the feature that uses it is off" : "";
}

}  // namespace

CompiledProfile::CompiledProfile(Profile source, const Limits& bounds)
    : profile(std::move(source)),
      limits(bounds),
      sent(permissions_of(profile, Way::Sending)),
      received(permissions_of(profile, Way::Receiving)) {
  for (const StatusRow& row : profile.tables.statuses) {
    if (row.key >= 100 && row.key <= 699) listed_statuses[row.key] = true;
  }
  compile_headers(*this);
  compile_sdp(*this);
  derive_option_tags(*this);
  derive_allow_and_accept(*this);
}

const MethodRow* CompiledProfile::method_row(std::string_view name, Pdu pdu) const {
  return row_where(profile.tables.methods,
                   [&](const auto& key) { return key.name == name && key.pdu == pdu; });
}

const StatusRow* CompiledProfile::status_row(int status) const {
  return row_where(profile.tables.statuses, [&](int key) { return key == status; });
}

const HeaderRow* CompiledProfile::header_row(std::string_view name) const {
  return row_where(profile.tables.headers, [&](std::string_view key) { return iequals(key, name); });
}

const BodyRow* CompiledProfile::body_row(std::string_view type) const {
  return row_where(profile.tables.bodies, [&](const auto& key) { return iequals(key.type, type); });
}

const SdpRow* CompiledProfile::line_row(char letter, SdpLevel level) const {
  return row_where(profile.tables.sdp_lines, [&](const auto& key) {
    return key.name == std::string_view(&letter, 1) && (key.level == level || key.level == SdpLevel::Any);
  });
}

const SdpRow* CompiledProfile::attribute_row(std::string_view name) const {
  return row_where(profile.tables.sdp_attributes, [&](const auto& key) { return iequals(key.name, name); });
}

bool CompiledProfile::allows(Way way, const sip::MessageView& message) const {
  if (message.method() != sip::Method::Unknown) {
    const Permissions& permissions = way == Way::Sending ? sent : received;
    const auto& set = message.is_request() ? permissions.requests : permissions.responses;
    return set[static_cast<std::size_t>(message.method())];
  }
  const MethodRow* row =
      method_row(message.method_name(), message.is_request() ? Pdu::Request : Pdu::Response);
  return row != nullptr && row->cell(way).allowed(profile.features);
}

bool CompiledProfile::allows(Way way, const sip::MediaType& type) const {
  const std::size_t size = type.type.size() + 1 + type.subtype.size();
  const auto& names = (way == Way::Sending ? sent : received).body_types;
  return std::ranges::any_of(names,
                             [&](std::string_view name) { return name.size() == size && type.is(name); });
}

int CompiledProfile::effective_status(int status) const {
  if (status < 100 || status > 699 || listed_statuses[status]) return status;
  return status < 200 ? 183 : status / 100 * 100;
}

bool CompiledProfile::understands(std::string_view tag) const {
  return std::ranges::any_of(option_tags, [&](std::string_view ours) { return iequals(ours, tag); });
}

Violation CompiledProfile::violation(std::string_view rule, std::string explanation,
                                     std::string_view item) const {
  std::string clause(profile.clause(rule));
  if (!item.empty()) clause += fmt::format(", item {}", item);
  return {rule, std::move(clause), std::move(explanation)};
}

Violation CompiledProfile::unsendable_request(std::string_view method) const {
  const MethodRow* row = method_row(method, Pdu::Request);
  return violation("TAB-1", fmt::format("a device may not send the method {}{}", method, why_not(row)), row);
}

Violation CompiledProfile::unsendable_status(int status) const {
  const StatusRow* row = status_row(status);
  return violation("TAB-2", fmt::format("a device may not send the status {}{}", status, why_not(row)), row);
}

Violation CompiledProfile::unsendable_header(std::string_view name) const {
  const HeaderRow* row = header_row(name);
  return violation("TAB-3", fmt::format("a device may not send the header {}{}", name, why_not(row)), row);
}

Violation CompiledProfile::unsendable_body(std::string_view type) const {
  const BodyRow* row = body_row(type);
  return violation("TAB-4", fmt::format("a device may not send a body of type {}{}", type, why_not(row)),
                   row);
}

std::string type_name(const sip::MediaType& type) {
  return fmt::format("{}/{}", type.type, type.subtype);
}

sip::Builder without_extensions(const sip::MessageView& message, std::span<const std::string_view> names) {
  if (names.empty()) return sip::Builder::from(message);
  // A Builder removes only headers that have an id, so the lines are cut from the text.
  const std::string_view text = message.text();
  std::string rest;
  std::size_t kept_from = 0;
  for (const sip::Field& field : message.fields(HeaderId::Unknown)) {
    const auto is_named = [&](std::string_view name) { return iequals(name, field.name); };
    if (std::ranges::none_of(names, is_named)) continue;
    std::size_t at = field.name.data() - text.data();
    rest += text.substr(kept_from, at - kept_from);
    do {
      at = std::min(text.find('\n', at), text.size() - 1) + 1;
    } while (at < text.size() && (text[at] == ' ' || text[at] == '\t'));
    kept_from = at;
  }
  rest += text.substr(kept_from);
  auto shorter = sip::parse(rest, {.max_bytes = text.size(), .max_headers = text.size()});
  if (!shorter) return sip::Builder::from(message);
  shorter->drop(shorter->headers() - message.headers());
  return sip::Builder::from(*shorter);
}

}  // namespace gm::tr114::detail
