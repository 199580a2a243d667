// SVC-13: lines that get another account or network. Each gets a new Registration under its old id, which
// starts when the old one has deregistered.
#include "line/checks.hpp"
#include "line/lines.hpp"
#include "registration/registration.hpp"

namespace gm::tr114 {

LineId Lines::reserve() {
  const LineId id{++last_id_};
  start(id, {.enabled = false});
  return id;
}

Result<> Lines::check_network(NetworkConfig candidate, const RegistrationRules& rules) const {
  candidate.bind = network().bind;
  if (auto sound = check(candidate); !sound) return sound;
  if (auto sound = check_rules(rules); !sound) return sound;
  return Locator::create(context_->platform, candidate, rules, context_->stack.options().limits)
      .map([](const auto& /*trial*/) {});
}

Result<> Lines::change_network(NetworkConfig next, RegistrationRules rules, Accounts changed) {
  next.bind = network().bind;
  const auto exchange_networks = [&] {
    std::swap(context_->network, next);
    std::swap(context_->rules, rules);
  };
  // The locator refers to the context's values, and the deregistrations need the old ones.
  exchange_networks();
  auto locator = Locator::create(context_->platform, context_->network, context_->rules,
                                 context_->stack.options().limits);
  exchange_networks();
  if (!locator) return fail(locator.error());

  std::vector<LineId> switched_off;
  for (const auto& [line, account] : accounts_) {
    if (changed.emplace(line, account).second && !find(line)->wanted()) switched_off.push_back(line);
  }
  retire(changed);
  exchange_networks();
  context_->locator = std::move(*locator);
  context_->locator->on_done = [this] { on_located(); };
  context_->chooser.forgive_all();
  for (const auto& [line, account] : changed) start(line, account);
  for (const LineId line : switched_off) find(line)->keep_off();
  return {};
}

void Lines::change_accounts(const Accounts& changed) {
  retire(changed);
  for (const auto& [line, account] : changed) start(line, account);
}

void Lines::retire(const Accounts& changed) {
  for (const Registration* line : in_leaving_order()) {
    if (const LineId id = line->identity().line; !line->removed && changed.contains(id)) (void)remove(id);
  }
}

}  // namespace gm::tr114
