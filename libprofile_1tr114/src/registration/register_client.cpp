#include "registration/register_client.hpp"

namespace gm::tr114 {

using sip::HeaderId;

RegisterClient::RegisterClient(sip::Stack& stack, const RegistrationSettings& settings,
                               const LineIdentity& identity, sip::Credentials credentials)
    : stack_(stack),
      settings_(settings),
      identity_(identity),
      credentials_(std::move(credentials)),
      call_id_(stack.platform().random().token(24)),
      tag_(stack.platform().random().token(10)),
      authenticator_(new_authenticator()) {}

RegisterClient::~RegisterClient() {
  transaction_.abort();
  removal_.abort();
}

std::shared_ptr<sip::Authenticator> RegisterClient::new_authenticator() const {
  const sip::AuthenticatorOptions options{.registration_nonce_to_proxy = settings_.rules.nonce_to_proxy,
                                          .counts = settings_.nonce_counts};
  return std::make_shared<sip::Authenticator>(stack_.platform(), credentials_, options);
}

void RegisterClient::start_afresh() {
  authenticator_ = new_authenticator();
  mediasec_ = {};
  proxy_.reset();
}

void RegisterClient::change_credentials(sip::Credentials credentials) {
  credentials_ = std::move(credentials);
  start_afresh();
}

LineRoute RegisterClient::registered_route() const {
  LineRoute route;
  route.line = identity_.line;
  route.user = route.contact_user = identity_.user;
  route.identity = identity_.uri;
  route.authenticator = authenticator_;
  route.mediasec = mediasec_.agreed();
  mediasec_.add_to_request(route.headers);
  return route;
}

LineRoute RegisterClient::unregistered_route(const ProxyTarget& proxy, const sip::Flow& flow) const {
  LineRoute route = registered_route();
  route.registered = false;
  route.authenticator = new_authenticator();
  route.set_flow(proxy, flow, keep_alive_for(flow.protocol(), settings_.rules));
  return route;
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

void RegisterClient::remove_contact(const LineRoute& left,
                                    std::function<void(const sip::MessageView&)> on_removed) {
  // The Contact has no instance id, so that a registrar which goes by that id keeps the line's new binding.
  sip::Builder request = new_request();
  request.address(HeaderId::Contact, left.contact_uri()).add(HeaderId::Expires, std::chrono::seconds(0));
  auto on_response = [on_removed = std::move(on_removed)](const sip::MessageView& response) {
    if (response.status() >= 200 && response.status() < 300) on_removed(response);
  };
  removal_.abort();
  auto sent = stack_.send_request(left.flow, std::move(request),
                                  {.on_response = std::move(on_response),
                                   .on_end = [this] { removal_ = {}; },
                                   .next_cseq = [this] { return ++cseq_; }},
                                  {.authenticator = left.authenticator});
  if (!sent) return;
  ++requests_;
  removal_ = std::move(*sent);
}

sip::Builder RegisterClient::new_request() {
  const NetworkConfig& network = settings_.network;
  auto request = sip::Builder::request(
      sip::Method::Register, "sip:" + (network.registrar.empty() ? network.domain : network.registrar));
  request.address(HeaderId::From, identity_.uri).param("tag", tag_);
  request.address(HeaderId::To, identity_.uri);
  request.add(HeaderId::CallId, call_id_).cseq(++cseq_, sip::Method::Register);
  return request;
}

Result<> RegisterClient::transmit() {
  sip::Builder request = new_request();
  // Contact has no other parameter, since unusual ones have drawn a bare 400 from Telekom's registrar.
  request.address(HeaderId::Contact, contact_).quoted_param("+sip.instance", "<" + settings_.instance + ">");
  request.add(HeaderId::Expires, expiry_).add(HeaderId::Supported, "path");
  if (settings_.network.mediasec) mediasec_.add_to_register(request);

  auto sent =
      stack_.send_request(flow_, std::move(request),
                          {.on_response = [this](const sip::MessageView& response) { on_response(response); },
                           .on_failure = [this](const Error& error) { on_failure(error); },
                           .next_cseq = [this] { return ++cseq_; },
                           .on_challenge = [this](const sip::MessageView& challenge,
                                                  sip::Builder& next) { on_challenge(challenge, next); }},
                          {.authenticator = authenticator_,
                           .timeout = timeout_,
                           .offer_keep = settings_.rules.keep_alive != KeepAlive::Off});
  if (!sent) return fail(sent.error());
  ++requests_;
  transaction_ = std::move(*sent);
  return {};
}

void RegisterClient::on_challenge(const sip::MessageView& challenge, sip::Builder& request) {
  ++challenges_;
  ++requests_;
  if (!settings_.network.mediasec || !mediasec_.learn(challenge)) return;
  request.remove(
      {HeaderId::SecurityClient, HeaderId::SecurityVerify, HeaderId::Require, HeaderId::ProxyRequire});
  mediasec_.add_to_register(request);
}

void RegisterClient::on_response(const sip::MessageView& response) {
  if (response.status() < 200) return;
  if (response.status() == 401 || response.status() == 407) ++challenges_;
  const bool learnt = settings_.network.mediasec && mediasec_.learn(response);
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
