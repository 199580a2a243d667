// The steps of a session, by the file that has them. All run inside a transition of the SessionTable.
#pragma once

#include "session/table.hpp"

namespace gm::sip::sessions {

/// How often a request that must get through is repeated at once: see Trigger::worth_repeating.
inline constexpr int max_repeats = 3;
inline constexpr std::size_t tag_length = 10;

// messages.cpp: what goes into each message, and what is read of each.

Parsed<std::string_view> find_description(const MessageView& message, const Limits& limits);
std::string_view description_in(const Leg& leg, const MessageView& message);
bool peer_supports(const MessageView& message, std::string_view option);
void note_allow(Leg& leg, const MessageView& message);
/// Adds Contact, capabilities, bodies and all that is the user's.
void complete(Session& session, OutgoingMessage what, Builder& message, std::string_view description,
              const Extras& extras);
Builder make_request(Leg& leg, std::string_view method, std::string_view description, const Extras& extras);
Builder make_response(Leg& leg, const ServerTransaction& transaction, int status,
                      std::string_view description, const Extras& extras);
Result<> reply(Leg& leg, ServerTransaction& transaction, int status, const Extras& extras = {});
/// 491, or 500 with Retry-After.
void reply_later(Leg& leg, ServerTransaction& transaction, int status);

// requests.cpp: our requests within a dialog.

/// Whether the method is one that only the session sends and answers.
bool is_sessions_own(Method method);
Flow flow_of(const Leg& leg);
std::uint32_t next_cseq(Leg& leg);
Result<> send_request(Leg& leg, Builder request, Completion done);
bool has_request(const Leg& leg, Method method);
Result<RequestId> send_for_user(Leg& leg, std::string_view method, const Extras& extras);

// caller.cpp: our initial INVITE.

Result<> start_calling(Session& session, InviteOptions invite);
Result<> call_again(Session& session, InviteOptions invite, const Flow& flow);
void on_call_response(InviteClient& client, const Trigger& outcome);
void on_call_challenged(Session& session);

// forks.cpp: the dialogs that come of it.

Leg& add_leg(Session& session, Dialog dialog);
bool has_live_leg(const Session& session);
void on_fork_provisional(InviteClient& client, const MessageView& response);
void on_fork_success(InviteClient& client, const MessageView& response);
void end_forks(Session& session, EndCause cause, const Leg* winner = nullptr);

// invite_client.cpp and prack.cpp: any INVITE of ours, within one dialog.

Result<InviteClient*> send_invite(Session& session, Leg* leg, Builder request, bool has_offer);
void join_invite(Leg& leg, InviteClient& client);
void cancel_invite(InviteClient& client, const Extras& extras);
/// False if the first offer or answer is missing.
bool take_success(Leg& leg, const MessageView& response);
Result<> send_ack(Leg& leg, std::string_view answer, const Extras& extras);
/// Acknowledges a 2xx, refusing `offer` if there is one.
void acknowledge_unwanted(Leg& leg, std::string_view offer);
std::optional<std::uint32_t> reliable_number(const MessageView& response);
bool is_next_provisional(const Leg& leg, const MessageView& response);
void take_provisional(Leg& leg, const MessageView& response);
Result<> send_prack(Leg& leg, std::string_view description, const Extras& extras);

// callee.cpp: the peer's initial INVITE.

Result<SessionDialog> admit(Table& table, IncomingRequest& request, SessionOptions options);
Result<DialogId> add_early_dialog(Session& session);
void remind_of(Leg& leg, const Provisional& response);
Result<> reject_invitation(Session& session, int status, const Extras& extras);

// provisional.cpp and invite_server.cpp: any INVITE of the peer's, within one dialog.

Result<> progress(Leg& leg, Provisional response);
void send_waiting_provisionals(Leg& leg);
/// Sends 199 if that is possible and useful.
Result<> announce_end(Leg& leg, const Extras& extras);
void on_prack(Leg& leg, IncomingRequest& request);
void join_invite(Leg& leg, std::shared_ptr<ServerTransaction> transaction, const MessageView& invite,
                 bool has_offer);
void retransmit_until_acknowledged(Leg& leg, SentMessage response);
Result<> accept(Leg& leg, std::string_view description, Extras extras);
void advance_received_invite(Leg& leg);
Result<> refuse_reinvite(Leg& leg, int status, const Extras& extras);
/// Refuses a re-INVITE, or ends an early dialog.
void fail_received_invite(Leg& leg, int status, EndCause cause);
void on_reinvite_cancelled(Leg& leg);
void on_ack(Leg& leg, const MessageView& ack);
void take_as_acknowledged(Leg& leg);

// incoming.cpp: the peer's requests within a dialog.

bool receive(Table& table, IncomingRequest& request);

// offers.cpp: where the user's descriptions go.

void take_answer(Leg& leg, std::string_view answer);
void take_offer(Leg& leg, Offer place, std::string_view offer);
/// Closes the open exchange, and tells the user to roll back if there was an offer.
void void_offer(Leg& leg);
Result<> give_offer(Leg& leg, std::string_view description, Extras extras);
Result<> give_answer(Leg& leg, std::string_view description, Extras extras);
Result<> refuse_offer(Leg& leg, int status, const Extras& extras);
/// The 2xx to an UPDATE or a PRACK.
Result<> accept_request(Leg& leg, ServerTransaction& transaction, std::string_view answer,
                        const Extras& extras);

// changes.cpp: our re-INVITEs and UPDATEs.

void want_change(Leg& leg, ChangeOptions options, OfferReason reason);
void want_resynchronization(Leg& leg);
void drop_refresh(Leg& leg);
void cancel_changes(Leg& leg);
void advance_changes(Leg& leg);
/// The peer's offer has come before the one that we asked the user for.
void yield_to_peer(Leg& leg);
Result<> offer_change(Leg& leg, std::string_view description, const Extras& extras);
void on_reinvite_response(Leg& leg, const Trigger& outcome);

// session_timer.cpp: RFC 4028.

struct TimerTerms {
  Seconds interval{0};
  bool we_refresh = false;
};

void ask_for_timer(const Session& session, Seconds minimum, Builder& invite);
void ask_for_timer(const Leg& leg, Builder& request);
/// The Min-SE of a message, or zero.
Seconds minimum_interval(const MessageView& message);
bool is_too_brief(const SessionConfig& config, const MessageView& request);
/// Writes the terms into our 2xx.
TimerTerms grant_timer(Leg& leg, const MessageView& request, Builder& response);
void follow_timer(Leg& leg, const MessageView& response);
void start_timer(Leg& leg, TimerTerms terms);

// ending.cpp

/// Stops all that a live dialog does, and sends no BYE.
void close_leg(Leg& leg);
void hang_up(Leg& leg, const Extras& extras);
void send_bye(Leg& leg, const Extras& extras, int repeats = 0);
Result<> end_early_dialog(Leg& leg, const Extras& extras);
/// A dialog cannot go on. The session ends with it, unless others may follow.
void lose_dialog(Leg& leg, EndCause cause);
void on_bye(Leg& leg, IncomingRequest& request);
/// Starts CANCEL, BYE or the refusal, whichever fits.
void wind_down(Session& session, const Extras& extras);
void abandon(Session& session, EndCause cause);
void report_end(Session& session, EndCause cause);
/// Whether a CANCEL or BYE has no outcome yet.
bool is_winding_down(const Session& session);

// refer.cpp

Result<RequestId> send_refer(Leg& leg, std::string_view uri, const Extras& extras);
Result<RequestId> accept_refer(Leg& leg, ServerTransaction& refer, const Extras& extras);
Result<> report_refer(Session& session, RequestId id, int status);
/// Takes a NOTIFY or SUBSCRIBE if it belongs to a REFER's subscription.
bool on_refer_event(Leg& leg, IncomingRequest& request);

// replaces.cpp

tl::expected<SessionDialog, int> find_replaced(const Table& table, const MessageView& invite);

}  // namespace gm::sip::sessions
