#include "registrar.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "gm/sip/digest.hpp"

namespace gm::testkit::detail {
namespace {

using sip::HeaderId;

constexpr std::string_view registrar_nonce = "7e57c0de7e57c0de";

}  // namespace

int Registrar::judge(const sip::MessageView& request, Hashes& hashes) const {
  const auto password = passwords_.find(request.to().uri.user);
  if (password == passwords_.end()) return 200;
  const auto credentials = request.get<HeaderId::Authorization>();
  if (!credentials || credentials->nonce != registrar_nonce) return 401;
  return sip::verify_digest(hashes, request, *credentials, password->second) ? 200 : 403;
}

std::string Registrar::challenge() const {
  return fmt::format(R"(Digest realm="{}", nonce="{}", algorithm=MD5, qop="auth")", options_.domain,
                     registrar_nonce);
}

void Registrar::accept(const Received& request, const Content& content, Draft& response) {
  const auto contact = request->get<HeaderId::Contact>();
  if (!contact) return;
  const std::string number(request->to().uri.user);
  const auto asked = contact->expires.value_or(request->get<HeaderId::Expires>().value_or(options_.grant));
  if (asked.count() == 0) {
    // A device that has moved removes its old Contact after it has registered the new one.
    const Binding* const binding = find(number);
    if (binding == nullptr) return;
    if (binding->contact == contact->uri.text) return (void)bindings_.erase(number);
    // RFC 3261 10.3, step 8: the response lists the binding that remains.
    return list(*binding, *contact, response);
  }
  const auto scripted = sip::parse_value<sip::Seconds>(scripted_header(content, "Expires").value_or(""));
  const std::chrono::seconds grant = scripted.value_or(std::min(asked, options_.grant));
  bindings_[number] = {std::string(contact->uri.text), request.flow(), loop_.now() + grant};

  list(bindings_[number], *contact, response);
  if (!options_.service_route.empty()) response.add("Service-Route", options_.service_route);
}

void Registrar::list(const Binding& binding, const sip::Contact& requested, Draft& response) const {
  const auto left = std::chrono::ceil<std::chrono::seconds>(binding.expires - loop_.now());
  std::string listed = fmt::format("<{}>;expires={}", binding.contact, left.count());
  if (const auto instance = requested.params.find("+sip.instance")) {
    listed += fmt::format(";+sip.instance=\"{}\"", *instance);
  }
  response.add("Contact", listed);
}

const Binding* Registrar::find(std::string_view number) const {
  std::string global(number);
  if (number.starts_with("00")) {
    global.replace(0, 2, "+");
  } else if (number.starts_with('0')) {
    global.replace(0, 1, "+49");
  }
  const auto binding = bindings_.find(global);
  return binding != bindings_.end() && binding->second.expires > loop_.now() ? &binding->second : nullptr;
}

}  // namespace gm::testkit::detail
