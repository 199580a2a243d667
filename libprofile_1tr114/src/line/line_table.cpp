#include "line/line_table.hpp"

#include <algorithm>

#include "line/implicit_registration.hpp"

namespace gm::tr114 {

Registration& LineTable::insert(LineId id, const Account& account) {
  accounts_[id] = account;
  const auto place =
      std::ranges::find_if(lines_, [id](const auto& other) { return id < other->identity().line; });
  Registration& line = **lines_.insert(place, make_(id, account));
  account.enabled ? register_now(line) : line.switch_off();
  return line;
}

void LineTable::update(LineId id, const Account& account) {
  Registration& line = *find(id);
  if (accounts_.at(id).user == account.user) {
    if (std::exchange(accounts_.at(id), account) != account)
      return line.change_credentials(credentials_of(account));
    if (line.wanted()) register_now(line);
    return;
  }
  const bool was_off = !line.wanted();
  remove([id](LineId other) { return other == id; });
  Registration& replacement = insert(id, account);
  if (was_off) replacement.switch_off();
}

void LineTable::register_now(Registration& line) const {
  // The deregistration of the old line would remove the new line's binding.
  const auto is_in_the_way = [&](const auto& old) {
    return old->identity().user == line.identity().user || old->identity().line == line.identity().line;
  };
  std::ranges::any_of(removed_, is_in_the_way) ? line.switch_on() : line.register_now();
}

void LineTable::remove(const std::function<bool(LineId)>& is_meant) {
  for (Registration* line : in_deregistering_order()) {
    if (!is_meant(line->identity().line)) continue;
    accounts_.erase(line->identity().line);
    const auto place = std::ranges::find(lines_, line, &std::unique_ptr<Registration>::get);
    removed_.push_back(std::move(*place));
    lines_.erase(place);
    line->deregister();
    release_implicit_registrations(lines_, *line);
  }
}

void LineTable::deregister_all(std::function<void()> done) {
  if (done) when_all_off_.push_back(std::move(done));
  for (Registration* line : in_deregistering_order()) line->deregister();
  sweep_soon();
}

// Implicitly registered lines go first, or they would set out to register when the other line leaves.
std::vector<Registration*> LineTable::in_deregistering_order() const {
  std::vector<Registration*> order;
  for (const bool implicit : {true, false}) {
    for (const auto& line : lines_) {
      if ((line->phase() == Registration::Phase::Implicit) == implicit) order.push_back(line.get());
    }
  }
  return order;
}

void LineTable::sweep_soon() {
  sweep_timer_.start({}, [this] { sweep(); });
}

void LineTable::sweep() {
  const auto is_off = [](const auto& line) { return line->phase() == Registration::Phase::Off; };
  std::erase_if(removed_, is_off);
  if (removed_.empty()) removed_ = std::vector<std::unique_ptr<Registration>>();
  for (const auto& line : lines_) {
    if (line->phase() == Registration::Phase::AwaitingStart) register_now(*line);
  }
  if (!removed_.empty() || !std::ranges::all_of(lines_, is_off)) return;
  for (const auto& done : std::exchange(when_all_off_, {})) done();
}

Registration* LineTable::find(LineId id) const {
  const auto found = std::ranges::find(lines_, id, [](const auto& line) { return line->identity().line; });
  return found == lines_.end() ? nullptr : found->get();
}

}  // namespace gm::tr114
