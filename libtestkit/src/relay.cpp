#include "relay.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core.hpp"
#include "gm/sip/builder.hpp"

namespace gm::testkit::detail {

using sip::HeaderId;

bool Relay::pass(const Flow& from, const sip::MessageView& message) {
  return message.is_request() ? pass_request(from, message) : pass_response(message);
}

bool Relay::pass_request(const Flow& from, const sip::MessageView& request) {
  std::optional<Flow> to;
  for (const auto& route : request.all<HeaderId::Route>()) {
    if (!route || !route->uri.params.has("caller")) continue;
    const bool from_caller = route->uri.params.find("from-tag") == request.from().tag;
    to = flow_at(route->uri.params.number(from_caller ? "callee" : "caller"));
  }

  sip::Builder passed = sip::Builder::from(request);
  if (!to) {
    const sip::Method method = request.method();
    const Binding* const callee = core_.registrar().find(sip::unescape(request.request_uri().user));
    const bool is_call =
        method == sip::Method::Invite || method == sip::Method::Cancel || method == sip::Method::Ack;
    if (callee == nullptr || !is_call || request.request_uri().host != core_.options().domain) return false;
    to = callee->flow;
    passed.request_uri(callee->contact);
    if (method == sip::Method::Invite) {
      passed.add(
          HeaderId::RecordRoute,
          fmt::format("<sip:{}{};lr;caller={};callee={};from-tag={}>", core_.address(*to).to_string(),
                      transport_param(to->protocol), index_of(from), index_of(*to), request.from().tag));
      passed.add(HeaderId::PAssertedIdentity, fmt::format("<{}>", request.from().uri.text));
    }
  }
  passed.remove({HeaderId::Route, HeaderId::Authorization, HeaderId::ProxyAuthorization,
                 HeaderId::PPreferredIdentity, HeaderId::SecurityVerify, HeaderId::SecurityClient,
                 HeaderId::ProxyRequire});
  passed
      .via(via_transport(to->protocol), core_.address(*to).to_string(),
           std::string(request.via().branch) + ".p")
      .param("back", index_of(from));
  core_.send(*to, passed.finish_text().value_or(""));
  return true;
}

bool Relay::pass_response(const sip::MessageView& response) {
  const std::optional<Flow> to = flow_at(response.via().params.number("back"));
  if (!to) return false;
  sip::Builder passed = sip::Builder::from(response).remove(HeaderId::Via);
  std::vector<std::string_view> vias;
  for (const std::string_view via : response.raw_values(HeaderId::Via)) vias.push_back(via);
  for (; vias.size() > 1; vias.pop_back()) passed.prepend(HeaderId::Via, vias.back());
  core_.send(*to, passed.finish_text().value_or(""));
  return true;
}

std::uint32_t Relay::index_of(const Flow& flow) {
  auto found = std::find(flows_.begin(), flows_.end(), flow);
  if (found == flows_.end()) found = flows_.insert(found, flow);
  return static_cast<std::uint32_t>(found - flows_.begin());
}

std::optional<Flow> Relay::flow_at(std::optional<std::uint32_t> index) const {
  if (!index || *index >= flows_.size()) return std::nullopt;
  return flows_[*index];
}

}  // namespace gm::testkit::detail
