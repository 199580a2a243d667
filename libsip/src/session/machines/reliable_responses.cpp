#include "session/machines/reliable_responses.hpp"

namespace gm::sip::sessions {

bool ReliableResponses::awaits(const MessageView& prack) const {
  const auto rack = prack.get<HeaderId::RAck>();
  return rack && awaited_rseq_ != 0 && rack->rseq == awaited_rseq_ && rack->cseq.number == cseq_ &&
         rack->cseq.method == Method::Invite;
}

Result<> ReliableResponses::send(const std::shared_ptr<ServerTransaction>& invite, std::uint32_t cseq,
                                 Builder response, Unacknowledged kind) {
  // The first RSeq of each INVITE is random, from 1 to 2**31 - 1.
  const bool first = rseq_ == 0 || cseq != cseq_;
  const auto rseq = 1 + (first ? static_cast<std::uint32_t>(scope_.random().below(0x7fffffff)) : rseq_);
  const int status = response.status();
  auto sent = invite->respond(std::move(response.add(HeaderId::Require, "100rel").add(HeaderId::RSeq, rseq)));
  if (!sent) return fail(std::move(sent.error()));
  cseq_ = cseq;
  rseq_ = awaited_rseq_ = rseq;
  unacknowledged_ = kind;
  repeater_ = std::make_unique<ResponseRepeater>(scope_, invite, std::move(*sent), status);
  return {};
}

void ReliableResponses::stop_repeating() {
  unacknowledged_ = Unacknowledged::None;
  repeater_.reset();
}

bool ReliableResponses::advance() {
  if (!repeater_ || !repeater_->advance()) return false;
  stop_repeating();
  return true;
}

}  // namespace gm::sip::sessions
