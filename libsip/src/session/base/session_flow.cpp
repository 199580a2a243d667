#include "session/base/session_flow.hpp"

#include "transport/transport.hpp"

namespace gm::sip::sessions {

SessionFlow::SessionFlow(const SessionScope& session, Flow flow)
    : session_(session), flow_(std::move(flow)), known_failures_(flow_ ? flow_.state()->failures() : 0) {}

SessionFlow::Trouble& SessionFlow::trouble() {
  if (!trouble_) trouble_ = std::make_unique<Trouble>(session_);
  return *trouble_;
}

bool SessionFlow::survives_silence() const {
  return recovers() && recovery().survives_silence && recovery().survives_silence(session_.context());
}

bool SessionFlow::broken() const {
  return health_ == Health::Suspect || !flow_.usable() || flow_.state()->failures() != known_failures_;
}

bool SessionFlow::ready() {
  if (!recovers()) return true;
  if (trouble_ && trouble_->backing_off()) return false;
  replace_if_broken();
  // The connection is made before the request is written, so that its Contact has the new port.
  if (flow_.state()->prepare()) return true;
  back_off();
  return false;
}

void SessionFlow::replace_if_broken() {
  if (!recovers() || !broken()) return;
  const bool same_hop = proxy_ != Proxy::UsersChoice && recovery().next_flow_to_same_hop;
  const auto& next_flow = same_hop ? recovery().next_flow_to_same_hop : recovery().next_flow;
  const bool goes_back = proxy_ == Proxy::Original && is_at_another_proxy();
  Flow next = next_flow(session_.context(), goes_back ? trouble_->original : flow_);
  if (proxy_ == Proxy::Original && next.remote() != trouble_->original.remote()) next = reopen_original(next);
  if (next) move_to(std::move(next));
}

// A connection of ours is made anew by the next message, but a UDP socket is tied to its address.
Flow SessionFlow::reopen_original(const Flow& users_choice) const {
  Stack& stack = session_.stack();
  const Flow& original = trouble_->original;
  if (original.reliable() || stack.platform().network().has_address(original.local().address))
    return original;
  return stack.open_flow({.remote = original.remote(), .local = {users_choice.local().address}})
      .value_or(Flow());
}

void SessionFlow::move_to(Flow flow) {
  health_ = Health::Trusted;
  known_failures_ = flow.state()->failures();
  if (flow == flow_) return;
  const Flow left = std::exchange(flow_, std::move(flow));
  if (!recovers()) return;
  Trouble& now = trouble();
  if (!now.original && left.remote() != flow_.remote()) now.original = left;
  now.previous = left.id();
  ++now.moves;
  now.back_offs = 0;
  // Every machine of the session must get the chance to see the move, whichever of them caused it.
  now.retry.start(Duration::zero());
}

void SessionFlow::on_flows_changed() {
  if (!recovers()) return;
  if (!session_.stack().platform().network().has_address(flow_.local().address)) health_ = Health::Suspect;
  replace_if_broken();
  if (trouble_ && !broken()) trouble_->back_offs = 0;
}

void SessionFlow::carry(ServerTransaction& transaction) {
  if (!recovers()) return;
  replace_if_broken();
  const Flow came_on = transaction.flow();
  const Flow beside = came_on.outbound_flow();
  if (came_on && beside != flow_ && (!came_on.usable() || (trouble_ && beside.id() == trouble_->previous)))
    transaction.redirect(flow_);
}

Fate SessionFlow::judge(const Trigger& result, const SentAt& sent_at, TimePoint first_sent) {
  if (!is_loss(result)) {
    if (trouble_ && !trouble_->backing_off()) trouble_->back_offs = 0;
    return result.status == 408 || result.status == 481 ? Fate::DialogLost : Fate::Over;
  }
  note_loss(result, sent_at);
  // A connection that times out does so before Timer B or F, and is a broken flow like any other.
  const bool silent =
      result.status == 408 && session_.loop().now() - sent_at.time >= session_.timers().timeout();
  if (silent && !survives_silence()) return Fate::DialogLost;
  return within_limit(first_sent) ? Fate::Repeat : Fate::Over;
}

bool SessionFlow::must_pursue(const Trigger& result, const SentAt& sent_at) {
  if (is_loss(result)) {
    note_loss(result, sent_at);
    return true;
  }
  if (result.succeeded() || !is_at_another_proxy()) return false;
  // Another proxy's refusal says nothing of the call that the original one may still hold.
  proxy_ = Proxy::Original;
  health_ = Health::Suspect;
  back_off();
  return true;
}

bool SessionFlow::is_loss(const Trigger& result) const {
  if (!recovers()) return false;
  // A proxy answers 403 on a flow that we have made anew and that the user has not yet registered.
  if (result.error == nullptr) return result.status == 403 && broken();
  // These are about the message, unless the flow is down as well: it would fare no better the next time.
  const Errc code = result.error->code;
  const bool refused_here = code == Errc::Forbidden || code == Errc::InvalidArgument ||
                            code == Errc::TooBig || code == Errc::Malformed;
  return !refused_here || !flow_.usable();
}

void SessionFlow::note_loss(const Trigger& result, const SentAt& sent_at) {
  if (!recovers() || moved_since(sent_at)) return;
  if (result.status == 408) note_silence();
  back_off();
}

void SessionFlow::note_silence() {
  health_ = Health::Suspect;
}

// The wait doubles from twice T1 up to T2. It also gives the user time to set up a new flow.
void SessionFlow::back_off() {
  Trouble& now = trouble();
  if (now.backing_off()) return;
  constexpr int most_doublings = 8;
  now.back_offs = std::min(now.back_offs + 1, most_doublings);
  now.retry.start(std::min(session_.timers().t1 * (1 << now.back_offs), session_.timers().t2));
}

}  // namespace gm::sip::sessions
