#include "session/machines/change_queue.hpp"

#include <algorithm>

namespace gm::sip::sessions {

Duration glare_delay(Role role, Random& random) {
  const auto steps = role == Role::Caller ? 210 + random.below(191) : random.below(201);
  return steps * std::chrono::milliseconds(10);
}

void ChangeQueue::add(ChangeOptions options, OfferReason reason) {
  const auto same = std::ranges::find_if(entries_, [&](const Entry& entry) {
    if (entry.change.reason != reason) return false;
    return reason == OfferReason::Refresh ||
           (!entry.under_way() && entry.change.options.method == options.method);
  });
  if (same == entries_.end()) {
    entries_.push_back({{std::move(options), reason}});
  } else if (reason == OfferReason::Change) {
    if (!options.with_offer) same->state = State::Waiting;
    same->change.options = std::move(options);
  }
}

void ChangeQueue::drop_waiting_refresh() {
  entries_.remove_if([](const Entry& entry) {
    return entry.change.reason == OfferReason::Refresh && entry.state == State::Waiting;
  });
}

bool ChangeQueue::cancel() {
  entries_.remove_if([](const Entry& entry) {
    return entry.state == State::OfferAsked ||
           (entry.state == State::Waiting && entry.change.reason == OfferReason::Change);
  });
  bool reinvite_under_way = false;
  for (Entry& entry : entries_) {
    if (entry.change.reason != OfferReason::Change || entry.state != State::Sent) continue;
    entry.state = State::Cancelled;
    if (entry.change.options.method == Method::Invite) reinvite_under_way = true;
  }
  return reinvite_under_way;
}

Change* ChangeQueue::asked() {
  const auto found = std::ranges::find(entries_, State::OfferAsked, &Entry::state);
  return found == entries_.end() ? nullptr : &found->change;
}

void ChangeQueue::yield_to_peer() {
  if (const Change* change = asked()) entry_of(*change)->state = State::Waiting;
}

Change& ChangeQueue::sent(Method method) {
  return std::ranges::find_if(
             entries_,
             [&](const Entry& entry) { return entry.under_way() && entry.change.options.method == method; })
      ->change;
}

bool ChangeQueue::retry(const Change& change, Duration delay) {
  const auto entry = entry_of(change);
  if (entry->state == State::Cancelled) return false;
  if (delay > Duration::zero()) back_off_.start(delay);
  const bool replaced = std::ranges::any_of(entries_, [&](const Entry& other) {
    return &other != &*entry && other.change.reason == change.reason &&
           other.change.options.method == change.options.method;
  });
  if (replaced) {
    entries_.erase(entry);
  } else {
    entry->state = State::Waiting;
    entries_.splice(entries_.begin(), entries_, entry);
  }
  return true;
}

std::list<ChangeQueue::Entry>::iterator ChangeQueue::entry_of(const Change& change) {
  return std::ranges::find_if(entries_, [&](const Entry& entry) { return &entry.change == &change; });
}

}  // namespace gm::sip::sessions
