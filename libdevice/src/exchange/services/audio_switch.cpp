#include "exchange/services/audio_switch.hpp"

#include <algorithm>

namespace gm::device {
namespace {

constexpr std::chrono::milliseconds session_watch_interval{200};

}  // namespace

void AudioSwitch::connect(rtp::ChannelId channel, Calls calls) {
  if (calls == Calls{} && !channels_.contains(channel)) return;
  channels_[channel].wanted = calls;
  refresh();
}

void AudioSwitch::restore() {
  for (auto& [id, channel] : channels_) channel.is_stale = true;
  refresh();
}

void AudioSwitch::refresh() {
  for (auto& [id, channel] : channels_) connect_outside_calls(id, channel);
  std::erase_if(channels_, [](const auto& entry) { return entry.second.wanted == Calls{}; });
  join_channels();
  // An agent may give a call a new media session without an event, and does not know of a channel that we
  // have connected past it.
  if (std::ranges::any_of(channels_,
                          [](const auto& entry) { return !entry.second.sources.sessions.empty(); }))
    session_watch_.start(session_watch_interval, [this] { refresh(); });
}

rtp::ChannelId AudioSwitch::channel_of(PortCallId call) const {
  for (const auto& [id, channel] : channels_) {
    if (call && std::ranges::count(channel.wanted, call) > 0) return id;
  }
  return {};
}

AudioSwitch::Sources AudioSwitch::sources_of(const Calls& calls) const {
  Sources sources;
  for (const PortCallId call : calls) {
    const Member* const member = members_.find(call);
    const AgentCall outside = member != nullptr ? member->connection->agent_call() : AgentCall{};
    if (outside.agent != nullptr && outside.agent->call_status(outside.id)) sources.calls.push_back(outside);
  }
  if (sources.calls.size() == 2 && sources.calls[0].agent != sources.calls[1].agent) {
    for (const auto& [agent, id] : sources.calls)
      sources.sessions.push_back(agent->media_session(id).value_or(rtp::SessionId{}));
  }
  return sources;
}

// An agent connects only its own calls, so a conference across two agents is connected in the engine.
void AudioSwitch::connect_outside_calls(rtp::ChannelId id, Channel& channel) {
  Sources sources = sources_of(channel.wanted);
  if (sources == channel.sources && !channel.is_stale) return;
  const bool across_agents = !sources.sessions.empty();
  tr114::UserAgent* const agent = sources.calls.empty() || across_agents ? nullptr : sources.calls[0].agent;
  for (const AgentCall& before : channel.sources.calls) {
    if (before.agent != agent) (void)before.agent->connect(id);
  }
  if (across_agents) {
    (void)media_.connect(id, sources.sessions[0], sources.sessions[1]);
  } else if (agent != nullptr) {
    (void)agent->connect(id, sources.calls[0].id,
                         sources.calls.size() == 2 ? sources.calls[1].id : tr114::CallId{});
  }
  channel.sources = std::move(sources);
  channel.is_stale = false;
}

// Conferences can form a chain, so channels are in one group if any path of internal calls links them.
std::vector<AudioSwitch::Group> AudioSwitch::wanted_groups() const {
  std::vector<Group> groups;
  for (const auto& [id, channel] : channels_) {
    for (const PortCallId call : channel.wanted) {
      const Member* const member = members_.find(call);
      const rtp::ChannelId other =
          member != nullptr ? channel_of(member->connection->other_member(call)) : rtp::ChannelId{};
      if (!other || other == id) continue;
      const tr114::CallStatus status = members_.describe(call).status;
      if (status.state != tr114::CallState::Active || status.held_by_peer) continue;
      Group merged{id, other};
      std::erase_if(groups, [&](const Group& group) {
        const bool touches = std::ranges::count(group, id) + std::ranges::count(group, other) > 0;
        if (touches) merged.insert(merged.end(), group.begin(), group.end());
        return touches;
      });
      std::ranges::sort(merged);
      merged.erase(std::unique(merged.begin(), merged.end()), merged.end());
      groups.push_back(std::move(merged));
    }
  }
  return groups;
}

void AudioSwitch::join_channels() {
  std::vector<Group> groups = wanted_groups();
  for (const Group& group : groups_) {
    if (std::ranges::count(groups, group) > 0) continue;
    for (const rtp::ChannelId& channel : group) (void)media_.join_channels({&channel, 1});
  }
  for (const Group& group : groups) {
    if (std::ranges::count(groups_, group) == 0) (void)media_.join_channels(group);
  }
  groups_ = std::move(groups);
}

}  // namespace gm::device
