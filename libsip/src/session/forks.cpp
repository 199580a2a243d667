// The dialogs that come of our initial INVITE (RFC 3261 13.2.2, RFC 6228 4).
#include "session/steps.hpp"

namespace gm::sip::sessions {
namespace {

Leg* find_fork(const Session& session, const MessageView& response) {
  for (const auto& leg : session.legs) {
    if ((leg->live() || leg->remembered) && iequals(leg->dialog.remote_tag(), response.to().tag))
      return leg.get();
  }
  return nullptr;
}

Leg& add_fork(InviteClient& client, const MessageView& response) {
  Leg& leg = add_leg(client.session, Dialog::from_response(response));
  join_invite(leg, client);
  return leg;
}

/// An early dialog that we have forgotten may have used higher numbers than the INVITE's.
Leg& add_answered_fork(InviteClient& client, const MessageView& response) {
  Leg& leg = add_fork(client, response);
  leg.dialog.note_local_cseq(client.session.highest_cseq);
  return leg;
}

/// Ended dialogs are remembered only as far as there is room.
bool make_room(Session& session) {
  const std::size_t limit = session.table.limits().early_dialogs;
  const auto& legs = session.legs;
  if (legs.size() < limit) return true;
  const auto oldest = std::ranges::find_if(legs, [](const auto& leg) { return leg->remembered; });
  if (oldest != legs.end()) (*oldest)->remembered = false;
  const auto live = std::count_if(legs.begin(), legs.end(), [](const auto& leg) { return leg->live(); });
  return static_cast<std::size_t>(live) < limit && legs.size() < 2 * limit;
}

void on_early_dialog_terminated(Leg& leg, const MessageView& response) {
  if (const auto rseq = reliable_number(response)) {
    leg.sent_invite->cseq = response.cseq().number;
    leg.sent_invite->rseq = rseq;
    const auto& refuse = leg.session.config->refuse_offer;
    const std::string_view offer = leg.offer == Offer::Expected ? description_in(leg, response) : "";
    (void)send_prack(leg, refuse && !offer.empty() ? refuse(offer) : "", {});
  }
  if (leg.id) emit(leg, {.kind = Kind::DialogEnded, .cause = EndCause::Rejected});
  close_leg(leg);
}

/// RFC 3261 13.2.2.4: each 2xx is acknowledged, and one that we do not want is then ended.
void refuse_fork(InviteClient& client, const MessageView& response) {
  Session& session = client.session;
  heard(session);
  Leg& leg = add_answered_fork(client, response);
  leg.id = {};
  leg.stage = Leg::Stage::Confirmed;
  leg.sent_invite->cseq = response.cseq().number;
  acknowledge_unwanted(leg, client.has_offer ? "" : description_in(leg, response));
  hang_up(leg, {});
}

void confirm_fork(InviteClient& client, Leg* early, const MessageView& response) {
  Session& session = client.session;
  Leg& leg = early != nullptr ? *early : add_answered_fork(client, response);
  heard(leg);
  if (early != nullptr) {
    leg.dialog.confirm(response);
  } else {
    emit(leg, {.kind = Kind::DialogCreated});
  }
  end_forks(session, EndCause::OtherDialog, &leg);
  leg.stage = Leg::Stage::Confirmed;
  session.state = SessionState::Confirmed;
  if (!take_success(leg, response)) return abandon(session, EndCause::NoDescription);
  if (!leg.live()) return;
  follow_timer(leg, response);
  emit(leg, {.kind = Kind::Confirmed});
}

}  // namespace

Leg& add_leg(Session& session, Dialog dialog) {
  Leg& leg =
      *session.legs.emplace_back(std::make_unique<Leg>(session, std::move(dialog), session.table.loop()));
  leg.id = DialogId{session.next_id()};
  return leg;
}

bool has_live_leg(const Session& session) {
  return std::ranges::any_of(session.legs, [](const auto& leg) { return leg->live(); });
}

void on_fork_provisional(InviteClient& client, const MessageView& response) {
  Session& session = client.session;
  const int status = response.status();
  if (status == 100 || !session.open()) return heard(session);
  if (response.to().tag.empty()) {
    heard(session);
    if (status != 199) session.table.emit(session, {.kind = Kind::Progress});
    return;
  }
  Leg* leg = find_fork(session, response);
  const bool is_new = leg == nullptr;
  if (is_new) {
    if ((status == 199 && !reliable_number(response)) || !make_room(session)) return heard(session);
    leg = &add_fork(client, response);
    if (status == 199) leg->id = {};
  } else if (!leg->live() || !is_next_provisional(*leg, response)) {
    return;
  }
  heard(*leg);
  if (status == 199) return on_early_dialog_terminated(*leg, response);
  if (is_new) emit(*leg, {.kind = Kind::DialogCreated});
  take_provisional(*leg, response);
  emit(*leg, {.kind = Kind::Progress});
}

void on_fork_success(InviteClient& client, const MessageView& response) {
  Session& session = client.session;
  // Past the limit a 2xx stays without its ACK, and its sender gives up (RFC 3261 13.3.1.4).
  if (client.acks.size() > session.table.limits().early_dialogs) return;
  client.acks.push_back({std::string(response.to().tag)});
  client.limit.stop();
  if (!session.calling) return refuse_fork(client, response);

  session.calling.reset();
  Leg* known = find_fork(session, response);
  if (session.open() && (known == nullptr || !known->hung_up)) {
    // Despite a 199: losing the call would be worse.
    return confirm_fork(client, known != nullptr && known->live() ? known : nullptr, response);
  }
  // The 2xx has crossed our CANCEL, or a BYE in its early dialog. The other forks are being cancelled.
  end_forks(session, EndCause::OtherDialog);
  refuse_fork(client, response);
  if (session.open()) report_end(session, EndCause::Local);
}

void end_forks(Session& session, EndCause cause, const Leg* winner) {
  for (const auto& leg : session.legs) {
    if (leg.get() == winner) continue;
    if (leg->live()) {
      emit(*leg, {.kind = Kind::DialogEnded, .cause = cause});
      close_leg(*leg);
    }
    leg->remembered = false;
  }
}

}  // namespace gm::sip::sessions
