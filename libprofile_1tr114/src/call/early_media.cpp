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
  Record* record = find(dialog);
  if (!record) record = &records_.emplace_back(Record{.dialog = dialog});
  const Record before = *record;
  const bool takes_over = controller_ != dialog && takes_control(before, signal);

  if (signal.pem != Pem::None) record->pem = signal.pem;
  record->sdp = record->sdp || signal.sdp_answer;
  record->rang = record->rang || signal.ringing;
  record->last_signal = ++clock_;

  if (takes_over) {
    give_control(*record, now);
  } else if (controller_ == dialog) {
    if (record->backward() != before.backward()) restart_watch(*record, now);
  } else if (signal.ringing && watch_end_) {
    rang_during_watch_ = dialog;
  }
}

bool EarlyMedia::takes_control(const Record& before, const Signal& signal) const {
  // The first dialog with P-Early-Media, an answer or a 180 takes control (IAD-6).
  if (!controller_) return signal.pem != Pem::None || signal.sdp_answer || signal.ringing;
  // A dialog that announces early media takes control from any other (IAD-7 a).
  if (signal.pem == Pem::SendOnly || signal.pem == Pem::SendRecv) return true;
  // A first answer takes control if its dialog has never sent P-Early-Media (IAD-7 c).
  if (signal.sdp_answer && !before.sdp && signal.pem == Pem::None && before.pem == Pem::None) return true;
  // A 180 takes control while the user hears silence (IAD-7 d). While the watch runs we cannot tell silence
  // from an announcement that is about to start, so on_watch_end decides.
  return signal.ringing && !watch_end_ && decision().hearing == Hearing::Silence;
}

// When the controlling dialog ends, control returns to the one that had it last (IAD-7 b).
void EarlyMedia::on_terminated(Dialog dialog, TimePoint now) {
  std::erase_if(records_, [&](const Record& record) { return record.dialog == dialog; });
  if (controller_ != dialog) return;
  controller_.reset();
  watch_end_.reset();
  const auto rank = [](const Record& record) {
    return std::tuple(record.last_control, record.rang, record.may_control(), record.last_signal);
  };
  const auto best = std::max_element(records_.begin(), records_.end(),
                                     [&](const Record& a, const Record& b) { return rank(a) < rank(b); });
  if (best != records_.end() && best->may_control()) give_control(*best, now);
}

void EarlyMedia::on_rtp(std::optional<Dialog> dialog, bool flowing) {
  if (!dialog) {
    unannounced_rtp_ = flowing;
  } else if (Record* record = find(dialog)) {
    record->rtp = flowing;
    if (flowing && dialog == controller_) watch_end_.reset();
  }
}

void EarlyMedia::authorise_by_sdp(Dialog dialog, bool authorised) {
  if (Record* record = find(dialog)) record->authorised_by_sdp = authorised;
}

void EarlyMedia::on_watch_end(TimePoint now) {
  if (!watch_end_ || now < *watch_end_) return;
  watch_end_.reset();
  Record* ringing = find(rang_during_watch_);
  // No announcement has started, so a 180 that came during the watch now takes control (IAD-7 d).
  if (ringing && decision().hearing == Hearing::Silence) give_control(*ringing, now);
}

void EarlyMedia::give_control(Record& record, TimePoint now) {
  controller_ = record.dialog;
  record.last_control = ++clock_;
  restart_watch(record, now);
}

// A dialog that may send early media has 500 ms to start it before a ringing tone is played (IAD-8).
void EarlyMedia::restart_watch(const Record& record, TimePoint now) {
  rang_during_watch_.reset();
  watch_end_.reset();
  if (record.backward() && !record.rtp) watch_end_ = now + rtp_watch_;
}

// The user hears the controlling dialog's RTP, or else the ringing tone if that dialog has rung (IAD-9).
EarlyMedia::Decision EarlyMedia::decision() const {
  const Record* record = controlling();
  Decision result{.speak_to = forward_target()};
  if (record && record->backward()) result.listen_to = record->dialog;
  const bool announced = result.listen_to && record->rtp;
  // NetCologne 3.2.5 counts arriving RTP as early media. A header that forbids early media still does.
  result.listen_to_unannounced =
      play_unannounced_ && unannounced_rtp_ && !announced && !(record && record->denies_backward());

  if (announced || result.listen_to_unannounced) {
    result.hearing = Hearing::Remote;
  } else if (record && record->rang && !watch_end_) {
    result.hearing = Hearing::RingingTone;
  }
  return result;
}

// Any dialog can authorise the user's voice; the controlling one comes first, then the latest to speak
// (IAD-5).
std::optional<EarlyMedia::Dialog> EarlyMedia::forward_target() const {
  const Record* best = nullptr;
  for (const Record& record : records_) {
    if (!record.forward()) continue;
    if (record.dialog == controller_) return record.dialog;
    if (!best || record.last_signal > best->last_signal) best = &record;
  }
  return best ? std::optional(best->dialog) : std::nullopt;
}

EarlyMedia::Record* EarlyMedia::find(std::optional<Dialog> dialog) {
  for (Record& record : records_) {
    if (record.dialog == dialog) return &record;
  }
  return nullptr;
}

const EarlyMedia::Record* EarlyMedia::controlling() const {
  const auto found =
      std::ranges::find_if(records_, [this](const Record& record) { return record.dialog == controller_; });
  return found == records_.end() ? nullptr : &*found;
}

}  // namespace gm::tr114
