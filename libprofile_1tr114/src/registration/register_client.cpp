#include "registration/register_client.hpp"

namespace gm::tr114 {

using sip::HeaderId;

RegisterClient::RegisterClient(LineContext& context, const LineIdentity& identity,
                               sip::Credentials credentials, LineCounters& counters)
    : context_(context),
      identity_(identity),
      credentials_(std::move(credentials)),
      counters_(counters),
      call_id_(context.platform.random().token(24)),
      tag_(context.platform.random().token(10)) {
  start_afresh();
}

void RegisterClient::start_afresh() {
  const sip::AuthenticatorOptions options{.registration_nonce_to_proxy = context_.rules.nonce_to_proxy};
  authenticator_ = std::make_shared<sip::Authenticator>(context_.platform, credentials_, options);
  mediasec_ = {};
  proxy_.reset();
}

void RegisterClient::abort() {
  transaction_.abort();
  flow_ = {};
}

Result<> RegisterClient::send(const sip::Flow& flow, std::chrono::seconds expiry, Duration timeout,
                              Handlers handlers) {
  transaction_.abort();
  if (proxy_ && *proxy_ != flow.remote()) start_afresh();
  proxy_ = flow.remote();
  std::string contact = flow.local_uri(identity_.user);
  if (std::exchange(agreed_on_, flow.id()) != flow.id() || contact != contact_) mediasec_ = {};

  flow_ = flow;
  contact_ = std::move(contact);
  expiry_ = expiry;
  timeout_ = timeout;
  answered_494_ = false;
  handlers_ = std::move(handlers);
  return transmit();
}

Result<> RegisterClient::transmit() {
  const NetworkConfig& network = context_.network;
  auto request = sip::Builder::request(
      sip::Method::Register, "sip:" + (network.registrar.empty() ? network.domain : network.registrar));
  request.address(HeaderId::From, identity_.uri).param("tag", tag_);
  request.address(HeaderId::To, identity_.uri);
  request.add(HeaderId::CallId, call_id_).cseq(++cseq_, sip::Method::Register);
  // No more than this in Contact: unusual parameters have drawn a bare 400.
  request.address(HeaderId::Contact, contact_).quoted_param("+sip.instance", "<" + context_.instance + ">");
  request.add(HeaderId::Expires, expiry_).add(HeaderId::Supported, "path");
  if (network.mediasec) mediasec_.add_to_register(request);

  auto sent = context_.stack.send_request(
      flow_, std::move(request),
      {.on_response = [this](const sip::MessageView& response) { on_response(response); },
       .on_failure = [this](const Error& error) { on_failure(error); },
       .next_cseq = [this] { return ++cseq_; },
       .on_challenge = [this](const sip::MessageView& challenge,
                              sip::Builder& next) { on_challenge(challenge, next); }},
      {authenticator_, timeout_});
  if (!sent) return fail(sent.error());
  ++counters_.requests;
  transaction_ = std::move(*sent);
  return {};
}

void RegisterClient::on_challenge(const sip::MessageView& challenge, sip::Builder& request) {
  ++counters_.challenges;
  ++counters_.requests;
  if (!context_.network.mediasec || !mediasec_.learn(challenge)) return;
  request.remove(
      {HeaderId::SecurityClient, HeaderId::SecurityVerify, HeaderId::Require, HeaderId::ProxyRequire});
  mediasec_.add_to_register(request);
}

void RegisterClient::on_response(const sip::MessageView& response) {
  if (response.status() < 200) return;
  if (response.status() == 401 || response.status() == 407) ++counters_.challenges;
  const bool learnt = context_.network.mediasec && mediasec_.learn(response);
  if (response.status() == 494 && learnt && !std::exchange(answered_494_, true)) {
    if (const auto sent = transmit(); !sent) on_failure(sent.error());
    return;
  }
  std::exchange(handlers_, {}).on_final(response);
}

void RegisterClient::on_failure(const Error& error) {
  std::exchange(handlers_, {}).on_failure(error);
}

}  // namespace gm::tr114
