#include "session/machines/prack_sender.hpp"

namespace gm::sip::sessions {
namespace {

/// Responses to PRACKs may be lost, so a few can be under way. A callee that answers none must not use up our
/// transactions.
constexpr std::size_t max_open_pracks = 4;

}  // namespace

std::optional<std::uint32_t> reliable_number(const MessageView& response) {
  if (!response.has(HeaderId::RSeq) || !response.lists(HeaderId::Require, "100rel")) return {};
  const auto rseq = response.get<HeaderId::RSeq>();
  return rseq ? std::optional(*rseq) : std::nullopt;
}

bool PrackSender::is_next(const MessageView& response) const {
  if (state_ == State::NoResponse) return true;
  const auto rseq = reliable_number(response);
  if (!rseq) return true;
  const std::size_t open = requests_.count(Purpose::Prack) + requests_.count(Purpose::PrackWithOffer);
  return state_ == State::Acknowledged && *rseq == rseq_ + 1 && open < max_open_pracks;
}

void PrackSender::on_reliable_response(std::uint32_t rseq, std::uint32_t cseq) {
  rseq_ = rseq;
  cseq_ = cseq;
  enter(State::PrackDue);
}

Result<> PrackSender::send(Purpose purpose, std::string description, Extras extras) {
  DialogRequest prack{purpose, "PRACK", std::move(description), std::move(extras)};
  prack.own_headers.add(HeaderId::RAck, std::to_string(rseq_) + " " + std::to_string(cseq_) + " INVITE");
  if (const auto sent = requests_.send(std::move(prack)); !sent) return fail(sent.error());
  enter(State::Acknowledged);
  return {};
}

void PrackSender::send_if_due() {
  if (!prack_due() || send(Purpose::Prack, {}, {})) return;
  --rseq_;
  enter(State::Acknowledged);
}

}  // namespace gm::sip::sessions
