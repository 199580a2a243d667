#include "locate/proxy_chooser.hpp"

#include <algorithm>

namespace gm::tr114 {
namespace {

bool same_server(const ProxyTarget& a, const ProxyTarget& b) {
  return a.host == b.host && a.address.port == b.address.port && a.priority == b.priority;
}

/// RFC 2782: one of the servers with the lowest priority, each as likely as its weight says.
const ProxyTarget& draw_server(std::span<const ProxyTarget> left, const std::optional<Endpoint>& in_use,
                               Random& random) {
  const auto priority = std::min_element(left.begin(), left.end(), [](const auto& a, const auto& b) {
                          return a.priority < b.priority;
                        })->priority;
  const ProxyTarget* drawn = nullptr;
  const ProxyTarget* previous = nullptr;
  std::uint64_t total = 0;
  for (const ProxyTarget& target : left) {
    if (target.priority != priority) continue;
    if (target.address == in_use) return target;
    if (previous != nullptr && same_server(*previous, target)) continue;
    previous = &target;
    // Weight zero has a very small chance beside any other, and an even one among its like.
    const std::uint64_t share = target.weight == 0 ? 1 : std::uint64_t{target.weight} * 1024;
    total += share;
    if (drawn == nullptr || random.below(total) < share) drawn = &target;
  }
  return *drawn;
}

}  // namespace

std::vector<ProxyTarget> ProxyChooser::order(std::span<const ProxyTarget> targets,
                                             const std::optional<Endpoint>& in_use) {
  // A failed proxy's claim to stay first has lapsed.
  auto drawn = ask_policy(draw(targets, in_use && avoided(*in_use) ? std::nullopt : in_use));

  std::vector<ProxyTarget> ordered;
  const auto rank = [this](const ProxyTarget& target) {
    return std::pair(avoided(target.address), target.priority);
  };
  for (ProxyTarget& target : drawn) {
    const auto own = rank(target);
    const auto place = std::ranges::find_if(ordered, [&](const auto& other) { return own < rank(other); });
    ordered.insert(place, std::move(target));
  }
  return ordered;
}

std::vector<ProxyTarget> ProxyChooser::draw(std::span<const ProxyTarget> targets,
                                            const std::optional<Endpoint>& in_use) {
  std::vector<ProxyTarget> left(targets.begin(), targets.end());
  std::vector<ProxyTarget> drawn;
  while (!left.empty()) {
    const ProxyTarget server = draw_server(left, in_use, platform_.random());
    const auto first = static_cast<std::ptrdiff_t>(drawn.size());
    for (const ProxyTarget& target : left) {
      if (!same_server(target, server)) continue;
      // Name servers rotate a host's addresses. The one in use leads its family; IPv6 still leads IPv4.
      const auto family = target.address.address.family();
      const auto place =
          std::ranges::find_if(drawn.begin() + first, drawn.end(), [&](const ProxyTarget& other) {
            return target.address == in_use && other.address.address.family() == family;
          });
      drawn.insert(place, target);
    }
    std::erase_if(left, [&](const ProxyTarget& target) { return same_server(target, server); });
  }
  return drawn;
}

std::vector<ProxyTarget> ProxyChooser::ask_policy(std::vector<ProxyTarget> targets) const {
  if (!policy_.order_proxies || targets.empty()) return targets;
  std::vector<std::size_t> indexes = policy_.order_proxies(targets);
  for (std::size_t i = 0; i < targets.size(); ++i) indexes.push_back(i);

  std::vector<ProxyTarget> chosen;
  std::vector<bool> taken(targets.size());
  for (const std::size_t index : indexes) {
    if (index >= targets.size() || taken[index]) continue;
    taken[index] = true;
    chosen.push_back(std::move(targets[index]));
  }
  return chosen;
}

void ProxyChooser::avoid(const Endpoint& proxy, Duration span) {
  mark(proxy).avoided_until = platform_.loop().now() + span;
}

void ProxyChooser::bar(const Endpoint& proxy, Duration span) {
  Mark& marked = mark(proxy);
  marked.barred_until = std::max(marked.barred_until, platform_.loop().now() + span);
}

void ProxyChooser::forgive(const Endpoint& proxy) {
  if (avoided(proxy)) avoid(proxy, {});
  drop_lapsed();
}

void ProxyChooser::forgive_all() {
  for (Mark& marked : marks_) marked.avoided_until = platform_.loop().now();
  drop_lapsed();
}

void ProxyChooser::drop_lapsed() {
  const TimePoint now = platform_.loop().now();
  std::erase_if(marks_, [&](const Mark& m) { return m.avoided_until <= now && m.barred_until <= now; });
  if (marks_.empty()) marks_ = std::vector<Mark>();
}

bool ProxyChooser::avoided(const Endpoint& proxy) const {
  const Mark* marked = find(proxy);
  return marked != nullptr && marked->avoided_until > platform_.loop().now();
}

Duration ProxyChooser::barred_for(const Endpoint& proxy) const {
  const Mark* marked = find(proxy);
  return marked != nullptr ? std::max(marked->barred_until - platform_.loop().now(), Duration{0})
                           : Duration{0};
}

const ProxyChooser::Mark* ProxyChooser::find(const Endpoint& proxy) const {
  const auto found = std::ranges::find_if(marks_, [&](const Mark& m) { return m.proxy == proxy; });
  return found == marks_.end() ? nullptr : &*found;
}

ProxyChooser::Mark& ProxyChooser::mark(const Endpoint& proxy) {
  const TimePoint now = platform_.loop().now();
  drop_lapsed();
  for (Mark& marked : marks_) {
    if (marked.proxy == proxy) return marked;
  }
  if (!marks_.empty() && marks_.size() >= max_marks_) marks_.erase(marks_.begin());
  return marks_.emplace_back(Mark{proxy, now, now});
}

}  // namespace gm::tr114
