#include "call/amended_request.hpp"

#include "call/invite_size.hpp"
#include "xml/xml.hpp"

namespace gm::tr114 {
namespace {

// The network says with a 380 and this body that the number is an emergency number (TS 24.229 5.1.6.10).
bool asks_for_emergency_call(const sip::MessageView& response, const Limits& limits) {
  if (response.status() != 380) return false;
  const auto part = sip::find_part(response, "application/3gpp-ims+xml", limits);
  if (!part || !*part) return false;
  const auto root = xml::parse((*part)->content);
  if (!root || root->name != "ims-3gpp" || !root->attribute("version")) return false;
  // The first version of the schema has the type as an empty element.
  return root->text_of("alternative-service/type") == "emergency" ||
         root->find("alternative-service/type/emergency");
}

}  // namespace

std::optional<DialRequest> without_optional_bodies(const DialRequest& request) {
  DialRequest smaller = request;
  if (std::erase_if(smaller.extras.parts, is_optional_body) == 0) return std::nullopt;
  return smaller;
}

std::optional<DialRequest> as_emergency_call(const CallEnvironment& env, const DialRequest& request,
                                             const LineRoute& route, const sip::MessageView& response) {
  const CallRules& rules = env.rules();
  if (request.follows_380 || rules.emergency_numbers.empty() ||
      !asks_for_emergency_call(response, env.config.limits) || !route.asserted_by_last_path(response)) {
    return std::nullopt;
  }
  Result<DialRequest> emergency = request;
  if (!request.emergency) {
    emergency = read_dialled(rules.emergency_numbers.front(), rules).and_then([&](const Dialled& number) {
      return make_dial_request(env, request.line, number, {}, false);
    });
  }
  if (!emergency) return std::nullopt;
  emergency->emergency = true;
  emergency->follows_380 = true;
  emergency->redirects = request.redirects;
  return std::move(*emergency);
}

std::optional<DialRequest> redirected(const CallEnvironment& env, CallId call, const DialRequest& request,
                                      const sip::MessageView& response) {
  const auto contact = response.get<sip::HeaderId::Contact>();
  const bool redirects = (response.status() == 301 || response.status() == 302) && contact && !contact->star;
  if (!redirects || request.redirects == env.rules().max_redirects) return std::nullopt;

  // An emergency call stays one, so its new target is not screened.
  const std::string_view uri = contact->uri.without_headers();
  const auto dialled =
      request.emergency ? read_dialled(uri, env.rules()) : screen_peers_target(uri, request.line, env.config);
  auto target =
      dialled.and_then([&](const Dialled& to) { return request_uri(to, env.config.network.domain, {}); });
  if (target && !request.emergency) {
    if (const auto allowed = env.events.screen_redirect(call, dialled->user); !allowed)
      target = fail(allowed.error());
  }
  if (!target) {
    env.platform.log().write(LogLevel::Warning, "call",
                             "a redirect is not followed: " + target.error().cause);
    return std::nullopt;
  }
  DialRequest moved = request;
  moved.target = request.emergency && contact->uri.is_sip() ? std::string(uri) : std::move(*target);
  ++moved.redirects;
  return moved;
}

}  // namespace gm::tr114
