/// @file
/// Supplementary services: the table of service codes, and what transfer, charging and the network's
/// notifications report. UserAgent has the calls.
#pragma once

#include "gm/tr114/call.hpp"

namespace gm::tr114 {

struct Profile;

/// What a service code controls, with its clause of 1TR114. More may be added at the end.
enum class Service : std::uint8_t {
  CallerPresentation,        ///< D.1, CLIP.
  CallerRestriction,         ///< D.2, CLIR for all calls. For one call, see DialOptions::privacy.
  ConnectedPresentation,     ///< D.3, COLP.
  ConnectedRestriction,      ///< D.4, COLR.
  CallWaiting,               ///< D.5.
  ForwardAlways,             ///< D.8.
  ForwardOnBusy,             ///< D.9.
  ForwardOnNoReply,          ///< D.10.
  ForwardSelectedAlways,     ///< D.11.
  ForwardSelectedOnBusy,     ///< D.12.
  ForwardSelectedOnNoReply,  ///< D.13.
  ForwardSelected,           ///< D.14, the three selective forwardings together.
  ForwardWhenOffline,        ///< D.15.
  BarIncoming,               ///< D.16.
  BarForwarded,              ///< D.17.
  BarAnonymous,              ///< D.18.
  IncomingAllowList,         ///< D.19.
  IncomingBlockList,         ///< D.20.
  KickOutList,               ///< D.21.
  BarOutgoing,               ///< D.22: all calls.
  BarOutgoingClasses,        ///< D.22: the five classes that follow, together.
  BarPremiumRate,            ///< 0900.
  BarMassCalling,            ///< 0137.
  BarSharedCost,             ///< 0180.
  BarInternational,          ///< 00.
  BarIntercontinental,       ///< 0011 to 0019, 002, 005 to 009.
  OutgoingAllowList,         ///< D.23.
  OutgoingBlockList,         ///< D.24.
  CompletionOnBusy,          ///< D.25, CCBS.
  CompletionOnNoReply,       ///< D.26, CCNR.
  CompletionWhenOffline,     ///< D.27, CCNL.
  TransferredCalls,          ///< D.28: those that we have joined. To join two, see UserAgent::transfer.
  ChangePin,                 ///< D.29.
  ResetSettings,             ///< D.30.
  ResetSettingsAndLists,     ///< D.30.
  TraceLastCall,             ///< D.31, MCID.
  TraceCallBeforeLast,       ///< D.31.
};

enum class ServiceAction : std::uint8_t { Activate, Deactivate, Erase, Interrogate };

/// Who acts on a code.
enum class ServicePlace : std::uint8_t {
  Network,       ///< It is dialled like a number, and an announcement answers.
  Device,        ///< It is never sent. The library knows what to do for Service::CallWaiting only (SVC-2).
  Announcement,  ///< It is keyed into a call that has not been answered (SVC-11).
};

/// One form of one code.
struct ServiceCode {
  Service service = {};
  ServiceAction action = {};
  /// Keys, and a letter for each field of ServiceRequest: `P` pin, `Q` new_pin, `N` number, `C` caller, `T`
  /// delay, and `A` for the 0 that means all_lines. The text must outlive the profile.
  std::string_view pattern{};
  ServicePlace place = ServicePlace::Network;
};

struct ServiceRules {
  std::vector<ServiceCode> codes{};
  /// The most calls on a line that we are setting up or that are answered, and that we do not hold. Zero
  /// lifts both limits. An emergency call is never refused (SVC-2).
  std::size_t max_active_calls = 2;
  std::size_t max_waiting_calls = 2;  ///< Unanswered incoming calls on a line that is in a call.
  bool call_waiting = true;           ///< Whether call waiting is on until the user switches it.

  /// The longest time from our REFER to its result. No text fixes the value.
  std::chrono::seconds transfer_timeout{32};
  /// After a transfer the target ends its call with us. If it has not in this time, we do. No text fixes the
  /// value.
  std::chrono::seconds transfer_linger{4};

  /// The limits on active and waiting calls count the calls of all lines together (SVC-2).
  bool limit_whole_device = false;
};

/// A service code for a phone with menus. The fields that are set choose among the code's forms (SVC-1).
struct ServiceRequest {
  Service service = {};
  ServiceAction action = ServiceAction::Activate;
  std::string pin{};
  std::string new_pin{};
  std::string number{};  ///< Where calls are forwarded to, or the entry of a list. A leading `+` becomes 00.
  std::string caller{};  ///< Whose calls are forwarded.
  std::optional<std::chrono::seconds> delay{};  ///< Before an unanswered call is forwarded: 5 to 60 s.
  bool all_lines = false;
  CallId call{};  ///< For ServicePlace::Announcement: the call that offers the service.
};

struct ServiceKeys {
  std::string keys{};  ///< They may hold a PIN.
  ServicePlace place = ServicePlace::Network;
};

/// The keys for a request, or Errc::Unsupported if the profile has no such code. No error repeats a field.
Result<ServiceKeys> service_keys(const ServiceRules& rules, const ServiceRequest& request);

/// What a port should do with the keys that it has collected so far.
struct KeysVerdict {
  enum class Action : std::uint8_t {
    Collect,  ///< More may follow. If none does in time, dial `number`.
    Dial,     ///< Dial `number` now.
    Local,    ///< Give `request` to UserAgent::request_service.
  };
  Action action = Action::Collect;
  std::string number{};
  ServiceRequest request{};
};

/// An emergency number is complete with its last digit. A `#` ends a number and is dropped, or ends a service
/// code and is kept; those that open a code or a privacy prefix end nothing. UserAgent::dial refuses a code
/// for the device that was left unfinished, such as `*43` (SVC-1, SVC-2, SVC-7, CALL-11).
KeysVerdict judge_keys(const Profile& profile, std::string_view keys);

/// Dialled keys for a log or a call record, with an `X` for each digit of a PIN. If they begin a service code
/// that is unfinished or not in the profile, all digits after the code's own are overwritten (SVC-1).
std::string hide_pins(const Profile& profile, std::string_view keys);

/// The dial tone that the network selects for a line (SVC-10).
enum class DialTone : std::uint8_t { Standard, SpecialCondition, MessageWaiting };

/// The services of one line. As an event, it comes whenever a field has changed.
struct ServiceStatus {
  LineId line{};
  bool call_waiting = true;
  DialTone dial_tone = DialTone::Standard;  ///< As the network last said; special while calls are forwarded.
  bool messages_waiting = false;            ///< Needs Features::message_waiting.
  unsigned new_messages = 0;                ///< Voice messages, if the network counts them.
  unsigned old_messages = 0;
  friend bool operator==(const ServiceStatus&, const ServiceStatus&) = default;
};

/// The outcome of UserAgent::transfer. After a success both calls end; after a failure both go on (SVC-5).
struct TransferEvent {
  CallId transferee{};
  CallId target{};
  int status = 0;  ///< The transferee's, or that of the REFER if it was refused; 408 if none came.

  bool succeeded() const { return status >= 200 && status < 300; }
};

/// The peer of `call` is transferring us, which needs Features::incoming_refer. The agent has put `call` on
/// hold, and dialled `successor` on its channel. The peer will end `call`, unless `successor` fails (SVC-5).
struct ReferralEvent {
  CallId call{};
  CallId successor{};
};

/// `units` divided by ten to the power of `scale`, with the digits that the network sent: 0.10 is {10, 2}.
struct Decimal {
  std::int64_t units = 0;
  std::uint8_t scale = 0;
  friend bool operator==(const Decimal&, const Decimal&) = default;
};

/// Reads a decimal in the form of XML Schema, with 18 digits at most.
std::optional<Decimal> parse_decimal(std::string_view text);
std::string to_string(Decimal value);

struct Money {
  Decimal amount{};
  std::string currency{};  ///< Such as `EUR`; empty if the network names none.
  friend bool operator==(const Money&, const Money&) = default;
};

/// One price of AOC-S.
struct Tariff {
  enum class Item : std::uint8_t { Call, Attempt, Setup };
  enum class Rate : std::uint8_t { NotAvailable, Free, Flat, PerTime };

  Item item = Item::Call;
  Rate rate = Rate::NotAvailable;
  Money price{};                      ///< It is set for Rate::Flat and Rate::PerTime.
  std::chrono::milliseconds unit{0};  ///< With Rate::PerTime, the time that the price buys.
  bool continuous = false;            ///< A part of a unit costs that part of the price.
};

/// Advice of charge for a call. One in the answer to our BYE comes after CallState::Ended (SVC-9).
struct ChargeEvent {
  enum class Kind : std::uint8_t {
    Tariff,   ///< The prices of the call (AOC-S).
    Running,  ///< The charge so far (AOC-D).
    Final,    ///< The charge at the end (AOC-E).
  };
  CallId call{};
  Kind kind = Kind::Tariff;
  std::vector<Tariff> tariffs{};
  std::optional<Money> charged{};  ///< For the call so far: zero if it is free, none if that is not known.
  bool total = false;              ///< Nothing will be added.
  std::string billing_id{};
};

}  // namespace gm::tr114
