#include "subscription/table.hpp"

#include <algorithm>

namespace gm::sip {
namespace detail {

Result<> SubscriptionTable::check_room(bool notifier) const {
  const auto count = std::count_if(usages.begin(), usages.end(),
                                   [&](const auto& entry) { return entry.second->notifier == notifier; });
  if (static_cast<std::size_t>(count) < stack.options().limits.subscriptions) return {};
  return fail(Errc::LimitExceeded, "too many subscriptions");
}

std::shared_ptr<Usage> SubscriptionTable::find(SubscriptionId id, bool notifier) const {
  const auto found = usages.find(id);
  return found != usages.end() && found->second->notifier == notifier ? found->second : nullptr;
}

Usage::Usage(SubscriptionTable& table, bool is_notifier, Flow flow, std::string_view package,
             std::string_view event_id)
    : id{++table.last_id.value},
      notifier(is_notifier),
      table_(&table),
      loop_(table.stack.platform().loop()),
      flow_(std::move(flow)),
      expiry_(loop_),
      package_(package),
      event_id_(event_id) {}

void Usage::remove() {
  expiry_.stop();
  request_ = {};
  if (table_) std::exchange(table_, nullptr)->usages.erase(id);
}

bool Usage::is_own_event(const MessageView& request) const {
  const auto event = request.get<HeaderId::Event>();
  return event && event->package == package_ && event->id == event_id_;
}

void Usage::add_contact(Builder& message, const std::string& contact) const {
  contact.empty() ? message.address(HeaderId::Contact, flow_.local_uri())
                  : message.add(HeaderId::Contact, contact);
}

Result<> Usage::send(Builder request, const std::shared_ptr<Authenticator>& authenticator) {
  ClientHandlers handlers{.on_response =
                              [this](const MessageView& response) {
                                if (response.status() >= 200) shared_from_this()->on_final_response(response);
                              },
                          .on_failure = [this](const Error& error) { shared_from_this()->on_failure(error); },
                          .next_cseq =
                              [this] {
                                if (!dialog_) return ++cseq_;
                                dialog_->note_local_cseq(dialog_->local_cseq() + 1);
                                return dialog_->local_cseq();
                              }};
  auto sent = table_->stack.send_request(flow_, std::move(request), std::move(handlers), {authenticator});
  if (!sent) return fail(sent.error());
  request_ = std::move(*sent);
  return {};
}

bool Usage::admit(IncomingRequest& request) {
  if (!dialog_->accept_cseq(request.message)) {
    (void)request.transaction.reply(500);
    return false;
  }
  dialog_->refresh_target(request.message);
  return true;
}

void Usage::end(const SubscriptionEnd& how) {
  if (removed()) return;
  remove();
  if (on_end_) on_end_(how);
}

bool ends_subscription(int status) {
  constexpr int codes[] = {404, 405, 410, 416, 489, 501, 604};
  return (status >= 480 && status <= 485) || std::count(codes, std::end(codes), status) > 0;
}

}  // namespace detail

Subscriptions::Subscriptions(Stack& stack) : table_(std::make_shared<detail::SubscriptionTable>(stack)) {}

Subscriptions::~Subscriptions() {
  while (!table_->usages.empty()) forget(table_->usages.begin()->first);
}

bool Subscriptions::receive(IncomingRequest& request) {
  const Method method = request.message.method();
  if (method != Method::Notify && method != Method::Subscribe) return false;
  for (const auto& [id, usage] : table_->usages) {
    if (usage->notifier != (method == Method::Subscribe) || !usage->owns(request.message)) continue;
    std::shared_ptr(usage)->receive(request);
    return true;
  }
  return false;
}

void Subscriptions::forget(SubscriptionId id) {
  const auto found = table_->usages.find(id);
  if (found != table_->usages.end()) std::shared_ptr(found->second)->remove();
}

bool Subscriptions::is_active(SubscriptionId id) const {
  const auto found = table_->usages.find(id);
  return found != table_->usages.end() && found->second->active();
}

std::size_t Subscriptions::size() const {
  return table_->usages.size();
}

}  // namespace gm::sip
