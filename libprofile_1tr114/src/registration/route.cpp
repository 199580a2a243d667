#include "registration/route.hpp"

#include <algorithm>
#include <span>

#include "gm/sip/body.hpp"
#include "xml/xml.hpp"

namespace gm::tr114 {
namespace {

bool asserted_by(const sip::MessageView& response, std::span<const std::string> entries) {
  for (const auto& asserted : response.all<sip::HeaderId::PAssertedIdentity>()) {
    const auto is_asserted = [&](const std::string& value) {
      const auto entry = sip::parse_value<sip::NameAddr>(value);
      return entry && sip::equivalent(entry->uri, asserted->uri);
    };
    if (asserted && std::ranges::any_of(entries, is_asserted)) return true;
  }
  return false;
}

}  // namespace

bool LineRoute::asserted_by_last_path(const sip::MessageView& response) const {
  return !path.empty() && asserted_by(response, {&path.back(), 1});
}

bool LineRoute::asks_restoration(const sip::MessageView& response, const Limits& limits) const {
  if (response.status() != 504) return false;
  if (!asserted_by(response, service_route) && !asserted_by(response, path)) return false;
  const auto part = sip::find_part(response, "application/3gpp-ims+xml", limits);
  if (!part || !*part) return false;
  const auto root = xml::parse((*part)->content);
  if (!root) return false;
  // Early releases of the schema have an empty element where later ones have a word.
  const auto says = [&](const std::string& path_of_names, const std::string& word) {
    return root->text_of(path_of_names) == word || root->find(path_of_names + "/" + word) != nullptr;
  };
  return says("alternative-service/type", "restoration") &&
         says("alternative-service/action", "initial-registration");
}

}  // namespace gm::tr114
