// The states of offer and answer, and the version of our descriptions.
#include <cstring>

#include "gm/platform/platform.hpp"
#include "negotiation/preconditions.hpp"

namespace gm::sdp {
namespace {

using detail::Exchange;
using detail::Reason;
using detail::refused;
using detail::stream_of;

/// Of all that follows the `o=` line, which alone holds the version.
std::uint64_t digest_of(std::string_view text) {
  text.remove_prefix(text.find("\ns="));
  std::uint64_t digest = text.size();
  const auto mix = [&digest](const char* bytes, std::size_t size) {
    std::uint64_t word = 0;
    std::memcpy(&word, bytes, size);
    digest = (digest ^ word) * 0x9e3779b97f4a7c15;
    digest ^= digest >> 32;
  };
  for (; text.size() > sizeof digest; text.remove_prefix(sizeof digest)) mix(text.data(), sizeof digest);
  mix(text.data(), text.size());
  return digest;
}

Outcome<> check_settings(const Negotiator::Settings& settings) {
  if (!settings.capabilities) return refused(Reason::BadSettings, "there are no capabilities");
  if (settings.capabilities->ptime.count() <= 0)
    return refused(Reason::BadSettings, "ptime must be above zero");
  return {};
}

Outcome<std::string> as_negotiated(Result<std::string> text) {
  if (!text) return refused(Reason::BadSettings, "a codec's name or parameters hold CR, LF or NUL");
  return std::move(*text);
}

tl::unexpected<Refusal> unparsed(const ParseError& error) {
  return tl::unexpected(Refusal{Reason::Malformed, error.cause, error.offset});
}

// The preconditions of a refused stream do not count (RFC 3312 8.1).
template <class Test>
bool any_preconditions(const Exchange* exchange, Test test) {
  if (exchange == nullptr) return false;
  for (const detail::Slot& slot : exchange->slots) {
    if (slot.stream && test(slot.preconditions.value())) return true;
  }
  return false;
}

}  // namespace

Error Refusal::to_error() const {
  if (reason == Reason::Malformed) return ParseError{cause, offset};
  if (reason == Reason::WrongState) return {Errc::InvalidState, std::string(cause)};
  return {reason == Reason::BadSettings ? Errc::InvalidArgument : Errc::Unsupported, std::string(cause)};
}

// The id stays below 2^31, since some peers read it into an int.
Negotiator::Negotiator(std::shared_ptr<const Capabilities> capabilities, const LocalMedia& local,
                       Random& random)
    : settings_{std::move(capabilities), local},
      random_(&random),
      origin_address_(local.address),
      session_id_(random.next() >> 33) {}

void Negotiator::set_capabilities(std::shared_ptr<const Capabilities> capabilities) {
  settings_.capabilities = std::move(capabilities);
}

void Negotiator::set_local(const LocalMedia& local) {
  settings_.local = local;
  // Once it has been sent, the origin never changes (RFC 3264 8).
  if (sent_.version == 0 && !pending_) origin_address_ = local.address;
}

void Negotiator::set_direction(Direction direction) {
  settings_.direction = direction;
}

void Negotiator::set_precondition_use(PreconditionUse use) {
  settings_.precondition_use = use;
}

void Negotiator::set_resources_reserved(bool reserved) {
  settings_.resources_reserved = reserved;
}

void Negotiator::rekey() {
  ++settings_.key_generation;
}

Negotiator::State Negotiator::state() const {
  if (!pending_) return State::Stable;
  return pending_->we_offered ? State::OfferPending : State::AnswerPending;
}

Outcome<std::string> Negotiator::write(const Exchange& exchange, Sent& sent) const {
  // Most descriptions differ from the last, so the next version is tried first.
  auto text = as_negotiated(detail::compose(exchange, session_id_, sent_.version + 1, origin_address_));
  if (!text) return text;
  const std::uint64_t digest = digest_of(*text);
  if (sent_.version != 0 && digest == sent_.digest) {
    sent = sent_;
    return as_negotiated(detail::compose(exchange, session_id_, sent_.version, origin_address_));
  }
  sent = {sent_.version + 1, digest};
  return text;
}

Outcome<std::string> Negotiator::create_offer(OfferScope scope) {
  if (pending_) return refused(Reason::WrongState, "an exchange is already under way");
  if (const auto checked = check_settings(settings_); !checked) return tl::unexpected(checked.error());
  auto offer = detail::make_offer({settings_, committed_.get(), *random_}, scope);
  if (!offer) return tl::unexpected(offer.error());
  // Even an offer that fails has used up its version.
  auto text = write(*offer, sent_);
  if (text) pending_ = std::make_shared<const Exchange>(std::move(*offer));
  return text;
}

Outcome<> Negotiator::receive_answer(const Description& answer) {
  const Exchange* const offer = pending_ ? pending_.get() : committed_.get();
  if (offer == nullptr || !offer->we_offered || (!pending_ && !answer_may_change_)) {
    return refused(Reason::WrongState, "no offer awaits an answer");
  }
  auto agreed = detail::apply_answer(*offer, answer, committed_.get());
  if (!agreed) return tl::unexpected(agreed.error());
  committed_ = std::make_shared<const Exchange>(std::move(*agreed));
  pending_ = nullptr;
  answer_may_change_ = true;
  return {};
}

Outcome<> Negotiator::receive_answer(std::string_view text, const Limits& limits) {
  const Parsed<Description> answer = parse(text, limits);
  if (!answer) return unparsed(answer.error());
  return receive_answer(*answer);
}

Outcome<std::string> Negotiator::answer_offer(const Description& offer) {
  if (pending_) return refused(Reason::WrongState, "an exchange is already under way");
  if (const auto checked = check_settings(settings_); !checked) return tl::unexpected(checked.error());
  auto answer = detail::make_answer({settings_, committed_.get(), *random_}, offer);
  if (!answer) return tl::unexpected(answer.error());
  auto text = write(*answer, pending_answer_);
  if (text) pending_ = std::make_shared<const Exchange>(std::move(*answer));
  return text;
}

Outcome<std::string> Negotiator::answer_offer(std::string_view text, const Limits& limits) {
  const Parsed<Description> offer = parse(text, limits);
  if (!offer) return unparsed(offer.error());
  return answer_offer(*offer);
}

void Negotiator::commit() {
  if (state() != State::AnswerPending) return;
  committed_ = std::exchange(pending_, nullptr);
  sent_ = pending_answer_;
}

void Negotiator::rollback() {
  if (pending_) answer_may_change_ = false;
  pending_ = nullptr;
}

void Negotiator::restore(const Negotiator& earlier) {
  committed_ = earlier.committed_;
  pending_ = nullptr;
  answer_may_change_ = false;
}

Outcome<std::string> Negotiator::decline(const Description& offer) {
  if (pending_) return refused(Reason::WrongState, "an exchange is already under way");
  auto text = as_negotiated(detail::compose_refusal(offer, session_id_, sent_.version + 1, origin_address_));
  if (text) sent_ = {sent_.version + 1, digest_of(*text)};
  return text;
}

Outcome<std::string> Negotiator::describe_capabilities() const {
  if (const auto checked = check_settings(settings_); !checked) return tl::unexpected(checked.error());
  // It is no part of the session, so it has an id of its own (RFC 3264 9).
  return as_negotiated(
      detail::compose(detail::make_capabilities(settings_), session_id_ ^ 1, 1, origin_address_));
}

const Stream* Negotiator::audio() const {
  return stream_of(committed_.get(), MediaType::Audio);
}

const Stream* Negotiator::video() const {
  return stream_of(committed_.get(), MediaType::Video);
}

const Stream* Negotiator::pending_audio() const {
  return state() == State::AnswerPending ? pending_->stream(MediaType::Audio) : nullptr;
}

const Stream* Negotiator::pending_video() const {
  return state() == State::AnswerPending ? pending_->stream(MediaType::Video) : nullptr;
}

const Exchange* Negotiator::answered() const {
  return state() == State::AnswerPending ? pending_.get() : committed_.get();
}

bool Negotiator::uses_preconditions() const {
  return any_preconditions(answered(), detail::in_use);
}

bool Negotiator::preconditions_met() const {
  return !any_preconditions(answered(), [this](const detail::Preconditions& preconditions) {
    return !detail::are_met(preconditions, settings_.resources_reserved);
  });
}

bool Negotiator::must_confirm_preconditions() const {
  return any_preconditions(answered(), [this](const detail::Preconditions& preconditions) {
    return detail::must_confirm(preconditions, settings_.resources_reserved);
  });
}

}  // namespace gm::sdp
