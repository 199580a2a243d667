#include "call_server.hpp"

#include <algorithm>

namespace gm::bench {

using sip::Method;

NetworkCall* CallServer::find(std::string_view call_id) {
  const auto found = std::ranges::find(calls_, call_id, &NetworkCall::call_id);
  return found != calls_.end() ? &*found : nullptr;
}

bool CallServer::is_new_call(const sip::MessageView& request) {
  return request.method() == Method::Invite && request.to().tag.empty() && find(request.call_id()) == nullptr;
}

bool CallServer::serve(const testkit::Received& request) {
  const Method method = request->method();
  if (method == Method::Register || method == Method::Subscribe) return false;
  if (is_new_call(request.message())) {
    calls_.remove_if([](const NetworkCall& call) { return call.finished(); });
    const bool may_call = request->request_uri().user == "112" ||
                          carrier_.network.binding(std::string(request->from().uri.user));
    if (may_call) {
      calls_.emplace_back(carrier_, habits_, request);
    } else {
      request.reply(403);
    }
  } else if (NetworkCall* call = find(request->call_id())) {
    call->on_request(request);
  } else if (method != Method::Ack) {
    request.reply(method == Method::Options && request->to().tag.empty() ? 200 : 481);
  }
  return true;
}

void CallServer::see(const testkit::Flow& flow, bool from_device, const sip::MessageView& message) {
  if (message.is_request()) return;
  if (from_device) {
    if (NetworkCall* call = find(message.call_id())) call->on_response(flow, message);
  } else if (message.method() == Method::Register && message.status() == 200) {
    if (const auto contact = message.get<sip::HeaderId::Contact>())
      contacts_[std::string(message.to().uri.user)] = contact->uri.text;
  }
}

bool CallServer::call(const std::string& party, const std::string& number) {
  const auto flow = carrier_.network.binding(number);
  const auto contact = contacts_.find(number);
  if (!flow || contact == contacts_.end()) return false;
  calls_.emplace_back(carrier_, habits_, party, number, contact->second, *flow);
  return true;
}

void CallServer::on_proxy_killed(std::size_t proxy) {
  calls_.remove_if([proxy](const NetworkCall& call) {
    const bool pending =
        call.state() == NetworkCall::State::Ringing || call.state() == NetworkCall::State::Offered;
    return pending && call.proxy() == proxy;
  });
}

void CallServer::forget() {
  calls_.clear();
  contacts_.clear();
}

}  // namespace gm::bench
