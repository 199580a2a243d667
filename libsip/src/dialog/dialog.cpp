#include "gm/sip/dialog.hpp"

#include <algorithm>

#include "message/lines.hpp"

namespace gm::sip {
namespace {

/// Empty if the message has no Contact that a request could be sent to.
std::string_view contact_target(const MessageView& message) {
  if (!message.has(HeaderId::Contact)) return {};
  const auto contact = message.get<HeaderId::Contact>();
  return contact && contact->uri.is_sip() ? contact->uri.without_headers() : std::string_view{};
}

std::string recorded_routes(const MessageView& message) {
  std::string routes;
  if (!message.has(HeaderId::RecordRoute)) return routes;
  for (const std::string_view value : message.raw_values(HeaderId::RecordRoute)) {
    if (routes.empty()) {
      routes = value;
    } else if (message.is_request()) {
      routes.append(",").append(value);
    } else {
      routes.insert(0, ",").insert(0, value);
    }
  }
  return routes;
}

/// The first value of a route set: all up to a comma outside quotes and angle brackets.
std::string_view first_route(std::string_view routes) {
  return routes.substr(0, detail::find_unquoted(routes, ','));
}

bool starts_with_strict_router(std::string_view routes) {
  if (routes.empty()) return false;
  const auto first = parse_value<NameAddr>(first_route(routes));
  return first && !first->uri.params.has("lr");
}

/// A request line takes neither headers nor the `method` parameter (RFC 3261 19.1.1).
std::string as_request_uri(const Uri& uri) {
  std::string text(uri.without_headers());
  for (const Param& param : uri.params) {
    if (!iequals(param.name, "method")) continue;
    const auto start = static_cast<std::size_t>(param.name.data() - uri.text.data()) - 1;
    return text.erase(start, text.find(';', start + 1) - start);
  }
  return text;
}

void add_party(Builder& request, HeaderId id, std::string_view uri, std::string_view tag) {
  // The tag goes back as it came, even if it is not the token that it should be.
  std::string value;
  value.reserve(uri.size() + tag.size() + 7);
  value.append("<").append(uri).append(">");
  if (!tag.empty()) value.append(";tag=").append(tag);
  request.add(id, value);
}

}  // namespace

Result<Dialog> Dialog::from_request(const MessageView& request, std::string_view local_tag) {
  const std::string_view target = contact_target(request);
  if (target.empty()) return fail(Errc::Malformed, "the request has no Contact with a SIP URI");
  const std::string routes = recorded_routes(request);
  Dialog dialog;
  dialog.assign({request.call_id(), request.to().tag.empty() ? local_tag : request.to().tag,
                 request.from().tag, request.to().uri.text, request.from().uri.text, target, routes});
  dialog.remote_cseq_ = request.cseq().number;
  dialog.strict_route_ = starts_with_strict_router(routes);
  return dialog;
}

Dialog Dialog::from_response(const MessageView& response) {
  const std::string_view target = contact_target(response);
  const std::string routes = recorded_routes(response);
  Dialog dialog;
  dialog.assign({response.call_id(), response.from().tag, response.to().tag, response.from().uri.text,
                 response.to().uri.text, target.empty() ? response.to().uri.without_headers() : target,
                 routes});
  dialog.local_cseq_ = response.cseq().number;
  dialog.strict_route_ = starts_with_strict_router(routes);
  return dialog;
}

std::string_view Dialog::next_hop() const {
  if (route_set().empty()) return remote_target();
  const auto first = parse_value<NameAddr>(first_route(route_set()));
  return first ? first->uri.text : remote_target();
}

bool Dialog::matches(const MessageView& message) const {
  const NameAddr& local = message.is_request() ? message.to() : message.from();
  const NameAddr& remote = message.is_request() ? message.from() : message.to();
  const auto same_tag = [](std::string_view a, std::string_view b) { return a == b || iequals(a, b); };
  return message.call_id() == call_id() && same_tag(local.tag, local_tag()) &&
         same_tag(remote.tag, remote_tag());
}

Builder Dialog::request(Method method) {
  return request(to_string(method));
}

Builder Dialog::request(std::string_view method) {
  return start(method, ++local_cseq_);
}

Builder Dialog::ack(std::uint32_t invite_cseq) const {
  return start("ACK", invite_cseq);
}

void Dialog::note_local_cseq(std::uint32_t number) {
  local_cseq_ = std::max(local_cseq_, number);
}

bool Dialog::accept_cseq(const MessageView& request) {
  if (remote_cseq_ && request.cseq().number <= *remote_cseq_) return false;
  remote_cseq_ = request.cseq().number;
  return true;
}

void Dialog::refresh_target(const MessageView& message) {
  if (const std::string_view target = contact_target(message); !target.empty()) replace(Target, target);
}

void Dialog::confirm(const MessageView& response) {
  refresh_target(response);
  replace(Routes, recorded_routes(response));
  strict_route_ = starts_with_strict_router(route_set());
}

void Dialog::assign(const Parts& parts) {
  std::size_t size = 0;
  for (const std::string_view value : parts) size += value.size();
  std::string text;
  text.reserve(size);
  for (std::size_t i = 0; i < parts.size(); ++i) {
    text += parts[i];
    starts_[i + 1] = static_cast<std::uint32_t>(text.size());
  }
  text_ = std::move(text);
}

void Dialog::replace(Part which, std::string_view value) {
  if (part(which) == value) return;
  Parts parts;
  for (std::size_t i = 0; i < parts.size(); ++i) parts[i] = part(static_cast<Part>(i));
  parts[which] = value;
  assign(parts);
}

Builder Dialog::start(std::string_view method, std::uint32_t cseq) const {
  Builder request;
  if (strict_route_) {
    const std::string_view first = first_route(route_set());
    request = Builder::request(method, as_request_uri(parse_value<NameAddr>(first)->uri));
    if (first.size() < route_set().size()) request.add(HeaderId::Route, route_set().substr(first.size() + 1));
    request.address(HeaderId::Route, remote_target());
  } else {
    request = Builder::request(method, remote_target());
    if (!route_set().empty()) request.add(HeaderId::Route, route_set());
  }
  request.add(HeaderId::MaxForwards, 70U);
  add_party(request, HeaderId::From, local_uri(), local_tag());
  add_party(request, HeaderId::To, remote_uri(), remote_tag());
  request.add(HeaderId::CallId, call_id());
  request.add(HeaderId::CSeq, std::to_string(cseq).append(" ").append(method));
  return request;
}

}  // namespace gm::sip
