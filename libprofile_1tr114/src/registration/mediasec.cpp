#include "registration/mediasec.hpp"

namespace gm::tr114 {

using sip::HeaderId;

bool Mediasec::learn(const sip::MessageView& response) {
  if (!response.has(HeaderId::SecurityServer)) return false;
  std::vector<std::string> offered;
  for (const std::string_view value : response.raw_values(HeaderId::SecurityServer)) {
    // Mechanisms without the flag protect signalling, and belong to an agreement that we did not ask for.
    const auto mechanism = sip::parse_value<sip::TokenParams>(value);
    if (mechanism && mechanism->params.has("mediasec")) offered.emplace_back(value);
  }
  const bool send_client = send_client_ && response.status() != 494;
  const bool changed = offered != offered_ || send_client != send_client_;

  offered_ = std::move(offered);
  send_client_ = send_client;
  agreed_ = response.lists(HeaderId::SecurityServer, "sdes-srtp");
  return changed;
}

void Mediasec::add_to_register(sip::Builder& request) const {
  if (send_client_) request.add(HeaderId::SecurityClient, "sdes-srtp;mediasec");
  add_verification(request);
}

void Mediasec::add_to_request(sip::Builder& request) const {
  if (agreed_) add_verification(request);
}

void Mediasec::add_verification(sip::Builder& request) const {
  for (const std::string& value : offered_) request.add(HeaderId::SecurityVerify, value);
  request.add(HeaderId::Require, "mediasec").add(HeaderId::ProxyRequire, "mediasec");
}

}  // namespace gm::tr114
