#include "exchange/calls/call_log.hpp"

namespace gm::device {
namespace {

CallOutcome outcome_of_refusal(int status, bool has_rung) {
  if (status == 302) return CallOutcome::Forwarded;
  if (status == 408 || status == 480) return CallOutcome::Missed;
  if (status == 488) return CallOutcome::Failed;
  return status == 486 && !has_rung ? CallOutcome::Busy : CallOutcome::Rejected;
}

CallOutcome outcome_of_unanswered(const tr114::CallEnd& end, bool has_rung) {
  using tr114::EndCause;
  switch (end.cause) {
    case EndCause::LocalHangUp:
    case EndCause::Cancelled:
    case EndCause::NoAnswer: return CallOutcome::Missed;
    case EndCause::AnsweredElsewhere: return CallOutcome::AnsweredElsewhere;
    case EndCause::Busy: return has_rung ? CallOutcome::Rejected : CallOutcome::Busy;
    case EndCause::Declined: return outcome_of_refusal(end.status.value_or(603), has_rung);
    default: return end.status == 603 ? CallOutcome::Rejected : CallOutcome::Failed;
  }
}

}  // namespace

std::string_view to_string(CallDirection direction) {
  switch (direction) {
    case CallDirection::Incoming: return "incoming";
    case CallDirection::Outgoing: return "outgoing";
    case CallDirection::Internal: return "internal";
  }
  return {};
}

std::string_view to_string(CallOutcome outcome) {
  switch (outcome) {
    case CallOutcome::Answered: return "answered";
    case CallOutcome::Missed: return "missed";
    case CallOutcome::AnsweredElsewhere: return "answered_elsewhere";
    case CallOutcome::Busy: return "busy";
    case CallOutcome::Rejected: return "rejected";
    case CallOutcome::Forwarded: return "forwarded";
    case CallOutcome::Barred: return "barred";
    case CallOutcome::Failed: return "failed";
  }
  return {};
}

OpenRecord CallLog::open(CallRecord record) const {
  record.started = loop_.wall_time();
  return {.record = std::move(record)};
}

void CallLog::note_answer(OpenRecord& open) const {
  if (open.record.answered) return;
  open.record.answered = loop_.wall_time();
  open.answered_at = loop_.now();
}

void CallLog::close(OpenRecord open, const tr114::CallEnd& end) {
  CallRecord& record = open.record;
  record.ended = loop_.wall_time();
  record.end = end;
  if (record.answered) {
    record.duration = loop_.now() - open.answered_at;
    record.outcome = CallOutcome::Answered;
  } else {
    record.outcome = open.outcome.value_or(outcome_of_unanswered(end, open.has_rung));
  }
  reports_.add(&ExchangeHandlers::on_record, record);
  records_.push_back(std::move(record));
  if (records_.size() > most_records_) records_.pop_front();
}

void CallLog::forget_agent(const tr114::UserAgent& agent) {
  for (CallRecord& record : records_) {
    if (record.line.agent == &agent) record.line = {};
  }
}

}  // namespace gm::device
