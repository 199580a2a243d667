#include "registration/reginfo.hpp"

#include <charconv>
#include <limits>

#include "registration/grant.hpp"

namespace gm::tr114 {
namespace {

using NewsKind = BindingNews::Kind;

BindingNews news_of(const xml::Element& contact) {
  const std::string_view event = contact.attribute("event").value_or("");
  if (contact.attribute("state") != "terminated") {
    const auto left = number_attribute(contact, "expires");
    if (event == "shortened" && left) return {NewsKind::Shortened, std::chrono::seconds(*left)};
    return {};
  }
  if (event == "rejected") return {NewsKind::Rejected};
  if (event == "unregistered") return {NewsKind::Unregistered};
  if (event == "deactivated") return {NewsKind::Deactivated};
  if (event == "probation") {
    return {NewsKind::Probation, std::chrono::seconds(number_attribute(contact, "retry-after").value_or(0))};
  }
  return {NewsKind::Expired};
}

std::optional<std::string_view> instance_of(const xml::Element& contact) {
  for (const xml::Element& param : contact.children) {
    if (param.name == "unknown-param" && param.attribute("name") == "+sip.instance") return param.text;
  }
  return std::nullopt;
}

BindingNews read_registration(const xml::Element& registration, const OwnBinding& own) {
  std::optional<BindingNews> exact;
  BindingNews by_instance;
  bool instance_is_active = false;
  for (const xml::Element& contact : registration.children) {
    if (contact.name != "contact") continue;
    const auto instance = instance_of(contact);
    if (instance && !is_instance(*instance, own.instance)) continue;

    const BindingNews news = news_of(contact);
    const auto uri = sip::parse_uri(contact.text_of("uri"));
    if (uri && is_uri(own.contact, *uri)) {
      // A binding that was replaced is listed as terminated beside the active one with the same URI.
      if (contact.attribute("state") != "terminated") return news;
      exact = news;
    } else if (instance && news.kind != NewsKind::Expired && news.kind != NewsKind::Unregistered) {
      // Our instance under another URI: a proxy's rewriting, or a binding of ours from before a move. The end
      // of the latter is no news, but what the operator does to this device is. A registrar may also call a
      // replaced binding `rejected`, which must not switch the line off: a new REGISTER finds out.
      if (instance_is_active) continue;
      instance_is_active = contact.attribute("state") != "terminated";
      by_instance = news.kind == NewsKind::Rejected ? BindingNews{NewsKind::Deactivated} : news;
    }
  }
  if (exact) return *exact;
  if (by_instance.kind == NewsKind::Nothing && registration.attribute("state") == "terminated") {
    return {NewsKind::Expired};
  }
  return by_instance;
}

}  // namespace

std::optional<std::uint32_t> number_attribute(const xml::Element& element, std::string_view name) {
  const std::string_view text = element.attribute(name).value_or("");
  std::uint32_t value = 0;
  const auto [rest, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error == std::errc::invalid_argument || rest != text.data() + text.size()) return std::nullopt;
  return error == std::errc() ? value : std::numeric_limits<std::uint32_t>::max();
}

BindingNews read_news(const xml::Element& reginfo, const OwnBinding& own) {
  // The identity can be there twice, as a SIP and as a tel URI.
  for (const xml::Element& registration : reginfo.children) {
    if (registration.name != "registration" || !own.is_own_aor(registration.attribute("aor").value_or("")))
      continue;
    if (const BindingNews news = read_registration(registration, own); news.kind != NewsKind::Nothing)
      return news;
  }
  return {};
}

}  // namespace gm::tr114
