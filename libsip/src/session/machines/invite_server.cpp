#include "session/machines/invite_server.hpp"

#include "session/base/messages.hpp"

namespace gm::sip::sessions {
namespace {

constexpr std::size_t max_waiting_provisionals = 8;

}  // namespace

InviteServer::InviteServer(DialogScope& scope, OfferAnswer& offer_answer, ReliableResponses& reliable,
                           SessionTimer& timer, std::shared_ptr<ServerTransaction> transaction,
                           const MessageView& invite)
    : scope_(scope),
      offer_answer_(offer_answer),
      reliable_(reliable),
      timer_(timer),
      transaction_(std::move(transaction)),
      cseq_(invite.cseq().number),
      exchanges_before_(offer_answer.exchanges()),
      initial_(invite.to().tag.empty()),
      state_(initial_ ? State::Unannounced : State::Proceeding) {}

bool InviteServer::success_must_wait() const {
  return reliable_.unacknowledged() == ReliableResponses::Unacknowledged::Description ||
         offer_answer_.is(Offer::ReceivedInPrack);
}

Result<> InviteServer::progress(Provisional response) {
  const auto request = may_accept() ? transaction_->request() : nullptr;
  if (!request) return no_invite_waits();
  if (response.status <= 100 || response.status >= 199) {
    return fail(Errc::InvalidArgument, "a provisional response has a status from 101 to 198");
  }
  response.reliable = request->lists(HeaderId::Require, "100rel") ||
                      (response.reliable && request->lists(HeaderId::Supported, "100rel"));
  if (response.reliable && offer_answer_.is(Offer::Owed) && response.description.empty()) {
    return fail(Errc::InvalidArgument, "the first reliable response to an INVITE without an offer needs one");
  }
  const bool awaits_prack = reliable_.repeating() || offer_answer_.is(Offer::ReceivedInPrack);
  if (waiting_.empty() && !(response.reliable && awaits_prack)) return send_provisional(response);

  if (const auto& error = response.extras.headers.error()) return fail(*error);
  if (waiting_.size() >= max_waiting_provisionals) {
    return fail(Errc::LimitExceeded, "too many provisional responses wait for a PRACK");
  }
  if (!offer_answer_.owes_description()) response.description.clear();
  waiting_.push_back(std::move(response));
  return {};
}

Result<> InviteServer::announce_end(const Extras& extras) {
  const auto request = transaction_->request();
  if (state_ == State::Unannounced || !request || !peer_supports(*request, "199")) return {};
  // Where a reliable response would need an offer, or would overtake another, it goes unreliably.
  const bool reliable =
      request->lists(HeaderId::Require, "100rel") && !offer_answer_.is(Offer::Owed) && !reliable_.repeating();
  return send_provisional({.status = 199, .reliable = reliable, .extras = extras});
}

Result<> InviteServer::send_provisional(const Provisional& response) {
  // An unreliable response may preview our answer, but cannot hold an offer (RFC 6337 3.1).
  const bool answers = offer_answer_.is(Offer::ReceivedInInvite);
  const bool offers = offer_answer_.is(Offer::Owed) && response.reliable;
  const std::string_view description = answers || offers ? response.description : std::string_view();
  Builder message = scope_.make_response(*transaction_, response.status, description, response.extras);
  if (response.reliable) {
    using enum ReliableResponses::Unacknowledged;
    const auto kind = response.status == 199 ? DialogEnd : description.empty() ? Plain : Description;
    if (Result<> sent = reliable_.send(transaction_, cseq_, std::move(message), kind); !sent) return sent;
    if (!initial_) scope_.refresh_target(*transaction_->request());
    if (kind == Description)
      answers ? offer_answer_.on_answer_sent() : offer_answer_.on_offer_sent(Carried::InProvisional);
  } else if (const auto sent = transaction_->respond(std::move(message)); !sent) {
    return fail(sent.error());
  }
  if (state_ == State::Unannounced) enter(State::Proceeding);
  return {};
}

void InviteServer::send_waiting_provisionals() {
  while (!waiting_.empty() && !offer_answer_.is(Offer::ReceivedInPrack)) {
    if (waiting_.front().reliable && reliable_.repeating()) return;
    const Provisional next = std::move(waiting_.front());
    waiting_.erase(waiting_.begin());
    if (const auto sent = send_provisional(next); !sent) {
      scope_.warn("provisional response dropped: " + sent.error().cause);
    }
  }
}

// The 2xx takes the place of the provisional responses that are still waiting, and so of their description.
std::string_view InviteServer::description_for_success(std::string_view given) const {
  for (const Provisional& waiting : waiting_) {
    if (given.empty()) given = waiting.description;
  }
  return given;
}

Result<> InviteServer::check_acceptance(std::string_view description, const Extras& extras) const {
  if (!may_accept()) return no_invite_waits();
  if (offer_answer_.owes_description() && description_for_success(description).empty()) {
    return fail(Errc::InvalidArgument, "the 200 needs a session description");
  }
  if (const auto& error = extras.headers.error()) return fail(*error);
  return {};
}

Result<> InviteServer::accept(std::string_view description, Extras extras) {
  if (Result<> valid = check_acceptance(description, extras); !valid) return valid;
  description = description_for_success(description);
  if (!success_must_wait()) return send_success(description, extras);
  acceptance_ = std::make_unique<Acceptance>(Acceptance{std::string(description), std::move(extras)});
  waiting_.clear();
  enter(State::AcceptanceWaiting);
  return {};
}

Result<> InviteServer::send_success(std::string_view description, const Extras& extras) {
  const auto request = transaction_->request();
  if (!request) return fail(Errc::InvalidState, "the INVITE is gone");
  if (!offer_answer_.owes_description()) description = {};
  Builder response = scope_.make_response(*transaction_, 200, description, extras);
  const SessionTimer::Terms terms = timer_.grant(*request, response);
  auto sent = transaction_->respond(std::move(response));
  if (!sent) return fail(std::move(sent.error()));

  enter(State::Accepted);
  if (offer_answer_.is(Offer::Owed)) offer_answer_.on_offer_sent(Carried::InSuccess);
  if (offer_answer_.is(Offer::ReceivedInInvite)) offer_answer_.on_answer_sent();
  waiting_.clear();
  reliable_.stop_repeating();
  transaction_->set_handlers({});
  success_ = std::make_unique<ResponseRepeater>(scope_, transaction_, std::move(*sent), 200);
  if (!initial_) scope_.refresh_target(*request);
  timer_.start(terms);
  return {};
}

InviteServer::Step InviteServer::advance() {
  if (accepted()) return success_->advance() ? Step::NoAck : Step::Continues;
  if (scope_.flow().has_had_trouble()) scope_.flow().carry(*transaction_);
  if (state_ != State::AcceptanceWaiting) {
    send_waiting_provisionals();
    return Step::Continues;
  }
  if (success_must_wait()) return Step::Continues;
  const auto acceptance = std::move(acceptance_);
  return send_success(acceptance->description, acceptance->extras) ? Step::Accepted : Step::AcceptanceFailed;
}

}  // namespace gm::sip::sessions
