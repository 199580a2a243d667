#include "isdn/interworking/causes.hpp"

namespace gm::device::isdn {
namespace {

using CauseRow = std::pair<int, int>;

constexpr CauseRow status_to_cause[] = {
    {400, 111}, {403, 79}, {404, 1},  {408, 102}, {410, 22}, {414, 111}, {416, 111}, {417, 79}, {420, 111},
    {421, 111}, {422, 31}, {433, 24}, {480, 20},  {483, 25}, {484, 28},  {485, 1},   {486, 17}, {488, 50},
    {501, 79},  {502, 27}, {503, 41}, {504, 102}, {513, 95}, {600, 17},  {603, 21},  {604, 2},  {606, 88}};

// The RFC has 502 for cause 27, which a device may not send (TAB-2).
constexpr CauseRow cause_to_status[] = {
    {1, 404},  {2, 404},  {3, 404},  {17, 486}, {18, 408},  {19, 480},  {20, 480}, {21, 403},
    {22, 410}, {23, 410}, {26, 404}, {27, 480}, {28, 484},  {29, 501},  {31, 480}, {34, 503},
    {38, 503}, {41, 503}, {42, 503}, {47, 503}, {55, 403},  {57, 403},  {58, 503}, {65, 488},
    {70, 488}, {79, 501}, {87, 403}, {88, 503}, {102, 504}, {111, 500}, {127, 500}};

std::optional<int> look_up(std::span<const CauseRow> table, int key) {
  const auto row = std::ranges::find_if(table, [&](const CauseRow& one) { return one.first == key; });
  return row == table.end() ? std::nullopt : std::optional(row->second);
}

}  // namespace

Cause cause_of(const tr114::CallEnd& end) {
  using tr114::EndCause;
  if (end.q850_cause >= 1 && end.q850_cause <= 127) return Cause{octet(*end.q850_cause)};
  if (end.status)
    return Cause{octet(look_up(status_to_cause, *end.status).value_or(octet(Cause::Interworking)))};
  switch (end.cause) {
    case EndCause::LocalHangUp:
    case EndCause::RemoteHangUp:
    case EndCause::Cancelled:
    case EndCause::Transferred: return Cause::Normal;
    case EndCause::AnsweredElsewhere: return Cause::NotSelected;
    case EndCause::NoAnswer: return Cause::NoAnswer;
    case EndCause::Timeout:
    case EndCause::SessionExpired:
    case EndCause::MediaTimeout: return Cause::TimerExpired;
    case EndCause::Unreachable:
    case EndCause::NotRegistered: return Cause::NetworkOutOfOrder;
    case EndCause::IncompatibleMedia: return Cause::Incompatible;
    default: return Cause::TemporaryFailure;
  }
}

Cause cause_of(const Error& error) {
  switch (error.code) {
    case Errc::Malformed:
    case Errc::InvalidArgument: return Cause::InvalidNumber;
    case Errc::Forbidden: return Cause::Rejected;
    case Errc::LimitExceeded: return Cause::NoChannel;
    case Errc::Unsupported: return Cause::BearerNotImplemented;
    default: return Cause::NetworkOutOfOrder;
  }
}

tr114::RejectOptions rejection_for(Cause cause) {
  // Q.850 2.2.5: a cause without a row counts as the last, unspecified one of its class.
  const int value = octet(cause);
  const int unspecified = value < 32 ? 31 : value | 15;
  return {
      .status = look_up(cause_to_status, value).value_or(look_up(cause_to_status, unspecified).value_or(500)),
      .q850_cause = value};
}

}  // namespace gm::device::isdn
