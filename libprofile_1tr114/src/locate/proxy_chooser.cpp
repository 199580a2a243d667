#include "locate/proxy_chooser.hpp"

#include <algorithm>
#include <tuple>

namespace gm::tr114 {
namespace {

bool same_server(const ProxyTarget& a, const ProxyTarget& b) {
  return a.host == b.host && a.address.port == b.address.port && a.priority == b.priority;
}

/// Whether the same hosts have the same priorities, in whatever order.
bool same_priorities(std::span<const ProxyTarget> a, std::span<const ProxyTarget> b) {
  const auto within = [](const auto& some, const auto& others) {
    return std::ranges::all_of(some, [&](const ProxyTarget& one) {
      return std::ranges::any_of(others, [&](const ProxyTarget& other) {
        return one.priority == other.priority && iequals(one.host, other.host);
      });
    });
  };
  return within(a, b) && within(b, a);
}

/// One of the servers with the lowest priority, each as likely as its weight says (RFC 2782).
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

bool is_same_machine(const ProxyTarget& a, const ProxyTarget& b) {
  return a.address == b.address ||
         (same_server(a, b) && a.address.address.family() != b.address.address.family());
}

std::vector<ProxyTarget> ProxyChooser::order(std::span<const ProxyTarget> targets,
                                             const std::optional<Endpoint>& in_use) {
  // The proxy in use does not stay first if it has failed.
  auto drawn = ask_policy(draw(targets, in_use && failed_lately(*in_use) ? std::nullopt : in_use));

  std::vector<ProxyTarget> ordered;
  const auto rank = [this](const ProxyTarget& target) {
    return std::tuple(calling_barred_for(target.address) > Duration{0}, failed_lately(target.address),
                      target.priority);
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

void ProxyChooser::mark_failed(const Endpoint& proxy, Duration span) {
  mark(proxy).failed_until = platform_.loop().now() + span;
}

void ProxyChooser::mark_redirecting(const Endpoint& proxy, Duration span) {
  extend(proxy, &Mark::failed_until, span);
}

void ProxyChooser::mark_alive(const Endpoint& proxy) {
  if (failed_lately(proxy)) mark_failed(proxy, {});
  drop_lapsed();
}

void ProxyChooser::mark_registered(const Endpoint& proxy) {
  mark_alive(proxy);
  last_registered_at_ = proxy;
}

void ProxyChooser::forget_failures() {
  for (Mark& marked : marks_) marked.failed_until = platform_.loop().now();
  drop_lapsed();
}

void ProxyChooser::note_targets(std::span<const ProxyTarget> targets) {
  if (targets.empty()) return;
  if (!noted_targets_.empty() && !same_priorities(targets, noted_targets_)) forget_failures();
  noted_targets_ = std::vector<ProxyTarget>(targets.begin(), targets.end());
}

void ProxyChooser::bar_registering(const Endpoint& proxy, Duration span) {
  extend(proxy, &Mark::registering_barred_until, span);
}

void ProxyChooser::bar_calling(const Endpoint& proxy, Duration span) {
  extend(proxy, &Mark::calling_barred_until, span);
}

void ProxyChooser::extend(const Endpoint& proxy, TimePoint Mark::* until, Duration span) {
  const auto extend_at = [&](const Endpoint& address) {
    TimePoint& end = mark(address).*until;
    end = std::max(end, platform_.loop().now() + span);
  };
  extend_at(proxy);
  const auto named = std::ranges::find(noted_targets_, proxy, &ProxyTarget::address);
  if (named == noted_targets_.end()) return;
  for (const ProxyTarget& other : noted_targets_) {
    if (is_same_machine(*named, other)) extend_at(other.address);
  }
}

Duration ProxyChooser::registering_barred_for(const Endpoint& proxy) const {
  return time_left(proxy, &Mark::registering_barred_until);
}

Duration ProxyChooser::calling_barred_for(const Endpoint& proxy) const {
  return time_left(proxy, &Mark::calling_barred_until);
}

Duration ProxyChooser::time_left(const Endpoint& proxy, TimePoint Mark::* until) const {
  const auto found = std::ranges::find(marks_, proxy, &Mark::proxy);
  return found == marks_.end() ? Duration{0}
                               : std::max((*found).*until - platform_.loop().now(), Duration{0});
}

void ProxyChooser::drop_lapsed() {
  const TimePoint now = platform_.loop().now();
  std::erase_if(marks_, [&](const Mark& marked) {
    return std::max({marked.failed_until, marked.registering_barred_until, marked.calling_barred_until}) <=
           now;
  });
  if (marks_.empty()) marks_ = std::vector<Mark>();
}

ProxyChooser::Mark& ProxyChooser::mark(const Endpoint& proxy) {
  const TimePoint now = platform_.loop().now();
  drop_lapsed();
  for (Mark& marked : marks_) {
    if (marked.proxy == proxy) return marked;
  }
  if (!marks_.empty() && marks_.size() >= max_marks_) marks_.erase(marks_.begin());
  return marks_.emplace_back(Mark{proxy, now, now, now});
}

}  // namespace gm::tr114
