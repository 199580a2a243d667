#include "trace/rules/roles.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <charconv>

namespace gm::check {
namespace {

using sip::HeaderId;

constexpr int certain = 100;

bool has_been_forwarded(const sip::MessageView& message) {
  sip::RawRange vias = message.raw_values(HeaderId::Via);
  return ++vias != sip::RawRange::end();
}

unsigned bits_of(std::initializer_list<bool> signs) {
  unsigned bits = 0;
  for (const bool sign : signs) bits = bits << 1 | (sign ? 1 : 0);
  return bits;
}

}  // namespace

Ends ends_of(const Item& item, const sip::Via& via, bool is_request) {
  if (item.from) return {item.from->to_string(), item.to->to_string()};
  const auto address = sip::host_address(via.host);
  std::string sender =
      fmt::format("{}:{}", address ? address->to_host() : via.host, via.port.value_or(Port{5060}).value);
  return is_request ? Ends{std::move(sender), {}} : Ends{{}, std::move(sender)};
}

Roles::Named Roles::split(std::string_view party) {
  if (const auto address = IpAddress::parse(party)) return {address->to_host()};
  if (const auto endpoint = Endpoint::parse(party, Port{})) {
    return {endpoint->address.to_host(),
            endpoint->port != Port{} ? std::optional(endpoint->port) : std::nullopt};
  }
  const std::size_t colon = std::min(party.find(':'), party.size());
  Named named{std::string(party.substr(0, colon))};
  if (colon == party.size()) return named;
  const auto [end, error] =
      std::from_chars(party.data() + colon + 1, party.data() + party.size(), named.port.emplace().value);
  return error == std::errc() && end == party.data() + party.size() ? named : Named{};
}

Result<Roles> Roles::make(const std::vector<std::string>& devices) {
  Roles roles;
  for (const std::string& device : devices) {
    roles.named_.push_back(split(device));
    if (roles.named_.back().host.empty()) {
      return fail(Errc::InvalidArgument,
                  fmt::format("--device takes a host, with or without a port, not '{}'", device));
    }
  }
  return roles;
}

void Roles::on_sip(const Item& item) {
  if (const auto message = sip::parse(item.data))
    learn(ends_of(item, message->via(), message->is_request()), *message);
}

void Roles::learn(const Ends& ends, const sip::MessageView& message) {
  const bool forwarded = has_been_forwarded(message);
  const bool is_request = message.is_request();
  const bool is_register = message.method() == sip::Method::Register;
  if (!ends.to.empty() && (is_request ? is_register : forwarded)) parties_[ends.to].routes = true;
  if (!ends.to.empty() && !is_request && is_register && !forwarded)
    device_seen_ = parties_[ends.to].registers = true;
  if (ends.from.empty()) return;

  Evidence& sender = parties_[ends.from];
  const bool challenges = message.has(HeaderId::WwwAuthenticate) || message.has(HeaderId::ProxyAuthenticate);
  const bool asserts = message.has(HeaderId::PAssertedIdentity);
  if (!is_request) {
    sender.routes |= is_register;
    sender.network_signs |= bits_of({challenges, asserts});
    return;
  }
  if (sender.order == 0) sender.order = ++requesters_;
  sender.registers |= is_register && !forwarded;
  sender.routes |= forwarded || message.has(HeaderId::RecordRoute);

  // A device calls a domain, and is called at its Contact.
  const bool calls = message.method() == sip::Method::Invite && message.to().tag.empty();
  const bool to_address = sip::host_address(message.request_uri().host).has_value();
  const bool authorizes = message.has(HeaderId::Authorization) || message.has(HeaderId::ProxyAuthorization);
  const bool prefers = message.has(HeaderId::PPreferredIdentity);
  sender.device_signs |= bits_of({authorizes, prefers, message.has(HeaderId::Route), calls && !to_address});
  sender.network_signs |=
      bits_of({message.has(HeaderId::PCalledPartyId), message.has(HeaderId::PChargingVector),
               message.method() == sip::Method::Notify, calls && to_address && !message.has(HeaderId::Route),
               challenges, asserts});
  device_seen_ |= score(ends.from) > 0;
}

int Roles::score(const std::string& party) {
  const Evidence* evidence = party.empty() ? nullptr : parties_.find(party);
  if (evidence == nullptr) return 0;
  if (evidence->registers) return certain;
  if (evidence->routes) return -certain;
  return std::popcount(evidence->device_signs) - std::popcount(evidence->network_signs);
}

std::uint64_t Roles::order(const std::string& party) {
  const Evidence* evidence = parties_.find(party);
  return evidence != nullptr && evidence->order != 0 ? evidence->order : UINT64_MAX;
}

bool Roles::is_named(const std::string& party) const {
  const Named actual = split(party);
  return std::any_of(named_.begin(), named_.end(), [&](const Named& named) {
    return iequals(named.host, actual.host) && (!named.port || named.port == actual.port);
  });
}

bool Roles::is_device(const std::string& party, const std::string& peer) {
  if (party.empty()) return !is_device(peer, party);
  if (!named_.empty()) return is_named(party);

  const int own = score(party);
  const int other = score(peer);
  if (own == certain || own == -certain) return own > 0;
  if (own != other) return own > other;
  if (peer.empty() && device_seen_) return false;
  guessed_ = true;
  return peer.empty() ? order(party) == 1 : order(party) < order(peer);
}

}  // namespace gm::check
