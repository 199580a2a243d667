#include "session/steps.hpp"

#include "gm/platform/detail/shrink.hpp"

namespace gm::sip::detail {
namespace {

constexpr std::size_t usual_events = 4;
constexpr std::size_t usual_contact_bytes = 100;

bool is_reported(const sessions::Session& session, SessionEvent::Kind kind) {
  using sessions::Kind;
  if (session.released) return false;
  switch (kind) {
    case Kind::ReferProgress:
    case Kind::ReferCompleted: return true;
    case Kind::MessageReceived:
    case Kind::RequestCompleted:
    case Kind::Ended: return session.state != SessionState::Ended;
    default: return session.open();
  }
}

bool is_finished(const std::unique_ptr<sessions::Leg>& leg) {
  return leg->stage == sessions::Leg::Stage::Terminated && !leg->remembered && !leg->sent_invite &&
         !leg->received_invite && leg->requests.empty() && leg->referrals.empty();
}

}  // namespace

SessionTable::SessionTable(Stack& stack, Sessions::Handler handler)
    : stack_(stack),
      handler_(std::move(handler)),
      default_config_(std::make_shared<SessionConfig>()),
      wake_(stack.platform().loop()) {
  queue_.reserve(usual_events);
  contact_.value.reserve(usual_contact_bytes);
}

std::string_view SessionTable::contact(const Flow& flow, std::string_view user) {
  if (contact_.value.empty() || contact_.local != flow.local() || contact_.protocol != flow.protocol() ||
      contact_.user != user) {
    contact_.local = flow.local();
    contact_.protocol = flow.protocol();
    contact_.user = user;
    contact_.value.assign("<").append(flow.local_uri(user)).append(">");
  }
  return contact_.value;
}

Result<sessions::Session*> SessionTable::add(const Flow& flow, std::string_view call_id,
                                             SessionOptions options) {
  if (!options.exempt_from_limit && sessions_.size() >= limits().calls) {
    const auto calls = std::count_if(sessions_.begin(), sessions_.end(),
                                     [](const auto& entry) { return entry.second.open(); });
    if (static_cast<std::size_t>(calls) >= limits().calls) return fail(Errc::LimitExceeded, "too many calls");
  }
  const SessionId id{++last_id_};
  Session& session = sessions_.try_emplace(sessions_.end(), id, *this)->second;
  session.id = id;
  session.config = options.config ? std::move(options.config) : default_config_;
  session.context = options.context;
  session.flow = flow;
  session.index_entry = by_call_id_.emplace(std::hash<std::string_view>{}(call_id), &session);
  return &session;
}

sessions::Session* SessionTable::find(SessionId id) {
  const auto found = sessions_.find(id);
  return found == sessions_.end() ? nullptr : &found->second;
}

sessions::Leg* SessionTable::find(DialogId id) {
  const Session* session = find_owner(id.value);
  if (session == nullptr) return nullptr;
  for (const auto& leg : session->legs) {
    if (leg->id == id && leg->live()) return leg.get();
  }
  return nullptr;
}

void SessionTable::run(Session& session, const sessions::Trigger& trigger, void (*call)(void*),
                       void* transition) {
  const auto alive = shared_from_this();
  trigger_ = trigger;
  call(transition);
  settle(session);
  trigger_ = {};
  deliver();
}

void SessionTable::conclude(Session& session) {
  settle(session);
  if (queue_.empty() || delivering_ || wake_.running()) return;
  wake_.start(Duration::zero(), [this] { shared_from_this()->deliver(); });
}

void SessionTable::emit(Session& session, const SessionEvent& event, std::string_view description,
                        const Error* error) {
  if (!is_reported(session, event.kind)) return;
  Queued& queued = queue_.emplace_back();
  queued.event = event;
  queued.event.session = session.id;
  queued.event.context = session.context;
  queued.event.message = trigger_.message;
  queued.event.error = trigger_.error;
  if (event.status == 0) queued.event.status = trigger_.status;
  if (!description.empty()) queued.description = description;
  if (error != nullptr) queued.error = std::make_unique<const Error>(*error);
}

void SessionTable::defer(Leg& leg, Step step) {
  Queued& queued = queue_.emplace_back();
  queued.event = {.session = leg.session.id, .dialog = leg.id};
  queued.step = step;
}

void SessionTable::drop_events(SessionId session) {
  for (Queued& queued : queue_) {
    if (queued.event.session == session) queued.event.session = {};
  }
}

void SessionTable::deliver() {
  if (queue_.empty()) return;
  delivering_ = true;
  while (delivered_ < queue_.size()) {
    // Moved out, as the handler may add to the queue.
    Queued next = std::move(queue_[delivered_++]);
    if (!next.event.session) continue;
    if (next.step == nullptr) {
      if (!next.description.empty()) next.event.description = next.description;
      if (next.error) next.event.error = next.error.get();
      if (handler_) handler_(next.event);
    } else if (Leg* leg = find(next.event.dialog)) {
      next.step(*leg);
      settle(leg->session);
    }
  }
  delivering_ = false;
  delivered_ = 0;
  queue_.clear();
  if (queue_.capacity() > usual_events) {
    queue_ = std::vector<Queued>();
    queue_.reserve(usual_events);
  }
  wake_.stop();
}

void SessionTable::close() {
  closed_ = true;
  queue_.clear();
  wake_.stop();
  by_call_id_.clear();
  sessions_.clear();
}

void SessionTable::settle(Session& session) {
  for (const auto& leg : session.legs) {
    if (leg->live() && leg->received_invite) sessions::advance_received_invite(*leg);
    if (leg->live() && leg->changes) sessions::advance_changes(*leg);
  }
  if (session.state == SessionState::Ending && !sessions::is_winding_down(session)) {
    sessions::report_end(session, EndCause::Local);
  }
  if (std::erase_if(session.legs, is_finished) > 0 && session.legs.size() == 1) {
    gm::detail::shrink(session.legs);
  }
  if (session.state == SessionState::Ended && session.legs.empty() && session.invites.empty()) {
    by_call_id_.erase(session.index_entry);
    sessions_.erase(SessionId(session.id));
  }
}

}  // namespace gm::sip::detail
