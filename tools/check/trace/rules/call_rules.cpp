// A rule applies only if the trace holds the messages that it rests on, so a trace may begin anywhere.
#include <fmt/format.h>

#include <algorithm>

#include "trace/rules/call.hpp"

namespace gm::check {
namespace {

using namespace std::chrono_literals;
using sip::HeaderId;
using sip::Method;
using Kind = Debt::Kind;

constexpr std::size_t most_dialogs = 64;
// The network has repeated its message twice when an answer is late, and three times when it is overdue.
constexpr Duration answer_late = 2s;
constexpr Duration answer_due = 5s;

class CallStep {
 public:
  CallStep(Judge& judge, Call& call, const Event& event)
      : judge_(judge), call_(call), event_(event), message_(event.message), dialog_(find_dialog()) {}

  void run() {
    const Method method = message_.method();
    const bool succeeds = message_.status() / 100 == 2;
    if (message_.is_request()) {
      on_request();
    } else if (method == Method::Invite) {
      event_.sent ? on_own_invite_response() : on_invite_response();
    }
    if (succeeds && method == Method::Invite && event_.peer_tag().empty()) call_.is_tagless = true;
    if (succeeds && (method == Method::Invite || method == Method::Update)) follow_session_timer();
    if (message_.status() >= 200 && method == Method::Bye) settle_untimed({Kind::Ack, Kind::Bye});
    if (event_.sent && message_.status() == 420) check_refused_extensions();
    if (!event_.sent && dialog_ != nullptr) follow_early_media();
    follow_sdp(judge_, call_, dialog_, event_);
  }

 private:
  DialogState* find_dialog() {
    const bool is_invite = message_.method() == Method::Invite;
    if (event_.own_tag().empty() || (is_invite && call_.is_initial(event_))) return nullptr;
    for (DialogState& dialog : call_.dialogs) {
      if (is_ours(dialog)) return &dialog;
    }
    // An absent tag is a null tag, but only in a response that makes a dialog (RFC 3261 12.1).
    const bool makes_dialog = is_invite && message_.status() > 100 && message_.status() < 300;
    if ((event_.peer_tag().empty() && !makes_dialog) || call_.dialogs.size() == most_dialogs) return nullptr;
    return &call_.dialogs.emplace_back(
        DialogState{std::string(event_.own_tag()), std::string(event_.peer_tag())});
  }

  bool is_ours(const auto& state) const {
    return state.own_tag == event_.own_tag() && state.peer_tag == event_.peer_tag();
  }

  void report(std::string_view rule, std::string explanation) {
    judge_.report(call_, event_, rule, std::move(explanation));
  }

  void owe(Kind kind, std::uint32_t number, std::string_view rule, std::string explanation,
           Duration late = answer_late, Duration due = answer_due) {
    const auto after = [&](Duration delay) {
      return event_.item.time ? std::optional(*event_.item.time + delay) : std::nullopt;
    };
    judge_.owe(call_,
               {kind, std::string(event_.own_tag()), std::string(event_.peer_tag()), number, after(late),
                after(due), judge_.finding(event_.item, event_.device, rule, std::move(explanation))});
  }

  void pay(Kind kind, std::optional<std::uint32_t> number = {}) {
    std::erase_if(call_.debts, [&](const Debt& debt) {
      return debt.kind == kind && is_ours(debt) && number.value_or(debt.number) == debt.number;
    });
  }

  /// Forgets the selected debts, whose need has passed, and reports those that were already late.
  void lapse(const auto& selected) {
    std::erase_if(call_.debts, [&](const Debt& debt) {
      if (!selected(debt)) return false;
      if (debt.late && event_.item.time > debt.late) judge_.report(call_, debt.finding);
      return true;
    });
  }

  /// A log without times shows only by what follows that the device has moved on.
  void settle_untimed(std::initializer_list<Kind> kinds) {
    std::erase_if(call_.debts, [&](const Debt& debt) {
      const bool selected = !debt.due && debt.own_tag == event_.own_tag() &&
                            std::find(kinds.begin(), kinds.end(), debt.kind) != kinds.end();
      if (selected) judge_.report(call_, debt.finding);
      return selected;
    });
  }

  void on_request() {
    const Method method = message_.method();
    if (method == Method::Invite && call_.is_initial(event_))
      return event_.sent ? on_dial() : on_offered_call();
    if (method == Method::Bye) return on_bye();
    if (!event_.sent) return;
    if (method == Method::Invite || method == Method::Update) pay(Kind::Refresh);
    if (method == Method::Ack) {
      pay(Kind::Ack, message_.cseq().number);
      settle_untimed({Kind::Prack});
    }
    if (const auto rack = message_.get<HeaderId::RAck>(); rack && method == Method::Prack)
      pay(Kind::Prack, rack->rseq);
  }

  void on_dial() {
    const std::string_view number = message_.request_uri().user;
    if (number.starts_with("+4911") || number.starts_with("004911")) {
      report("CALL-1",
             "a number that starts with 11 is sent with a country code, and the network will reject it");
    }
    const bool is_emergency = is_emergency_call(judge_.profile(), message_);
    if (const auto& before = call_.outgoing) {
      if (!is_emergency && before->not_before && event_.item.time &&
          *event_.item.time + 1s < *before->not_before) {
        report("CALL-10",
               fmt::format("the INVITE is tried again {} s before the Retry-After of the 503 has passed",
                           whole_seconds(*before->not_before - *event_.item.time)));
      }
      const auto timer = message_.get<HeaderId::SessionExpires>();
      if (before->min_interval && timer && timer->interval < *before->min_interval) {
        report("CALL-4", fmt::format("Session-Expires is {} s after a 422 that asked for {} s",
                                     timer->interval.count(), before->min_interval->count()));
      }
    }
    call_.outgoing = {std::string(event_.own_tag()), message_.cseq().number};
    call_.ended = false;
    std::erase_if(call_.dialogs,
                  [&](const DialogState& dialog) { return dialog.own_tag == event_.own_tag(); });
  }

  void on_offered_call() {
    const tr114::Verdict verdict = judge_.gate().check_received(message_);
    const bool requires_100rel = message_.lists(HeaderId::Require, "100rel");
    call_.incoming = {
        .cseq = message_.cseq().number,
        .supports_100rel = requires_100rel || message_.lists(HeaderId::Supported, "100rel"),
        .requires_100rel = requires_100rel,
        .uses_preconditions = message_.lists(HeaderId::Require, "precondition"),
        .has_timer = message_.has(HeaderId::SessionExpires),
        .has_discarded_body = verdict.action == tr114::Verdict::Action::Accept && verdict.discard_parts};
    call_.ended = false;
  }

  void on_bye() {
    pay(Kind::Bye);
    if (event_.sent) pay(Kind::Refresh);
    lapse([&](const Debt& debt) { return is_ours(debt) && (debt.due || debt.kind != Kind::Ack); });
    if (dialog_ != nullptr) dialog_->ended = true;
    const auto& outgoing = call_.outgoing;
    const bool is_other_fork =
        outgoing && outgoing->tag == event_.own_tag() && outgoing->answered_by != event_.peer_tag();
    if (is_other_fork || call_.ended) return;
    for (MediaStream& stream : call_.streams) check_media_gap(judge_, call_, stream, event_.item);
    call_.ended = true;
  }

  bool is_reliable() const {
    return message_.has(HeaderId::RSeq) && message_.lists(HeaderId::Require, "100rel");
  }

  void on_invite_response() {
    const int status = message_.status();
    const bool is_initial = call_.outgoing && call_.outgoing->tag == event_.own_tag() &&
                            call_.outgoing->cseq == message_.cseq().number;
    if (status < 200) {
      if (dialog_ != nullptr && is_initial && call_.outgoing->pending) on_provisional();
      return;
    }
    // In a log without times, a missing PRACK shows only when the ACK comes.
    lapse([&](const Debt& debt) {
      return debt.kind == Kind::Prack && debt.own_tag == event_.own_tag() && (debt.due || status >= 300);
    });
    if (status >= 300) {
      if (is_initial && call_.outgoing->pending) on_failure();
      return;
    }
    if (dialog_ == nullptr || dialog_->ended) return;
    const bool is_repeat = is_initial && dialog_->confirmed;
    dialog_->confirmed = true;
    if (!is_initial || is_repeat) return;

    owe(Kind::Ack, message_.cseq().number, "CALL-5", "this 2xx is never acknowledged");
    call_.outgoing->pending = false;
    if (call_.outgoing->answered_by)
      return owe(Kind::Bye, 0, "CALL-5", "this later 2xx of another fork is not ended with a BYE");
    call_.outgoing->answered_by = event_.peer_tag();
    call_.media_expected_since = event_.item.time;
  }

  void on_provisional() {
    if (message_.status() == 199) {
      dialog_->ended = true;
      return lapse([&](const Debt& debt) { return is_ours(debt); });
    }
    const auto rseq = message_.get<HeaderId::RSeq>();
    // A reliable response that is out of order gets no PRACK (RFC 3262 4).
    if (dialog_->ended || !is_reliable() || !rseq || (dialog_->rseq != 0 && *rseq != dialog_->rseq + 1))
      return;
    dialog_->rseq = *rseq;
    owe(Kind::Prack, *rseq, "CALL-3", fmt::format("this reliable {} gets no PRACK", message_.status()));
  }

  void on_failure() {
    Outgoing& outgoing = *call_.outgoing;
    outgoing.pending = false;
    call_.ended = true;
    call_.preconditions_demanded |= tr114::demands_preconditions(message_);
    if (const auto least = message_.get<HeaderId::MinSe>(); least && message_.status() == 422)
      outgoing.min_interval = least->interval;
    if (const auto retry = message_.get<HeaderId::RetryAfter>();
        retry && message_.status() == 503 && event_.item.time) {
      outgoing.not_before =
          *event_.item.time + std::min(retry->delay, judge_.profile().calls.max_retry_after);
    }
  }

  void on_own_invite_response() {
    const int status = message_.status();
    if (status / 100 == 2 && dialog_ != nullptr) dialog_->confirmed = true;
    const bool is_callers = call_.outgoing && call_.outgoing->tag == event_.own_tag();
    if (!call_.incoming || call_.incoming->cseq != message_.cseq().number || is_callers) return;
    const Incoming& incoming = *call_.incoming;
    check_choice_of_status(incoming);
    if (status >= 300) {
      // Another device may take the call, and this one then owes it no keep-alives.
      for (MediaStream& stream : call_.streams) {
        if (stream.device == event_.device) stream.last_packet.reset();
      }
      call_.ended |= !call_.outgoing && std::none_of(call_.dialogs.begin(), call_.dialogs.end(),
                                                     [](const DialogState& d) { return d.confirmed; });
    } else if (status >= 200) {
      call_.ended = false;
      call_.media_expected_since = event_.item.time;
      if (incoming.has_timer && !message_.has(HeaderId::SessionExpires)) {
        report("CALL-4", "the INVITE asked for a session timer, and the 2xx has no Session-Expires");
      }
    } else if (status != 100 && status != 199) {
      if (incoming.requires_100rel && !is_reliable())
        report("CALL-3", fmt::format("the INVITE requires 100rel, and this {} is not reliable", status));
      if (!incoming.supports_100rel && is_reliable())
        report("CALL-3", fmt::format("this {} is reliable, and the INVITE does not support 100rel", status));
      if (status == 180 && incoming.uses_preconditions && incoming.preconditions_unmet) {
        report("CALL-7", "the device rings before the caller's mandatory preconditions are met");
      }
    }
  }

  void check_choice_of_status(const Incoming& incoming) {
    const int status = message_.status();
    if (status == 415 && incoming.has_discarded_body) {
      report("TAB-4",
             "the INVITE is refused for a body that nothing makes required, and that is to be discarded");
    }
    if (status == 488 && incoming.has_only_mu_law) {
      report("MED-1",
             "the INVITE is refused, although its G.711 mu-law is to be taken when there is nothing else");
    }
    if ((status == 180 || status == 200) && incoming.has_no_stream) {
      report("CALL-14", fmt::format("an offer without a usable stream gets {} in place of 488", status));
    }
  }

  void check_refused_extensions() {
    constexpr std::pair<std::string_view, std::string_view> mandatory[] = {
        {"100rel", "CALL-3"}, {"timer", "CALL-4"}, {"precondition", "CALL-7"}};
    for (const auto& [tag, rule] : mandatory) {
      if (message_.lists(HeaderId::Unsupported, tag))
        report(rule, fmt::format("the device refuses {}, which it must support", tag));
    }
  }

  void follow_session_timer() {
    if (dialog_ == nullptr || !dialog_->confirmed || dialog_->ended) return;
    pay(Kind::Refresh);
    const auto timer = message_.get<HeaderId::SessionExpires>();
    if (!timer || !event_.item.time ||
        timer->refresher != (event_.is_client() ? sip::Refresher::Uac : sip::Refresher::Uas))
      return;
    // The other side hangs up a little before the session ends (RFC 4028 10).
    const Duration interval = timer->interval;
    owe(Kind::Refresh, 0, "CALL-4",
        fmt::format("the device is the refresher, and does not refresh the session within its {} s",
                    timer->interval.count()),
        interval - std::min<Duration>(32s, interval / 3) - 1s, interval);
  }

  // The first direction in P-Early-Media is that of the first stream (RFC 5009 8).
  void follow_early_media() {
    for (const auto& value : message_.all<HeaderId::PEarlyMedia>()) {
      if (!value) return;
      const bool forward = iequals(*value, "sendrecv") || iequals(*value, "recvonly");
      if (!forward && !iequals(*value, "sendonly") && !iequals(*value, "inactive")) continue;
      dialog_->forward_authorised = forward;
      return;
    }
  }

  Judge& judge_;
  Call& call_;
  const Event& event_;
  const sip::MessageView& message_;
  DialogState* dialog_;
};

}  // namespace

void follow_call(Judge& judge, Call& call, const Event& event) {
  CallStep(judge, call, event).run();
}

}  // namespace gm::check
