/// @file
/// Owns the lines of a user agent: their ids, their accounts and their lifetime.
#pragma once

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "line/account.hpp"
#include "registration/registration.hpp"

namespace gm::tr114 {

using Registrations = std::span<const std::unique_ptr<Registration>>;

class LineTable {
 public:
  using Factory = std::function<std::unique_ptr<Registration>(LineId, const Account&)>;

  LineTable(EventLoop& loop, Factory make) : make_(std::move(make)), sweep_timer_(loop) {}

  LineId new_id() { return LineId{++last_id_}; }
  /// Makes a line, which starts to register if its account is enabled. `id` is new, or that of a removed
  /// line.
  Registration& insert(LineId id, const Account& account);
  /// Gives the line another account. A line with another number is replaced by a new one with its id.
  void update(LineId id, const Account& account);
  /// Switches the line on, and lets it register as soon as no removed line with its number or id is left.
  void register_now(Registration& line) const;
  /// The ids are stale at once. The lines are kept until they have deregistered.
  void remove(const std::function<bool(LineId)>& is_meant);
  /// `done` runs from the loop when no line is registered or deregistering any more.
  void deregister_all(std::function<void()> done);
  /// Call it when a line has finished deregistering.
  void sweep_soon();

  /// The lines whose ids are valid, in the order of their ids.
  Registrations lines() const { return lines_; }
  /// Null for a stale id.
  Registration* find(LineId id) const;
  const Accounts& accounts() const { return accounts_; }

 private:
  std::vector<Registration*> in_deregistering_order() const;
  void sweep();

  Factory make_;
  std::uint64_t last_id_ = 0;
  Accounts accounts_;
  std::vector<std::unique_ptr<Registration>> lines_;
  std::vector<std::unique_ptr<Registration>> removed_;
  std::vector<std::function<void()>> when_all_off_;
  Timer sweep_timer_;
};

}  // namespace gm::tr114
