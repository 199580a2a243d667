#include "trace/rules/hang_up_rules.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace gm::check {
namespace {

using sip::Method;

/// After this the request's transaction has timed out, so its retransmissions have ended.
constexpr Duration transaction_timeout = std::chrono::seconds(33);
constexpr Duration time_to_send_again = std::chrono::seconds(60);
constexpr std::size_t most_unanswered = 8;

}  // namespace

void HangUpWatch::follow(Call& call, const Event& event) {
  if (!event.item.time) return;
  const sip::MessageView& message = event.message;
  const Method method = message.method();
  const std::size_t identity =
      std::hash<std::string_view>{}((event.is_client() ? message.from() : message.to()).uri.user);
  const bool hangs_up = event.is_request_out() && (method == Method::Bye || method == Method::Cancel);
  std::vector<Unanswered>* requests = hangs_up ? &unanswered_[identity] : unanswered_.find(identity);
  if (requests == nullptr) return;

  const auto own = std::ranges::find(*requests, call.id, &Unanswered::call_id);
  const bool network_knows = !event.sent && (message.status() >= 200 || method == Method::Bye);
  if (own != requests->end() && (hangs_up || network_knows)) {
    if (const auto settled = std::exchange(own->settled, nullptr)) *settled = true;
    own->last_sent = *event.item.time;
    if (network_knows) requests->erase(own);
  } else if (hangs_up) {
    if (requests->size() == most_unanswered) requests->erase(requests->begin());
    requests->push_back(
        {call.id, *event.item.time, *event.item.time,
         judge_.finding(
             event.item, event.device, "CALL-12",
             fmt::format("this {} gets no answer, and is not sent again when the network can be reached",
                         message.method_name()))});
  }
  if (event.is_response_in()) on_network_reached(event, *requests);
}

void HangUpWatch::on_network_reached(const Event& event, std::vector<Unanswered>& requests) {
  const Duration now = *event.item.time;
  for (Unanswered& request : requests) {
    const Duration due = now + time_to_send_again;
    if (request.settled || now < request.last_sent + transaction_timeout ||
        due > request.first_sent + judge_.profile().calls.hang_up_pursuit)
      continue;
    request.settled = std::make_shared<bool>(false);
    judge_.owe(
        judge_.call_of(request.call_id),
        {.kind = Debt::Kind::HangUpAgain, .due = due, .finding = request.finding, .paid = request.settled});
  }
}

}  // namespace gm::check
