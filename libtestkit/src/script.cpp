#include "gm/testkit/script.hpp"

#include <fmt/format.h>

#include "core.hpp"

namespace gm::testkit {
namespace {

using sip::HeaderId;
using sip::Method;

/// A From or To value without its tag.
std::string untagged(const sip::NameAddr& address) {
  const std::string display = address.display.empty() ? "" : fmt::format("\"{}\" ", address.display);
  return fmt::format("{}<{}>", display, address.uri.text);
}

}  // namespace

std::string Received::header(std::string_view name) const {
  if (core_ == nullptr) return {};
  const HeaderId id = sip::header_named(name);
  std::string joined;
  for (const sip::Field& field : message_.fields()) {
    if (id == HeaderId::Unknown ? !iequals(field.name, name) : field.id != id) continue;
    joined.append(joined.empty() ? "" : ", ").append(field.value);
  }
  return joined;
}

const Received& Received::reply(int status, const Content& content) const {
  if (core_ != nullptr) core_->reply(*this, status, content, "network");
  return *this;
}

Leg::Leg(const Received& request, std::string tag)
    : core_(request.core_), flow_(request.flow_), request_(request), tag_(std::move(tag)) {
  if (!request) return;
  call_id_ = request->call_id();
  local_ = untagged(request->to());
  remote_ = untagged(request->from());
  device_tag_ = request->from().tag;
  learn_target(request);
}

void Leg::start(detail::Core& core, const Flow& flow, const std::string& number, const std::string& contact,
                Method method, const Content& content) {
  core_ = &core;
  flow_ = flow;
  target_ = contact;
  const auto scripted_address = [&](std::string_view name, std::string_view user) {
    const std::string text = detail::scripted_header(content, name).value_or("");
    const auto address = sip::parse_value<sip::NameAddr>(text);
    return address ? untagged(*address) : fmt::format("<sip:{}@{};user=phone>", user, core.options().domain);
  };
  local_ = scripted_address("From", "+49305550199");
  remote_ = scripted_address("To", number);
  call_id_ = detail::scripted_header(content, "Call-ID").value_or(core.unique_word());

  const std::string from = detail::scripted_header(content, "From").value_or("");
  const auto scripted_from = sip::parse_value<sip::NameAddr>(from);
  const bool is_tagged = scripted_from && !scripted_from->tag.empty();
  tag_ = is_tagged ? std::string(scripted_from->tag) : core.unique_word();
  Content tagged = content;
  if (scripted_from && !is_tagged)
    tagged.headers.insert(tagged.headers.find(from) + from.size(), ";tag=" + tag_);
  send(method, tagged);
}

Leg& Leg::reply(int status, const Content& content) {
  if (request_) last_sent_ = core_->reply(request_, status, content, tag_);
  return *this;
}

Leg& Leg::reply_reliably(int status, const Content& content) {
  Content reliable = content;
  reliable.headers += fmt::format("\nRequire: 100rel\nRSeq: {}", ++rseq_);
  return reply(status, reliable);
}

Leg& Leg::send(Method method, const Content& content) {
  if (core_ == nullptr) return *this;
  const std::string uri = content.uri.empty() ? target_ : content.uri;
  const Stamp stamp{++cseq_, core_->unique_word(), uri, device_tag_};
  if (method == Method::Invite) invite_ = stamp;
  return transmit(method, stamp, content);
}

Leg& Leg::ack(const Content& content) {
  if (core_ == nullptr) return *this;
  Stamp stamp = invite_;
  stamp.device_tag = device_tag_;
  if (final_status_ < 300) {  // RFC 3261 13.2.2.4: a transaction of its own
    stamp.branch = core_->unique_word();
    stamp.uri = target_;
  }
  return transmit(Method::Ack, stamp, content);
}

Leg& Leg::prack(const Received& response, const Content& content) {
  if (!response) return *this;
  device_tag_ = response->to().tag;
  learn_target(response);
  Content with_rack = content;
  if (!detail::scripted_header(content, "RAck")) {
    with_rack.headers += fmt::format("\nRAck: {} {}", response.header("RSeq"), response.header("CSeq"));
  }
  return send(Method::Prack, with_rack);
}

Leg& Leg::cancel(const Content& content) {
  return core_ == nullptr ? *this : transmit(Method::Cancel, invite_, content);
}

Leg& Leg::resend() {
  if (core_ != nullptr) core_->send(flow_, last_sent_);
  return *this;
}

Leg& Leg::transmit(Method method, const Stamp& stamp, const Content& content) {
  detail::Draft request(fmt::format("{} {} SIP/2.0", to_string(method), stamp.uri));
  request
      .add("Via", fmt::format("SIP/2.0/{} {};branch=z9hG4bK{}", detail::via_transport(flow_.protocol),
                              core_->address(flow_).to_string(), stamp.branch))
      .add("Max-Forwards", "69")
      .add("From", local_ + ";tag=" + tag_)
      .add("To", stamp.device_tag.empty() ? remote_ : remote_ + ";tag=" + stamp.device_tag)
      .add("Call-ID", call_id_)
      .add("CSeq", fmt::format("{} {}", stamp.cseq, to_string(method)));
  if (method == Method::Invite || method == Method::Update || method == Method::Notify ||
      method == Method::Subscribe || method == Method::Refer) {
    core_->add_route_and_contact(flow_, tag_, stamp.device_tag.empty(), request);
  }
  last_sent_ = request.finish(content);
  return resend();
}

Received Leg::expect(Method method, Duration within) {
  if (core_ == nullptr) return {};
  const auto in_dialog = [&](const Received& request) {
    return request->is_request() && request->method() == method && request->call_id() == call_id_ &&
           (request->to().tag == tag_ || (method == Method::Cancel && request->to().tag.empty()));
  };
  Received request =
      core_->expect(in_dialog, within, fmt::format("{} in dialog {}", to_string(method), tag_));
  learn_target(request);
  return request;
}

Received Leg::expect(int status, Duration within) {
  return await_response(status, std::nullopt, within);
}

Received Leg::expect(int status, Method method, Duration within) {
  return await_response(status, method, within);
}

Received Leg::await_response(int status, std::optional<Method> method, Duration within) {
  if (core_ == nullptr) return {};
  const auto ours = [&](const Received& response) {
    return response->status() == status && response->call_id() == call_id_ && response->from().tag == tag_ &&
           response->method() == method.value_or(response->method());
  };
  Received response = core_->expect(ours, within, fmt::format("{} in dialog {}", status, tag_));
  if (!response || response->method() == Method::Cancel || response->to().tag.empty()) return response;
  if (response->method() == Method::Invite && status >= 200) final_status_ = status;
  if (status != 199) device_tag_ = response->to().tag;
  if (status < 300) learn_target(response);
  return response;
}

void Leg::learn_target(const Received& message) {
  if (!message) return;
  if (const auto contact = message->get<HeaderId::Contact>()) target_ = contact->uri.text;
}

}  // namespace gm::testkit
