#include "session/dialog/referrals.hpp"

#include <algorithm>
#include <charconv>

#include "session/base/messages.hpp"

namespace gm::sip::sessions {
namespace {

std::optional<std::uint32_t> event_id_of(const MessageView& request) {
  const std::string_view id = request.get<HeaderId::Event>()->id;
  if (id.empty()) return {};
  std::uint32_t number = 0;
  std::from_chars(id.data(), id.data() + id.size(), number);
  return number;
}

}  // namespace

bool Referrals::is_refer_event(const MessageView& request) {
  if (request.method() != Method::Notify && request.method() != Method::Subscribe) return false;
  const auto event = request.get<HeaderId::Event>();
  return event && iequals(event->package, "refer");
}

Result<RequestId> Referrals::refer(std::string_view uri, const Extras& extras) {
  if (full()) return fail(Errc::LimitExceeded, "too many REFERs are under way");
  DialogRequest request{.purpose = Purpose::Refer, .method = "REFER", .extras = extras};
  request.own_headers.address(HeaderId::ReferTo, uri);
  const std::uint32_t cseq = scope_.dialog().local_cseq() + 1;
  auto sent = requests_.send(std::move(request));
  if (sent) subscribers_.emplace_back(scope_, *sent, cseq);
  return sent;
}

Result<RequestId> Referrals::accept(ServerTransaction& refer, const Extras& extras) {
  const auto request = refer.request();
  if (!request || request->method() != Method::Refer || !scope_.dialog().matches(*request)) {
    return fail(Errc::InvalidArgument, "this is no unanswered REFER of the dialog");
  }
  if (!has_one_valid<HeaderId::ReferTo>(*request)) {
    (void)scope_.reply(refer, 400);
    return fail(Errc::Malformed, "a REFER needs exactly one valid Refer-To");
  }
  if (full()) {
    (void)scope_.reply(refer, 486);
    return fail(Errc::LimitExceeded, "too many REFERs are under way");
  }
  if (const auto sent = scope_.reply(refer, 202, extras); !sent) return fail(sent.error());
  return notifiers_.emplace_back(scope_, requests_, request->cseq().number).id();
}

bool Referrals::report(RequestId refer, int status) {
  const auto notifier = std::ranges::find(notifiers_, refer, &ReferNotifier::id);
  if (notifier == notifiers_.end() || notifier->ending()) return false;
  notifier->report(status);
  return true;
}

// A request for a subscription that does not exist gets 481, but a SUBSCRIBE gets 403 (RFC 3515 2.4.4).
void Referrals::on_refer_event(IncomingRequest& request) {
  const auto event_id = event_id_of(request.message);
  if (request.message.method() == Method::Notify) {
    ReferSubscriber* subscriber = find_subscriber(event_id);
    subscriber != nullptr ? subscriber->on_notify(request) : (void)scope_.reply(request.transaction, 481);
  } else {
    ReferNotifier* notifier = find_notifier(event_id);
    notifier != nullptr ? notifier->on_subscribe(request) : (void)scope_.reply(request.transaction, 403);
  }
}

ReferSubscriber* Referrals::find_subscriber(std::optional<std::uint32_t> event_id) {
  ReferSubscriber* likely = nullptr;
  for (ReferSubscriber& subscriber : subscribers_) {
    if (!event_id || event_id == subscriber.cseq()) return &subscriber;
    if (subscriber.cseq_may_be_higher() && event_id > subscriber.cseq()) likely = &subscriber;
  }
  return likely;
}

ReferNotifier* Referrals::find_notifier(std::optional<std::uint32_t> event_id) {
  for (ReferNotifier& notifier : notifiers_) {
    if (!event_id || event_id == notifier.cseq()) return &notifier;
  }
  return nullptr;
}

void Referrals::on_refer_result(RequestId refer, const Trigger& result) {
  const auto subscriber = std::ranges::find(subscribers_, refer, &ReferSubscriber::id);
  if (subscriber != subscribers_.end()) subscriber->on_refer_result(result);
}

void Referrals::on_notify_result(RequestId notify, const Trigger& result) {
  for (ReferNotifier& notifier : notifiers_) {
    if (notifier.has_sent(notify)) return notifier.on_notify_result(result);
  }
}

void Referrals::advance() {
  for (ReferSubscriber& subscriber : subscribers_) subscriber.advance();
  for (ReferNotifier& notifier : notifiers_) notifier.advance();
  subscribers_.remove_if([](const ReferSubscriber& subscriber) { return subscriber.terminated(); });
  notifiers_.remove_if([](const ReferNotifier& notifier) { return notifier.terminated(); });
}

}  // namespace gm::sip::sessions
