#include "call/early_media.hpp"

#include <algorithm>
#include <tuple>

#include "gm/platform/bytes.hpp"

namespace gm::tr114 {

Pem parse_pem(std::string_view value) {
  constexpr std::string_view separators = ", \t\r\n";
  for (auto start = value.find_first_not_of(separators); start != std::string_view::npos;) {
    const auto end = value.find_first_of(separators, start);
    const auto word = value.substr(start, end - start);
    if (iequals(word, "sendrecv")) return Pem::SendRecv;
    if (iequals(word, "sendonly")) return Pem::SendOnly;
    if (iequals(word, "recvonly")) return Pem::RecvOnly;
    if (iequals(word, "inactive")) return Pem::Inactive;
    start = value.find_first_not_of(separators, end);  // "gated" and "supported" mean nothing to a device.
  }
  return Pem::None;
}

void EarlyMedia::on_signal(Dialog dialog, const Signal& signal, TimePoint now) {
  Fork* fork = find(dialog);
  if (!fork) fork = &forks_.emplace_back(Fork{.dialog = dialog});
  const Fork before = *fork;
  const bool takes_over = controller_ != dialog && takes_control(before, signal);

  if (signal.pem != Pem::None) fork->pem = signal.pem;
  fork->sdp = fork->sdp || signal.sdp_answer;
  fork->rang = fork->rang || signal.ringing;
  fork->last_signal = ++clock_;

  if (takes_over) {
    give_control(*fork, now);
  } else if (controller_ == dialog) {
    if (fork->backward() != before.backward()) restart_watch(*fork, now);
  } else if (signal.ringing && watch_end_) {
    rang_during_watch_ = dialog;
  }
}

bool EarlyMedia::takes_control(const Fork& before, const Signal& signal) const {
  // IAD-6
  if (!controller_) return signal.pem != Pem::None || signal.sdp_answer || signal.ringing;
  // IAD-7 a
  if (signal.pem == Pem::SendOnly || signal.pem == Pem::SendRecv) return true;
  // IAD-7 c
  if (signal.sdp_answer && !before.sdp && signal.pem == Pem::None && before.pem == Pem::None) return true;
  // IAD-7 d. While the watch runs we cannot tell silence from an announcement that is about to start, so
  // on_watch_end decides.
  return signal.ringing && !watch_end_ && decision().hearing == Hearing::Silence;
}

// IAD-7 b
void EarlyMedia::on_terminated(Dialog dialog, TimePoint now) {
  std::erase_if(forks_, [&](const Fork& fork) { return fork.dialog == dialog; });
  if (controller_ != dialog) return;
  controller_.reset();
  watch_end_.reset();
  const auto rank = [](const Fork& fork) {
    return std::tuple(fork.last_control, fork.rang, fork.may_control(), fork.last_signal);
  };
  const auto best = std::max_element(forks_.begin(), forks_.end(),
                                     [&](const Fork& a, const Fork& b) { return rank(a) < rank(b); });
  if (best != forks_.end() && best->may_control()) give_control(*best, now);
}

void EarlyMedia::on_rtp(std::optional<Dialog> dialog, bool flowing) {
  if (!dialog) {
    unannounced_rtp_ = flowing;
  } else if (Fork* fork = find(dialog)) {
    fork->rtp = flowing;
    if (flowing && dialog == controller_) watch_end_.reset();
  }
}

void EarlyMedia::on_watch_end(TimePoint now) {
  if (!watch_end_ || now < *watch_end_) return;
  watch_end_.reset();
  Fork* ringing = find(rang_during_watch_);
  if (ringing && decision().hearing == Hearing::Silence) give_control(*ringing, now);  // IAD-7 d
}

void EarlyMedia::give_control(Fork& fork, TimePoint now) {
  controller_ = fork.dialog;
  fork.last_control = ++clock_;
  restart_watch(fork, now);
}

// IAD-8
void EarlyMedia::restart_watch(const Fork& fork, TimePoint now) {
  rang_during_watch_.reset();
  watch_end_.reset();
  if (fork.backward() && !fork.rtp) watch_end_ = now + rtp_watch_;
}

// IAD-9, which covers IAD-1 to IAD-4.
EarlyMedia::Decision EarlyMedia::decision() const {
  const Fork* fork = controlling();
  Decision result{.speak_to = forward_target()};
  if (fork && fork->backward()) result.listen_to = fork->dialog;
  const bool announced = result.listen_to && fork->rtp;
  // NetCologne 3.2.5 counts arriving RTP as early media. A header that forbids early media still does.
  result.listen_to_unannounced =
      play_unannounced_ && unannounced_rtp_ && !announced && !(fork && fork->denies_backward());

  if (announced || result.listen_to_unannounced) {
    result.hearing = Hearing::Remote;
  } else if (fork && fork->rang && !watch_end_) {
    result.hearing = Hearing::RingingTone;
  }
  return result;
}

// IAD-5. Any one dialog can authorise it; the controlling one comes first, then the latest to speak.
std::optional<EarlyMedia::Dialog> EarlyMedia::forward_target() const {
  const Fork* best = nullptr;
  for (const Fork& fork : forks_) {
    if (!fork.forward()) continue;
    if (fork.dialog == controller_) return fork.dialog;
    if (!best || fork.last_signal > best->last_signal) best = &fork;
  }
  return best ? std::optional(best->dialog) : std::nullopt;
}

EarlyMedia::Fork* EarlyMedia::find(std::optional<Dialog> dialog) {
  for (Fork& fork : forks_) {
    if (fork.dialog == dialog) return &fork;
  }
  return nullptr;
}

const EarlyMedia::Fork* EarlyMedia::controlling() const {
  const auto found =
      std::ranges::find_if(forks_, [this](const Fork& fork) { return fork.dialog == controller_; });
  return found == forks_.end() ? nullptr : &*found;
}

}  // namespace gm::tr114
