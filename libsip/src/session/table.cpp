#include "session/table.hpp"

#include "session/base/messages.hpp"

namespace gm::sip::detail {
namespace {

constexpr std::size_t call_id_length = 24;

/// The response to a request in a dialog that the user has left alone.
int default_status(const MessageView& request) {
  switch (request.method()) {
    case Method::Options: return 200;
    case Method::Info:
      // We know no Info Package and no body, but an empty INFO is only a probe (RFC 6086 4.2.2).
      return request.has(HeaderId::InfoPackage) ? 469 : request.body().empty() ? 200 : 415;
    case Method::Message: return 415;
    case Method::Refer: return 603;
    case Method::Notify:
    case Method::Subscribe: return 489;
    case Method::Unknown: return 501;
    default: return 405;
  }
}

void answer_by_default(const sessions::InviteDialog* dialog, IncomingRequest& request) {
  if (dialog == nullptr) return (void)request.transaction.reply(481);
  const int status = default_status(request.message);
  Extras extras;
  if (status == 469) extras.headers.add(HeaderId::RecvInfo, "");
  // The outbound filter may not know the status of an extension.
  if (!dialog->reply(request.transaction, status, extras)) (void)dialog->reply(request.transaction, 403, {});
}

}  // namespace

SessionTable::SessionTable(Stack& stack, Sessions::Handler handler)
    : events_(stack.platform().loop(), std::move(handler), *this),
      services_{stack, events_, *this},
      default_config_(std::make_shared<SessionConfig>()) {}

void SessionTable::fill_in_defaults(InviteOptions& invite, SessionOptions& options) const {
  if (invite.call_id.empty()) invite.call_id = services_.stack.platform().random().token(call_id_length);
  if (!options.config) options.config = default_config_;
}

// Only open sessions count: one that is still pursuing its BYE keeps no new call out.
Result<> SessionTable::check_room(const SessionOptions& options) const {
  const std::size_t limit = services_.stack.options().limits.calls;
  if (options.exempt_from_limit || sessions_.size() < limit) return {};
  const auto calls =
      std::ranges::count_if(sessions_, [](const auto& entry) { return entry.second.session.open(); });
  if (static_cast<std::size_t>(calls) < limit) return {};
  return fail(Errc::LimitExceeded, "too many calls");
}

sessions::Session& SessionTable::add(const Flow& flow, std::string_view call_id, SessionOptions&& options) {
  const SessionId id{++last_id_};
  Entry& entry = sessions_.try_emplace(sessions_.end(), id, services_, id, flow, std::move(options))->second;
  entry.in_index = by_call_id_.emplace(hash_of(call_id), &entry.session);
  return entry.session;
}

void SessionTable::conclude(Session& session) {
  session.advance();
  if (!session.finished()) return;
  const auto entry = sessions_.find(session.id());
  by_call_id_.erase(entry->second.in_index);
  sessions_.erase(entry);
}

Result<SessionId> SessionTable::invite(const Flow& flow, InviteOptions invite, SessionOptions options) {
  fill_in_defaults(invite, options);
  if (const Result<> room = check_room(options); !room) return fail(room.error());
  Session& session = add(flow, invite.call_id, std::move(options));
  const SessionId id = session.id();
  const Result<> sent = session.call(std::move(invite));
  conclude(session);
  if (!sent) return fail(sent.error());
  return id;
}

Result<std::size_t> SessionTable::compact_invite_size(const Flow& flow, InviteOptions invite,
                                                      SessionOptions options) {
  fill_in_defaults(invite, options);
  const RequestOptions request_options{.authenticator = options.config->authenticator};
  Session unlisted(services_, {}, flow, std::move(options));
  return services_.stack.compact_udp_size(flow, unlisted.preview_invite(std::move(invite)), request_options);
}

Result<SessionDialog> SessionTable::admit(IncomingRequest& request, SessionOptions options) {
  const MessageView& invite = request.message;
  const auto refused = [&](int status, Error error, const Builder& headers = {}) {
    (void)request.transaction.reply(status, headers);
    return fail(std::move(error));
  };
  if (invite.method() != Method::Invite || !request.transaction.pending()) {
    return fail(Errc::InvalidArgument, "only an unanswered INVITE can start a session");
  }
  if (!invite.to().tag.empty()) return refused(481, {Errc::NotFound, "the INVITE is for an unknown dialog"});
  auto dialog = Dialog::from_request(invite, sessions::new_tag(services_.stack.platform().random()));
  if (!dialog) return refused(400, dialog.error());
  if (const auto offer = sessions::find_description(invite, services_.stack.options().limits); !offer) {
    return refused(400, offer.error());
  }
  if (const Result<> room = check_room(options); !room) return refused(486, room.error());
  if (!options.config) options.config = default_config_;
  if (const SessionTimerOptions& timer = options.config->timer;
      sessions::is_interval_too_brief(timer, invite)) {
    return refused(422, {Errc::Unsupported, "the session interval is too short"},
                   Builder().add(HeaderId::MinSe, timer.minimum));
  }
  // A connection that the proxy made for one large INVITE may close at any time, so the call does not live on
  // it.
  Session& session = add(request.flow.outbound_flow(), invite.call_id(), std::move(options));
  return SessionDialog{session.id(), session.admit(request, std::move(*dialog))};
}

bool SessionTable::receive(IncomingRequest& request) {
  const MessageView& message = request.message;
  if (message.to().tag.empty()) return false;
  // The user learns the present state before this request changes it. If the user then destroys the sessions,
  // their owner may be gone too, and must not go on with the request.
  const auto exists = events_.exists();
  events_.run_and_deliver({}, [] {});
  if (!*exists) return true;

  const Found found = find_dialog(
      message.call_id(), [&](const InviteDialog& dialog) { return dialog.dialog().matches(message); });
  if (found.dialog == nullptr) {
    if (!is_ahead_of_response(message)) return false;
    // The request has overtaken the response that makes its dialog. A 481 would end the call.
    (void)request.transaction.reply(500, Builder().add(HeaderId::RetryAfter, 1U));
    return true;
  }
  const DialogId id = found.dialog->id();
  events_.run_and_deliver(sessions::Trigger(message), [&] {
    found.session->on_request(*found.dialog, request);
    conclude(*found.session);
  });
  if (!sessions::is_sessions_own(message.method()) && request.transaction.pending()) {
    answer_by_default(*exists ? find(id).dialog : nullptr, request);
  }
  return true;
}

bool SessionTable::is_ahead_of_response(const MessageView& request) const {
  const auto [first, last] = by_call_id_.equal_range(hash_of(request.call_id()));
  return std::any_of(first, last,
                     [&](const auto& entry) { return entry.second->is_ahead_of_response(request); });
}

void SessionTable::on_input(SessionId id, const sessions::Input& input, const sessions::Trigger& trigger) {
  const auto transition = [&] {
    Session* session = find(id);
    if (session == nullptr) return;
    session->on_input(input, trigger);
    conclude(*session);
  };
  // A challenged INVITE is between two transactions, so the user hears of it only when the next has begun.
  if (input.kind == sessions::Input::Kind::InviteChallenged) return transition();
  events_.run_and_deliver(trigger, transition);
}

void SessionTable::release(SessionId id, const Extras& extras) {
  events_.drop(id);
  Session* session = find(id);
  if (session == nullptr) return;
  session->release(extras);
  conclude(*session);
}

void SessionTable::on_flows_changed() {
  for (auto next = sessions_.begin(); next != sessions_.end();) {
    Session& session = (next++)->second.session;
    session.on_flows_changed();
    conclude(session);
  }
}

sessions::Session* SessionTable::find(SessionId id) {
  const auto found = sessions_.find(id);
  return found == sessions_.end() ? nullptr : &found->second.session;
}

SessionTable::Found SessionTable::find(DialogId id) {
  Session* session = find(sessions::session_of(id.value));
  InviteDialog* dialog = session != nullptr ? session->dialogs().find(id) : nullptr;
  return dialog != nullptr && dialog->live() ? Found{session, dialog} : Found{};
}

bool SessionTable::busy() const {
  return std::ranges::any_of(sessions_, [](const auto& entry) { return entry.second.session.busy(); });
}

}  // namespace gm::sip::detail
