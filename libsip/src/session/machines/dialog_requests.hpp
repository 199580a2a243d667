/// @file
/// Our requests within a dialog, other than INVITE, ACK and CANCEL.
#pragma once

#include <forward_list>

#include "session/base/dialog_scope.hpp"
#include "session/base/outcome.hpp"

namespace gm::sip::sessions {

/// Which machine a request belongs to, and so takes its result.
enum class Purpose : std::uint8_t { User, Update, Prack, PrackWithOffer, Refer, Notify, Bye };

/// All that is needed to write a request, once or again.
struct DialogRequest {
  Purpose purpose = Purpose::User;
  std::string method;
  std::string description{};
  Extras extras{};
  Builder own_headers{};  ///< Those of the method, such as RAck. They replace the user's.
};

/// A request that has had its final response, or has failed.
struct CompletedRequest {
  RequestId id;
  DialogRequest request;
  /// Fate::Repeat is left only for an UPDATE and for a PRACK with an offer, whose offers must be made anew.
  Fate fate = Fate::Over;
};

/// Sends each request, and sends it again with a new CSeq while that is worth it.
class DialogRequests {
 public:
  /// How often a request that must get through is repeated at once.
  static constexpr int max_repeats = 3;
  /// Whether the request was overtaken by a later one (RFC 3261 12.2.2), or its connection broke.
  static bool is_worth_repeating(const Trigger& result) {
    return result.status == 500 || (result.error != nullptr && result.status == 503);
  }

  /// An attempt that has ended although the stack has reported nothing. Its error is for on_result().
  struct Failure {
    RequestId id;
    Error error;
  };

  explicit DialogRequests(DialogScope& scope) : scope_(scope) {}

  /// While the flow is not ready, the request waits.
  Result<RequestId> send(DialogRequest request);
  /// Nothing comes back while the request goes on. Once the dialog has ended, only BYE and NOTIFY are
  /// repeated.
  std::optional<CompletedRequest> on_result(RequestId id, const Trigger& result, DialogState state);
  /// Sends what waits for the flow. Call it until nothing comes back.
  std::optional<Failure> advance();
  /// Gives a request up without a result.
  void abort(RequestId id);

  bool empty() const { return pending_.empty(); }
  std::size_t count(Purpose purpose) const;

 private:
  enum class State : std::uint8_t { AwaitingFlow, Sent };
  struct Pending {
    RequestId id;
    DialogRequest request;
    TimePoint first_sent;
    SessionFlow::SentAt sent_at{};
    ClientTransaction transaction{};
    int repeats = 0;
    State state = State::AwaitingFlow;
  };

  void remove(RequestId id);
  Result<> transmit(Pending& pending);
  Fate judge(const Pending& pending, const Trigger& result);

  DialogScope& scope_;
  std::forward_list<Pending> pending_;  ///< The oldest first, which is also the order of their repetition.
};

}  // namespace gm::sip::sessions
