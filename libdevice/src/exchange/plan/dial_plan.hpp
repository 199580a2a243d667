// From a port's keys to where the call goes. An emergency number is looked for first, so that no prefix,
// digit map or callback can capture it (CALL-11).
#pragma once

#include "exchange/plan/digit_map.hpp"
#include "exchange/plan/outside_number.hpp"

namespace gm::device {

inline constexpr std::size_t most_keys = 64;

/// What one port has dialled so far.
struct Dialling {
  PortId port{};
  std::string_view keys{};
  Line chosen{};  ///< The line that the terminal asks for. If none, the port's own choice counts.
};

struct Destination {
  enum class Kind : std::uint8_t {
    Outside,
    Emergency,
    Internal,
    PickUp,
    LocalCode,  ///< A service code that never leaves the device (SVC-2).
    Barred,
  };
  Kind kind = Kind::Outside;
  Line line{};  ///< For an emergency call, the terminal's choice.
  std::string number{};
  /// A wish for which the line's network has no prefix.
  tr114::Privacy privacy = tr114::Privacy::Default;
  std::vector<PortId> ports{};
  tr114::ServiceRequest request{};
  std::string reason{};  ///< Why it is barred.
};

class DialPlan {
 public:
  /// `config` and `directory` must outlive it.
  DialPlan(const ExchangeConfig& config, const Directory& directory, DigitMap digit_map)
      : config_(config), directory_(directory), digit_map_(std::move(digit_map)) {}

  bool is_emergency(const Dialling& dialling) const { return !emergency_number(dialling).empty(); }
  bool may_become_emergency(const Dialling& dialling) const;
  /// There is no need to wait for another key.
  bool is_complete(const Dialling& dialling) const;
  /// Takes the keys as they are, complete or not, and asks the vendor's policy.
  Result<Destination> resolve(const Dialling& dialling);
  /// Asks the vendor's policy about a number to which the far end sends a port's call.
  Result<> screen_redirect(PortId port, Line line, std::string_view number);
  /// The vendor's callback is running, and must not change the exchange.
  bool is_asking_policy() const { return asking_policy_; }

 private:
  std::vector<std::string> emergency_numbers(const Dialling& dialling) const;
  std::string emergency_number(const Dialling& dialling) const;
  bool is_internal(std::string_view keys) const;
  bool is_complete_internal(std::string_view number) const;
  Result<Destination> resolve_internal(PortId caller, std::string_view number) const;
  Line line_for(const Dialling& dialling, const OutsideNumber& outside) const;
  OutgoingDecision ask_policy(const OutgoingCall& call);
  Result<Destination> resolve_outside(const Dialling& dialling);
  Line any_line() const;

  const ExchangeConfig& config_;
  const Directory& directory_;
  DigitMap digit_map_;
  bool asking_policy_ = false;
};

}  // namespace gm::device
