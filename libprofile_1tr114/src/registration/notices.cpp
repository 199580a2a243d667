#include "gm/tr114/notices.hpp"

#include "gm/sip/body.hpp"
#include "registration/reginfo.hpp"
#include "registration/route.hpp"

namespace gm::tr114 {

std::optional<std::chrono::seconds> time_left_after(const sip::MessageView& notify,
                                                    const ObservedBinding& binding, const Limits& limits) {
  const auto part = sip::find_part(notify, "application/reginfo+xml", limits);
  if (!part || !*part) return std::nullopt;
  const auto reginfo = xml::parse((*part)->content);
  if (!reginfo) return std::nullopt;
  const auto is_own_aor = [&](std::string_view aor) {
    const auto uri = sip::parse_uri(aor);
    return uri && uri->user == binding.user;
  };
  const BindingNews news = read_news(*reginfo, {is_own_aor, binding.contact, binding.instance});
  if (news.kind == BindingNews::Kind::Deactivated) return std::chrono::seconds(0);
  if (news.kind == BindingNews::Kind::Shortened) return news.time;
  return std::nullopt;
}

bool asks_for_restoration(const sip::MessageView& response, const ObservedBinding& binding,
                          const Limits& limits) {
  LineRoute route;
  route.service_route = binding.servers;
  return route.asks_restoration(response, limits);
}

}  // namespace gm::tr114
