// The call list, and the record of each call from its start to its end.
#pragma once

#include <list>

#include "common/reports.hpp"

namespace gm::device {

struct OpenRecord {
  CallRecord record{};
  TimePoint answered_at{};
  bool has_rung = false;
  std::optional<CallOutcome> outcome{};  ///< If a policy has settled it.
};

class CallLog {
 public:
  CallLog(EventLoop& loop, Reports& reports, std::size_t most_records)
      : loop_(loop), reports_(reports), most_records_(most_records) {}

  OpenRecord open(CallRecord record) const;
  /// Only the first answer counts.
  void note_answer(OpenRecord& open) const;
  /// Reports the record, and keeps it.
  void close(OpenRecord open, const tr114::CallEnd& end);

  std::vector<CallRecord> records() const { return {records_.begin(), records_.end()}; }
  void clear() { records_.clear(); }
  /// Its records stay, without a pointer to it.
  void forget_agent(const tr114::UserAgent& agent);

 private:
  EventLoop& loop_;
  Reports& reports_;
  std::size_t most_records_;
  std::list<CallRecord> records_;
};

}  // namespace gm::device
