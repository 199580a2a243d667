#include "session/machines/response_repeater.hpp"

#include "session/base/messages.hpp"

namespace gm::sip::sessions {

ResponseRepeater::ResponseRepeater(const DialogScope& scope, std::shared_ptr<ServerTransaction> transaction,
                                   SentMessage response, int status)
    : scope_(scope),
      transaction_(std::move(transaction)),
      status_(status),
      response_(std::move(response)),
      sent_at_(scope.flow().stamp()),
      contact_(scope.flow().get().local()),
      interval_(scope.timers().t1),
      give_up_(sent_at_.time + scope.timers().timeout()),
      alarm_(scope.session()) {
  alarm_.start(interval_);
}

bool ResponseRepeater::advance() {
  SessionFlow& flow = scope_.flow();
  if (!alarm_.take()) {
    if (flow.moved_since(sent_at_)) repeat();
    return false;
  }
  const Timers& timers = scope_.timers();
  const TimePoint now = scope_.now();
  if (flow.recovers() && now - sent_at_.time >= timers.timeout()) flow.note_silence();
  if (now >= give_up_) return true;
  repeat();
  interval_ *= 2;
  // The interval of a reliable provisional response has no cap (RFC 3262 3).
  if (status_ >= 200) interval_ = std::min(interval_, timers.t2);
  alarm_.start(std::min(interval_, give_up_ - now));
  return false;
}

void ResponseRepeater::go_on_for(Duration span) {
  give_up_ = scope_.now() + span;
  repeat();
  alarm_.start(interval_);
}

void ResponseRepeater::repeat() {
  SessionFlow& flow = scope_.flow();
  if (flow.recovers()) {
    flow.carry(*transaction_);
    transaction_->await_ack_longer();
    if (flow.moved_since(sent_at_)) sent_at_ = flow.stamp();
    if (std::exchange(contact_, flow.get().local()) != flow.get().local()) renew_contact();
  }
  (void)transaction_->resend(response_);
}

// The ACK or PRACK is sent to the response's Contact, so that must lead to where we are now.
void ResponseRepeater::renew_contact() {
  if (!scope_.config().contact.empty()) return;
  const std::string_view text = response_.text();
  const auto message = parse(text, {.max_bytes = text.size(), .max_headers = text.size()});
  if (!message) return;
  const auto old = message->get<HeaderId::Contact>();
  if (!old) return;
  const Flow& flow = scope_.flow().get();
  std::string contact = own_contact(scope_.config(), flow);
  contact += old->params.text;
  BuildOptions options;
  if (!flow.reliable()) options.compact_above = scope_.stack_options().udp_message_bytes;
  if (auto renewed = Builder::from(*message).set(HeaderId::Contact, contact).finish_text(options)) {
    response_ = SentMessage(std::move(*renewed));
  }
}

}  // namespace gm::sip::sessions
