#include "provisioning/rollout.hpp"

#include <algorithm>
#include <set>

namespace gm::tr114::tr104 {

Result<> Rollout::check(const Settings& settings) const {
  std::set<std::string_view> numbers;
  for (const auto& [line, account] : agent_.lines().accounts()) {
    if (std::ranges::find(lines_, line) == lines_.end()) numbers.insert(account.user);
  }
  for (const LineSettings& line : settings.lines) {
    if (line.account.enabled && !numbers.insert(line.account.user).second) {
      return fail(Errc::InvalidArgument, "two lines would have the same number");
    }
  }
  if (settings.network.domain.empty() && !numbers.empty()) {
    return fail(Errc::InvalidArgument, "the device's other lines need a domain");
  }
  UserAgentConfig config = agent_.config();
  settings.network.write_to(config);
  settings.media.write_to(config);
  return agent_.could_run(config);
}

void Rollout::aim_at(Settings settings) {
  wanted_ = std::move(settings);
  while (lines_.size() < wanted_.lines.size()) lines_.push_back(agent_.lines().reserve());
  for (std::size_t index = 0; index < lines_.size(); ++index) {
    LineSwitches switches = wanted_.lines[index].switches;
    switches.disabled = !wanted_.lines[index].account.enabled;
    agent_.calls().set_switches(lines_[index], switches);
  }
  advance();
}

void Rollout::advance() {
  if (!agent_.may_start()) return;
  const CallTable& calls = agent_.calls();
  if (!calls.busy()) {
    if (network_differs()) change_network();
    // SRTP goes with the transport, so the media settings never change before the network does.
    if (media_differs() && !network_differs()) {
      agent_.edit_config([this](UserAgentConfig& config) { wanted_.media.write_to(config); });
    }
  }
  for (std::size_t index = 0; index < lines_.size(); ++index) {
    if (!calls.busy(lines_[index])) agent_.plans().set_media(lines_[index], wanted_.lines[index].media);
  }
  // An account that is meant for the next network may be refused by this one.
  if (!network_differs()) agent_.lines().change_accounts(free_to_change());
}

void Rollout::change_network() {
  UserAgentConfig next = agent_.config();
  wanted_.network.write_to(next);
  const auto changed =
      agent_.lines().change_network(Agent::network_of(next), next.profile.registration, changed_accounts());
  if (changed)
    return agent_.edit_config([this](UserAgentConfig& config) { wanted_.network.write_to(config); });
  agent_.stack().platform().log().write(LogLevel::Warning, "provisioning",
                                        "cannot change the network yet: " + changed.error().cause);
  retry_.start(std::chrono::minutes(1), [this] { advance(); });
}

Accounts Rollout::changed_accounts() const {
  const Accounts& now = agent_.lines().accounts();
  Accounts changed;
  for (std::size_t index = 0; index < lines_.size(); ++index) {
    const auto old = now.find(lines_[index]);  // The application may have removed the line.
    const Account& next = wanted_.lines[index].account;
    if (old != now.end() && old->second != next) changed.emplace(lines_[index], next);
  }
  return changed;
}

Accounts Rollout::free_to_change() const {
  const Accounts& now = agent_.lines().accounts();
  Accounts free = changed_accounts();
  // A call also needs the registration of another line that registers its line implicitly (REG-7).
  std::erase_if(free, [&](const auto& entry) {
    const Account& old = now.at(entry.first);
    return agent_.calls().busy(entry.first) || (old.enabled && agent_.calls().uses_contact(old.user));
  });
  // A number moves to another line only when the line that has it lets go.
  const auto is_taken = [&](const auto& entry) {
    return entry.second.enabled && std::ranges::any_of(now, [&](const auto& other) {
             return !free.contains(other.first) && other.second.enabled &&
                    other.second.user == entry.second.user;
           });
  };
  while (std::erase_if(free, is_taken) > 0) {
  }
  return free;
}

bool Rollout::pending() const {
  for (std::size_t index = 0; index < lines_.size(); ++index) {
    if (agent_.plans().media_of(lines_[index]) != wanted_.lines[index].media) return true;
  }
  return network_differs() || media_differs() || !changed_accounts().empty();
}

}  // namespace gm::tr114::tr104
