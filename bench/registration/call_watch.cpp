#include "call_watch.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace gm::bench {
namespace {

using namespace std::chrono_literals;
using tr114::CallState;
using tr114::EndCause;
using tr114::Hearing;
using State = NetworkCall::State;

/// From the moment at which a proxy is reachable and willing to its first response to 112.
constexpr Duration emergency_bound = 15s;
/// Nothing signals that the path of a ringing call has died. So long may the device take to find that out.
constexpr Duration silent_loss_allowance = 15s;
/// An emergency call that finds no way out may be given up, with a tone, after about two minutes.
constexpr Duration emergency_persistence = 110s;
/// The longest that a user may listen to nothing on a call that is dead.
constexpr Duration silence_bound = 90s;
/// BYE and CANCEL must get through if the path returns within this time,
constexpr Duration release_window = 5min;
/// and they have this long from its return: the line may first have to find out each address of a silent
/// proxy.
constexpr Duration release_bound = 4min;
/// A session must not expire once the path has been sound for this long.
constexpr Duration refresh_bound = 150s;

}  // namespace

CallWatch::CallWatch(const EventLoop& loop, CallServer& server, const Faults& faults, WeekResult& result,
                     std::string party)
    : loop_(loop),
      server_(server),
      faults_(faults),
      result_(result),
      party_(std::move(party)),
      began_(loop.now()),
      silent_since_(began_),
      unconnected_since_(began_) {}

std::vector<NetworkCall*> CallWatch::network_calls() const {
  std::vector<NetworkCall*> calls;
  for (NetworkCall& call : server_.calls()) {
    if (call.alive() && call.party() == party_) calls.push_back(&call);
  }
  return calls;
}

bool CallWatch::hears_rtp() const {
  return loop_.now() - last_rtp_ <= 2 * packet_interval;
}

void CallWatch::on_status(const tr114::CallStatus& status) {
  status_ = status;
  if (status.state == CallState::Held) silent_since_ = loop_.now();
  has_rung_ = has_rung_ || status.state == CallState::Early;
  if (status.state == CallState::Active && !std::exchange(answered_, true)) ++result_.answered;
  if (!status.end) return;
  ended_ = loop_.now();
  check_end(*status.end);
}

void CallWatch::check() {
  if (ended_ != never) return check_release();
  const auto reaches_far_party = [this](const NetworkCall* call) {
    return call->state() == State::Confirmed &&
           loop_.now() - call->media().last_heard() <= 2 * packet_interval;
  };
  const bool media_flows =
      answered_ && hears_rtp() && std::ranges::any_of(network_calls(), reaches_far_party);
  media_flows_since_ = media_flows ? std::min(media_flows_since_, loop_.now()) : never;
  check_silence();
  if (status_.emergency && !answered_) check_emergency();
}

void CallWatch::check_end(const tr114::CallEnd& end) {
  if (end.cause == EndCause::LocalHangUp || end.cause == EndCause::RemoteHangUp ||
      end.cause == EndCause::Cancelled)
    return;
  const TimePoint now = loop_.now();
  const std::string how = fmt::format("{}: {}", to_string(end.cause), end.detail);
  if (answered_) ++result_.dropped;
  if (end.tone != Hearing::BusyTone && end.tone != Hearing::CongestionTone && (answered_ || status_.outgoing))
    complain("ended without a tone, by " + how);

  // The media must have flowed for longer than the checks lag behind a fault.
  const bool media_flowed =
      media_flows_since_ < now - 2s && faults_.access_sound_since() < now - 2s && !network_calls().empty();
  const bool may_expire =
      end.cause == EndCause::SessionExpired && faults_.all_sound_since() > now - refresh_bound;
  // With no descriptor left, 112 takes the sockets of another call (CALL-11).
  const bool made_room = end.cause == EndCause::Failure && faults_.lacks_descriptors() && !status_.emergency;
  if (media_flowed && !may_expire && !made_room) complain("was ended while its media flowed, by " + how);

  const bool gave_up_early = status_.emergency && !answered_ && end.cause != EndCause::NoAnswer &&
                             now - began_ < emergency_persistence;
  if (gave_up_early && !faults_.all_barred_until(began_ + emergency_persistence))
    complain(fmt::format("was given up after {} s, by {}", (now - began_) / 1s, how));
}

void CallWatch::check_silence() {
  const bool listening = status_.state == CallState::Active || (status_.outgoing && !answered_);
  const bool hears = hearing_ == Hearing::Remote ? hears_rtp() : hearing_ != Hearing::Silence;
  // A call is silent and not dead if the far party holds it without music, or has not picked up yet.
  const auto may_be_quiet = [this](const NetworkCall* call) {
    return status_.held_by_peer || !call->media().is_sending() ||
           (call->state() == State::Ringing && !status_.emergency);
  };
  const bool quiet_but_alive = faults_.packets_pass() && std::ranges::any_of(network_calls(), may_be_quiet);
  const TimePoint now = loop_.now();
  if (!listening || hears || quiet_but_alive) silent_since_ = now;
  result_.longest_silence = std::max(result_.longest_silence, now - silent_since_);
  if (now - silent_since_ > silence_bound) {
    complain(fmt::format("has left its user in silence, {}{}", to_string(status_.state),
                         status_.held_by_peer ? " and held by the peer" : ""));
    silent_since_ = now;
  }
}

void CallWatch::check_emergency() {
  const TimePoint now = loop_.now();
  const auto calls = network_calls();
  const auto rings = [](const NetworkCall* call) { return call->state() == State::Ringing; };
  const bool early = status_.state == CallState::Early && hearing_ != Hearing::Silence;
  if (hears_rtp() || (early && std::ranges::any_of(calls, rings))) unconnected_since_ = now;

  // The caller may be in a queue, and would lose their place.
  const auto still_heard = [this](const NetworkCall* call) {
    return call->media().is_sending() && call->media().last_heard() > loop_.now() - 2s &&
           call->began() < loop_.now() - 5s && faults_.access_sound_since() < call->began();
  };
  if (calls.size() > 1 && calls.back()->began() > now - packet_interval && calls.front()->began() >= began_ &&
      still_heard(calls.front()))
    complain("started again while its early media flowed");
  if (faults_.defied_retry_after() >= began_ && !std::exchange(defied_, true))
    complain("did not obey Retry-After");

  TimePoint start = std::max(unconnected_since_, faults_.some_proxy_willing_since());
  if (has_rung_) start = std::max(start, faults_.last_fault() + silent_loss_allowance);
  if (start > now) return;
  result_.slowest_emergency = std::max(result_.slowest_emergency, now - start);
  if (now - start > emergency_bound) {
    complain(
        fmt::format("is not connected {} s after a proxy was reachable and willing", (now - start) / 1s));
    unconnected_since_ = now;
  }
}

void CallWatch::check_release() {
  const TimePoint now = loop_.now();
  for (NetworkCall* call : network_calls()) {
    // RFC 3261 9.1: an INVITE that has drawn no response cannot be cancelled. The proxy's Timer C ends it.
    const bool may_be_unknown = call->state() == State::Ringing && !call->progress_acknowledged() &&
                                (status_.emergency || !has_rung_);
    const TimePoint path_since = call->state() == State::Confirmed ? faults_.some_proxy_reachable_since()
                                                                   : faults_.reachable_since(call->proxy());
    // An emergency call leaves an attempt behind as soon as a fault cuts it off, and goes on itself.
    const bool left_behind = status_.emergency && call->state() == State::Ringing;
    const TimePoint released =
        left_behind ? std::min(std::max(faults_.spell_began(), call->began()), ended_) : ended_;
    const bool due =
        path_since <= released + release_window && now > std::max(ended_, path_since) + release_bound;
    if (due && !may_be_unknown) {
      complain(fmt::format("was ended {} s ago, and the network still has it {}", (now - ended_) / 1s,
                           call->state() == State::Confirmed ? "answered" : "ringing"));
    }
    if (due || now > ended_ + release_window + release_bound) call->clear();
  }
}

bool CallWatch::settled() const {
  return ended_ != never && network_calls().empty();
}

void CallWatch::complain(const std::string& what) {
  result_.fail(loop_.now(), fmt::format("call {} with {} {}", status_.call.value, party_, what));
}

}  // namespace gm::bench
