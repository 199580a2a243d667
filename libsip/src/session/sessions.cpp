// The public calls. Each checks its id, and runs as one transition of that session.
#include "session/base/messages.hpp"
#include "session/replaces.hpp"
#include "session/table.hpp"

namespace gm::sip {
namespace {

using sessions::InviteDialog;
using sessions::Session;

template <class Step>
std::invoke_result_t<Step, Session&> with_session(detail::SessionTable& table, SessionId id, Step step) {
  Session* session = table.find(id);
  if (session == nullptr || session->state() == SessionState::Ended)
    return fail(Errc::NotFound, "no such session");
  auto result = step(*session);
  table.conclude(*session);
  return result;
}

template <class Value = void, class Step>
Result<Value> with_dialog(detail::SessionTable& table, DialogId id, Step step) {
  const auto [session, dialog] = table.find(id);
  if (dialog == nullptr) return fail(Errc::NotFound, "no such dialog");
  Result<Value> result = step(*session, *dialog);
  table.conclude(*session);
  return result;
}

Result<> check_refusal(int status) {
  if (status >= 300 && status <= 699) return {};
  return fail(Errc::InvalidArgument, "a refusal has a status from 300 to 699");
}

}  // namespace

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

Sessions::~Sessions() = default;

bool Sessions::receive(IncomingRequest& request) {
  return table_->receive(request);
}

Result<SessionId> Sessions::invite(const Flow& flow, InviteOptions invite, SessionOptions options) {
  return table_->invite(flow, std::move(invite), std::move(options));
}

Result<std::size_t> Sessions::compact_invite_size(const Flow& flow, const InviteOptions& invite,
                                                  const SessionOptions& options) const {
  return table_->compact_invite_size(flow, invite, options);
}

Result<> Sessions::retry(SessionId session, InviteOptions invite, const Flow& flow) {
  return with_session(*table_, session, [&](Session& own) { return own.retry(std::move(invite), flow); });
}

Result<> Sessions::repeat_invite(SessionId session) {
  return with_session(*table_, session, [](Session& own) { return own.repeat_invite(); });
}

Result<SessionDialog> Sessions::admit(IncomingRequest& request, SessionOptions options) {
  return table_->admit(request, std::move(options));
}

Result<DialogId> Sessions::add_dialog(SessionId session) {
  return with_session(*table_, session, [](Session& own) { return own.add_dialog(); });
}

Result<> Sessions::progress(DialogId dialog, Provisional response) {
  return with_dialog(*table_, dialog, [&](Session& session, InviteDialog& own) {
    return session.progress(own, std::move(response));
  });
}

Result<> Sessions::accept(DialogId dialog, std::string_view description, Extras extras) {
  return with_dialog(*table_, dialog, [&](Session& session, InviteDialog& own) {
    return session.accept(own, description, std::move(extras));
  });
}

Result<> Sessions::reject(SessionId session, int status, const Extras& extras) {
  if (Result<> valid = check_refusal(status); !valid) return valid;
  return with_session(*table_, session, [&](Session& own) { return own.reject(status, extras); });
}

Result<> Sessions::change(DialogId dialog, ChangeOptions options) {
  if (options.method != Method::Invite && options.method != Method::Update) {
    return fail(Errc::InvalidArgument, "a session is changed by INVITE or UPDATE");
  }
  if (const auto& error = options.extras.headers.error()) return fail(*error);
  return with_dialog(*table_, dialog, [&](Session&, InviteDialog& own) {
    own.change(std::move(options));
    return Result<>();
  });
}

Result<> Sessions::cancel_change(DialogId dialog) {
  return with_dialog(*table_, dialog, [](Session&, InviteDialog& own) {
    own.cancel_changes();
    return Result<>();
  });
}

Result<> Sessions::offer(DialogId dialog, std::string_view description, Extras extras) {
  return with_dialog(*table_, dialog,
                     [&](Session&, InviteDialog& own) { return own.offer(description, std::move(extras)); });
}

Result<> Sessions::answer(DialogId dialog, std::string_view description, Extras extras) {
  return with_dialog(*table_, dialog,
                     [&](Session&, InviteDialog& own) { return own.answer(description, std::move(extras)); });
}

Result<> Sessions::refuse(DialogId dialog, int status, const Extras& extras) {
  return with_dialog(*table_, dialog, [&](Session&, InviteDialog& own) {
    return check_refusal(status).and_then([&] { return own.refuse(status, extras); });
  });
}

Result<RequestId> Sessions::send(DialogId dialog, Method method, const Extras& extras) {
  return send(dialog, to_string(method), extras);
}

Result<RequestId> Sessions::send(DialogId dialog, std::string_view method, const Extras& extras) {
  return with_dialog<RequestId>(*table_, dialog,
                                [&](Session&, InviteDialog& own) { return own.send(method, extras); });
}

Result<RequestId> Sessions::refer(DialogId dialog, std::string_view uri, const Extras& extras) {
  return with_dialog<RequestId>(*table_, dialog,
                                [&](Session&, InviteDialog& own) { return own.refer(uri, extras); });
}

Result<RequestId> Sessions::accept_refer(DialogId dialog, ServerTransaction& refer, const Extras& extras) {
  return with_dialog<RequestId>(*table_, dialog,
                                [&](Session&, InviteDialog& own) { return own.accept_refer(refer, extras); });
}

Result<> Sessions::report_refer(RequestId refer, int status) {
  Session* session = table_->find(sessions::session_of(refer.value));
  if (session == nullptr) return fail(Errc::NotFound, "no such REFER");
  if (status < 100 || status > 699) return fail(Errc::InvalidArgument, "a status is from 100 to 699");
  Result<> result = session->report_refer(refer, status);
  table_->conclude(*session);
  return result;
}

tl::expected<SessionDialog, int> Sessions::find_replaced(const MessageView& invite) const {
  return sessions::find_replaced(*table_, invite);
}

Result<> Sessions::end_dialog(DialogId dialog, const Extras& extras) {
  return with_dialog(*table_, dialog, [&](Session&, InviteDialog& own) { return own.end_early(extras); });
}

Result<> Sessions::end(SessionId session, const Extras& extras) {
  return with_session(*table_, session, [&](Session& own) {
    own.end(extras);
    return Result<>();
  });
}

void Sessions::release(SessionId session, const Extras& extras) {
  table_->release(session, extras);
}

Result<> Sessions::set_flow(SessionId session, const Flow& flow) {
  if (!flow) return fail(Errc::InvalidArgument, "the flow is empty");
  return with_session(*table_, session, [&](Session& own) {
    own.set_flow(flow);
    return Result<>();
  });
}

void Sessions::flows_changed() {
  table_->on_flows_changed();
}

Flow Sessions::flow(SessionId session) const {
  return state(session) == SessionState::Ended ? Flow() : table_->find(session)->flow();
}

SessionState Sessions::state(SessionId session) const {
  const Session* own = table_->find(session);
  return own != nullptr ? own->state() : SessionState::Ended;
}

const Dialog* Sessions::dialog(DialogId dialog) const {
  const InviteDialog* own = table_->find(dialog).dialog;
  return own != nullptr ? &own->dialog() : nullptr;
}

bool Sessions::peer_allows_update(DialogId dialog) const {
  const InviteDialog* own = table_->find(dialog).dialog;
  return own != nullptr && own->peer_allows_update();
}

bool Sessions::busy() const {
  return table_->busy();
}

std::size_t Sessions::size() const {
  return table_->size();
}

}  // namespace gm::sip
