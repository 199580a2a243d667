#include "engine/channel_group.hpp"

#include <algorithm>

namespace gm::rtp::detail {

ChannelGroup::ChannelGroup(Dsp& dsp, std::size_t seats) : members_(seats) {
  for (std::size_t listener = 0; listener < seats; ++listener) {
    for (std::size_t speaker = 0; speaker < seats; ++speaker) {
      if (speaker != listener) members_[listener].ears[speaker].resampler = dsp.make_resampler();
    }
  }
}

bool ChannelGroup::has_company() const {
  return std::ranges::count(members_, true, &Member::present) > 1;
}

void ChannelGroup::speak(std::size_t seat, const Frame& frame) {
  Member& member = members_[seat];
  member.queue[member.frames_spoken++ % queue_size] = frame;
}

Frame ChannelGroup::listen(std::size_t seat, SampleRate rate) {
  Frame mix(rate);
  for (std::size_t other = 0; other < members_.size(); ++other) {
    const Member& speaker = members_[other];
    Ear& ear = members_[seat].ears[other];
    if (other == seat || !speaker.present || ear.frames_heard == speaker.frames_spoken) continue;
    if (speaker.frames_spoken - ear.frames_heard > queue_size) ear.frames_heard = speaker.frames_spoken - 1;
    mix.add(speaker.queue[ear.frames_heard++ % queue_size].at_rate(rate, *ear.resampler));
  }
  return mix;
}

}  // namespace gm::rtp::detail
