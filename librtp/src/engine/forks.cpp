#include "engine/forks.hpp"

#include <algorithm>

namespace gm::rtp::detail {
namespace {

// The announcement of a dialog that has ended may run on for a while. What still comes after this time is
// meant for another fork.
constexpr std::chrono::seconds longest_run_out{10};

tl::unexpected<Error> no_such_fork() {
  return fail(Errc::NotFound, "the media session has no such fork");
}

}  // namespace

Result<> Forks::set(ForkId id, const Negotiated& negotiated, Srtp* srtp) {
  if (!id) return fail(Errc::InvalidArgument, "a fork's id must not be zero");
  if (negotiated.video && !local_.video.ports.rtp)
    return fail(Errc::InvalidState, "video needs open_video first");
  Fork* fork = find(id);
  if (fork == nullptr && forks_.size() >= session_.options.max_forks) {
    return fail(Errc::LimitExceeded, "the media session has too many forks");
  }
  auto keys = Fork::prepare(srtp, local_, negotiated, fork);
  if (!keys) return fail(keys.error());

  if (fork == nullptr) fork = forks_.emplace_back(std::make_unique<Fork>(session_, local_, id)).get();
  fork->update(negotiated, std::move(*keys));
  return {};
}

Result<> Forks::remove(ForkId id) {
  Fork* fork = find(id);
  if (fork == nullptr) return no_such_fork();
  if (fork->audio().is_receiving()) note_ended(fork->audio().destination());
  std::erase_if(forks_, [&](const auto& one) { return one.get() == fork; });
  if (routing_.play == id) routing_.play = {};
  if (routing_.send == id) routing_.send = {};
  return {};
}

void Forks::note_ended(const Endpoint& source) {
  if (ended_.size() >= std::max<std::size_t>(session_.options.max_forks, 1)) ended_.erase(ended_.begin());
  ended_.push_back({source, session_.now() + longest_run_out});
}

bool Forks::has_just_ended(const Endpoint& source) const {
  return std::ranges::any_of(
      ended_, [&](const EndedSource& one) { return one.source == source && session_.now() < one.until; });
}

Result<> Forks::route(Routing routing) {
  for (const ForkId id : {routing.play, routing.send}) {
    if (id && find(id) == nullptr) return no_such_fork();
  }
  routing_ = routing;
  return {};
}

Result<Statistics> Forks::statistics(ForkId id, StreamKind stream) const {
  Fork* fork = find(id);
  if (fork == nullptr) return no_such_fork();
  const MediaStream* found = fork->stream(stream);
  if (found == nullptr) return fail(Errc::NotFound, "the fork has no video");
  return found->statistics();
}

Fork* Forks::find(ForkId id) const {
  for (const auto& fork : forks_) {
    if (fork->id() == id) return fork.get();
  }
  return nullptr;
}

Fork* Forks::played() const {
  Fork* fork = find(routing_.play);
  return fork != nullptr && fork->audio().may_receive() ? fork : nullptr;
}

}  // namespace gm::rtp::detail
