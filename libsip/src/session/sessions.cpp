// The public calls: each checks its id and runs one step as a transition.
#include "session/steps.hpp"

namespace gm::sip {
namespace sessions {
namespace {

constexpr std::size_t call_id_length = 24;

template <class Step>
auto on_session(Table& table, SessionId id, Step step) -> decltype(step(std::declval<Session&>())) {
  Session* session = table.find(id);
  if (session == nullptr || session->state == SessionState::Ended)
    return fail(Errc::NotFound, "no such session");
  auto result = step(*session);
  table.conclude(*session);
  return result;
}

template <class Step>
auto on_dialog(Table& table, DialogId id, Step step) -> decltype(step(std::declval<Leg&>())) {
  Leg* leg = table.find(id);
  if (leg == nullptr) return fail(Errc::NotFound, "no such dialog");
  auto result = step(*leg);
  table.conclude(leg->session);
  return result;
}

}  // namespace
}  // namespace sessions

std::string_view session_description(const MessageView& message, const Limits& limits) {
  return sessions::find_description(message, limits).value_or("");
}

std::string_view to_string(EndCause cause) {
  switch (cause) {
    case EndCause::Local: return "ended here";
    case EndCause::Bye: return "the peer hung up";
    case EndCause::Cancelled: return "the caller cancelled";
    case EndCause::Rejected: return "rejected";
    case EndCause::OtherDialog: return "answered in another dialog";
    case EndCause::Expired: return "invitation expired";
    case EndCause::NoAck: return "no ACK";
    case EndCause::NoPrack: return "no PRACK";
    case EndCause::NoDescription: return "no session description";
    case EndCause::DialogLost: return "dialog lost";
    case EndCause::SessionExpired: return "session expired";
    case EndCause::SendFailed: return "a message could not be sent";
  }
  return {};
}

Sessions::Sessions(Stack& stack, Handler handler)
    : table_(std::make_shared<detail::SessionTable>(stack, std::move(handler))) {}

Sessions::~Sessions() {
  table_->close();
}

bool Sessions::receive(IncomingRequest& request) {
  const auto alive = table_;
  return sessions::receive(*alive, request);
}

Result<SessionId> Sessions::invite(const Flow& flow, InviteOptions invite, SessionOptions options) {
  if (invite.call_id.empty()) invite.call_id = table_->random().token(sessions::call_id_length);
  const auto added = table_->add(flow, invite.call_id, std::move(options));
  if (!added) return fail(added.error());
  const SessionId id = (*added)->id;
  const Result<> sent = sessions::start_calling(**added, std::move(invite));
  table_->conclude(**added);
  if (!sent) return fail(sent.error());
  return id;
}

Result<> Sessions::retry(SessionId session, InviteOptions invite, const Flow& flow) {
  return sessions::on_session(*table_, session,
                              [&](auto& own) { return call_again(own, std::move(invite), flow); });
}

Result<SessionDialog> Sessions::admit(IncomingRequest& request, SessionOptions options) {
  return sessions::admit(*table_, request, std::move(options));
}

Result<DialogId> Sessions::add_dialog(SessionId session) {
  return sessions::on_session(*table_, session, sessions::add_early_dialog);
}

Result<> Sessions::progress(DialogId dialog, Provisional response) {
  return sessions::on_dialog(*table_, dialog,
                             [&](auto& leg) { return sessions::progress(leg, std::move(response)); });
}

Result<> Sessions::accept(DialogId dialog, std::string_view description, Extras extras) {
  return sessions::on_dialog(
      *table_, dialog, [&](auto& leg) { return sessions::accept(leg, description, std::move(extras)); });
}

Result<> Sessions::reject(SessionId session, int status, const Extras& extras) {
  if (status < 300 || status > 699)
    return fail(Errc::InvalidArgument, "a refusal has a status from 300 to 699");
  return sessions::on_session(*table_, session, [&](auto& own) -> Result<> {
    if (!own.invitation) return fail(Errc::InvalidState, "no INVITE waits for its final response");
    Result<> sent = reject_invitation(own, status, extras);
    if (sent) abandon(own, EndCause::Local);
    return sent;
  });
}

Result<> Sessions::change(DialogId dialog, ChangeOptions options) {
  if (options.method != Method::Invite && options.method != Method::Update) {
    return fail(Errc::InvalidArgument, "a session is changed by INVITE or UPDATE");
  }
  if (const auto& error = options.extras.headers.error()) return fail(*error);
  return sessions::on_dialog(*table_, dialog, [&](auto& leg) -> Result<> {
    want_change(leg, std::move(options), OfferReason::Change);
    return {};
  });
}

Result<> Sessions::cancel_change(DialogId dialog) {
  return sessions::on_dialog(*table_, dialog, [](auto& leg) -> Result<> {
    cancel_changes(leg);
    return {};
  });
}

Result<> Sessions::offer(DialogId dialog, std::string_view description, Extras extras) {
  return sessions::on_dialog(*table_, dialog,
                             [&](auto& leg) { return give_offer(leg, description, std::move(extras)); });
}

Result<> Sessions::answer(DialogId dialog, std::string_view description, Extras extras) {
  return sessions::on_dialog(*table_, dialog,
                             [&](auto& leg) { return give_answer(leg, description, std::move(extras)); });
}

Result<> Sessions::refuse(DialogId dialog, int status, const Extras& extras) {
  return sessions::on_dialog(*table_, dialog, [&](auto& leg) { return refuse_offer(leg, status, extras); });
}

Result<RequestId> Sessions::send(DialogId dialog, Method method, const Extras& extras) {
  return send(dialog, to_string(method), extras);
}

Result<RequestId> Sessions::send(DialogId dialog, std::string_view method, const Extras& extras) {
  return sessions::on_dialog(*table_, dialog, [&](auto& leg) { return send_for_user(leg, method, extras); });
}

Result<RequestId> Sessions::refer(DialogId dialog, std::string_view uri, const Extras& extras) {
  return sessions::on_dialog(*table_, dialog, [&](auto& leg) { return send_refer(leg, uri, extras); });
}

Result<RequestId> Sessions::accept_refer(DialogId dialog, ServerTransaction& refer, const Extras& extras) {
  return sessions::on_dialog(*table_, dialog,
                             [&](auto& leg) { return sessions::accept_refer(leg, refer, extras); });
}

Result<> Sessions::report_refer(RequestId refer, int status) {
  sessions::Session* session = table_->find_owner(refer.value);
  if (session == nullptr) return fail(Errc::NotFound, "no such REFER");
  Result<> result = sessions::report_refer(*session, refer, status);
  table_->conclude(*session);
  return result;
}

tl::expected<SessionDialog, int> Sessions::find_replaced(const MessageView& invite) const {
  return sessions::find_replaced(*table_, invite);
}

Result<> Sessions::end_dialog(DialogId dialog, const Extras& extras) {
  return sessions::on_dialog(*table_, dialog, [&](auto& leg) { return end_early_dialog(leg, extras); });
}

Result<> Sessions::end(SessionId session, const Extras& extras) {
  return sessions::on_session(*table_, session, [&](auto& own) -> Result<> {
    wind_down(own, extras);
    return {};
  });
}

void Sessions::release(SessionId session, const Extras& extras) {
  table_->drop_events(session);
  sessions::Session* own = table_->find(session);
  if (own == nullptr) return;
  own->released = true;
  wind_down(*own, extras);
  table_->conclude(*own);
}

Result<> Sessions::set_flow(SessionId session, const Flow& flow) {
  if (!flow) return fail(Errc::InvalidArgument, "the flow is empty");
  return sessions::on_session(*table_, session, [&](auto& own) -> Result<> {
    own.flow = flow;
    return {};
  });
}

void Sessions::flows_changed() {}

Flow Sessions::flow(SessionId session) const {
  return state(session) == SessionState::Ended ? Flow() : table_->find(session)->flow;
}

SessionState Sessions::state(SessionId session) const {
  const sessions::Session* own = table_->find(session);
  return own != nullptr ? own->state : SessionState::Ended;
}

const Dialog* Sessions::dialog(DialogId dialog) const {
  const sessions::Leg* leg = table_->find(dialog);
  return leg != nullptr ? &leg->dialog : nullptr;
}

bool Sessions::peer_allows_update(DialogId dialog) const {
  const sessions::Leg* leg = table_->find(dialog);
  return leg != nullptr && leg->peer_allows_update;
}

bool Sessions::busy() const {
  return std::ranges::any_of(
      table_->all(), [](const auto& entry) { return entry.second.open() || is_winding_down(entry.second); });
}

std::size_t Sessions::size() const {
  return table_->all().size();
}

}  // namespace gm::sip
