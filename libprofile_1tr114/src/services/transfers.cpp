#include "services/transfers.hpp"

#include <algorithm>

#include "call/contents.hpp"
#include "call/dialling.hpp"
#include "services/refer_to.hpp"

namespace gm::tr114 {

Result<> Transfers::start(const Call& transferee, const Call& target) {
  if (!env_.config.profile.features.transfer) {
    return fail(Errc::Forbidden, "this network does not transfer calls", "SVC-5");
  }
  if (transferee.id() == target.id()) return fail(Errc::InvalidArgument, "a transfer needs two calls");
  const sip::Dialog* const dialog =
      target.established() ? env_.sessions.dialog(target.session()->confirmed_dialog()) : nullptr;
  if (!transferee.established() || dialog == nullptr) {
    return fail(Errc::InvalidState, "both calls of a transfer must have been answered");
  }
  if (transferee.is_emergency() || target.is_emergency()) {
    return fail(Errc::Forbidden, "an emergency call is not transferred", "CALL-11");
  }
  for (const Transfer& other : transfers_) {
    for (const CallId id : {other.event.transferee, other.event.target}) {
      if (id == transferee.id() || id == target.id())
        return fail(Errc::InvalidState, "a transfer is under way");
    }
  }

  // Both parties see Referred-By. Privacy asks the network not to name us in its place.
  sip::Extras extras;
  if (transferee.session()->withholds_our_number() || target.session()->withholds_our_number() ||
      calls_.switches_of(transferee.line()).withhold_number) {
    (void)add_privacy(extras, env_.rules(), Privacy::Restricted);
  } else {
    add_if_allowed(extras, env_.gate, sip::HeaderId::ReferredBy,
                   "<" + transferee.session()->route().identity + ">");
  }
  const SessionIdText& target_id = target.session()->session_id();
  const std::string_view session_id = target_id.empty() ? "" : target_id.text();
  const std::string uri =
      refer_to_uri({*dialog, target.is_outgoing(), target.remote(), session_id}, env_.config.network.domain);
  const auto refer = env_.sessions.refer(transferee.session()->confirmed_dialog(), uri, extras);
  if (!refer) return fail(refer.error());

  const Entry transfer = transfers_.emplace(transfers_.end(), env_.platform.loop(),
                                            TransferEvent{transferee.id(), target.id()}, *refer);
  transfer->timer.start(env_.config.profile.services.transfer_timeout,
                        [this, transfer] { conclude(transfer, 408); });
  return {};
}

void Transfers::on_completed(const sip::SessionEvent& event) {
  const auto transfer =
      std::ranges::find_if(transfers_, [&](const Transfer& other) { return other.refer == event.request; });
  if (transfer != transfers_.end()) conclude(transfer, event.status);
}

void Transfers::conclude(Entry transfer, int status) {
  transfer->refer = {};
  transfer->event.status = status;
  env_.events.push(transfer->event);
  if (!transfer->event.succeeded()) return (void)transfers_.erase(transfer);

  end_transferred(transfer->event.transferee);
  // The target should end the dialog that was replaced (RFC 3891 3). If it does not, we do.
  transfer->timer.start(env_.config.profile.services.transfer_linger, [this, transfer] {
    end_transferred(transfer->event.target);
    transfers_.erase(transfer);
  });
}

void Transfers::end_transferred(CallId id) const {
  if (Call* call = calls_.find(id))
    call->end({.cause = EndCause::Transferred, .detail = "we transferred the call"});
}

void Transfers::on_refer(Call& call, const sip::SessionEvent& event) {
  const bool was_active = call.state() == CallState::Active;
  const auto successor = dial_referred(call, *event.message);
  const auto refer = successor ? env_.sessions.accept_refer(event.dialog, *event.transaction)
                               : Result<sip::RequestId>(fail(successor.error()));
  if (!refer) {
    env_.platform.log().write(LogLevel::Warning, "transfer", "a REFER was refused: " + refer.error().cause);
    if (Call* made = calls_.find(successor.value_or(CallId{}))) made->end({.detail = refer.error().cause});
    if (!successor) (void)event.transaction->reply(successor.error().code == Errc::Malformed ? 400 : 403);
    if (was_active) (void)call.set_held(false);
    return;
  }
  calls_.hand_over_channel(call.id(), *calls_.find(*successor));
  env_.events.push(ReferralEvent{call.id(), *successor});
  referrals_[*successor] = *refer;
  if (!listener_)
    listener_ = env_.events.add_listener({.on_call = [this](const CallStatus& now) { report(now); }});
}

Result<CallId> Transfers::dial_referred(Call& call, const sip::MessageView& refer) {
  const auto referred = read_referral(refer, env_.rules());
  if (!referred) return fail(referred.error());
  if (call.is_emergency()) return fail(Errc::Forbidden, "an emergency call is not transferred");
  const auto dialled = screen_peers_target(referred->target, call.line(), env_.config);
  if (!dialled) return fail(dialled.error());
  if (const auto allowed = env_.events.screen_redirect(call.id(), dialled->user); !allowed)
    return fail(allowed.error());
  if (const auto held = call.set_held(true); !held) return fail(held.error());
  // Whoever the user hid from does not learn the number by transferring the call to a friend.
  const Privacy privacy = call.session()->withholds_our_number() ? Privacy::Restricted : Privacy::Default;
  return calls_.dial_screened(call.line(), *dialled,
                              {.media = call.established()->media_options(), .privacy = privacy},
                              referred->headers);
}

void Transfers::report(const CallStatus& successor) {
  const auto referral = referrals_.find(successor.call);
  if (referral == referrals_.end() || successor.state == CallState::Calling ||
      successor.state == CallState::Early) {
    return;
  }
  (void)env_.sessions.report_refer(referral->second,
                                   successor.end ? successor.end->status.value_or(503) : 200);
  referrals_.erase(referral);
}

}  // namespace gm::tr114
