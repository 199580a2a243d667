#include "application/port.hpp"

#include <utility>

#include "common/sounds.hpp"

namespace gm::device::detail {

Result<> ApplicationFront::check(Switchboard& switchboard, rtp::ChannelId channel,
                                 const ApplicationPortConfig& config) {
  if (config.final_tone.count() < 0) return fail(Errc::InvalidArgument, "final_tone must not be negative");
  if (config.interdigit.count() <= 0 || config.recall.count() <= 0)
    return fail(Errc::InvalidArgument, "interdigit and recall must be above zero");
  if (switchboard.has_channel(channel)) return fail(Errc::InvalidArgument, "the channel already has a port");
  return check_tones(config.tones).and_then([&] { return switchboard.media().connect(channel); });
}

ApplicationFront::ApplicationFront(const PortContext& context, rtp::ChannelId channel,
                                   ApplicationHandlers handlers, const ApplicationPortConfig& config)
    : context_(context),
      channel_(channel),
      tones_(config.plays_tones ? std::optional(config.tones) : std::nullopt),
      handset_(context,
               {.channel = channel,
                .media = config.media,
                .timing = {.interdigit = config.interdigit,
                           .final_tone = config.final_tone,
                           .recall = config.recall},
                .call_waiting = config.call_waiting,
                .hangs_up_by_itself = true},
               *this) {
  context.reports.add_port(context.id, std::move(handlers));
}

Result<Handset*> ApplicationFront::handset() {
  if (context_.plan.is_asking_policy())
    return fail(Errc::InvalidState, "route_outgoing must not work a port");
  return &handset_;
}

void ApplicationFront::on_event(PortCallId call, const CallEvent& event) {
  const auto* const received = std::get_if<KeyReceived>(&event);
  if (received != nullptr && context_.audio.channel_of(call) == channel_)
    context_.reports.add_for_port(&ApplicationHandlers::on_key, PortKeyEvent{context_.id, received->key});
  handset_.on_event(call, event);
}

void ApplicationFront::show(const HandsetPicture& picture) {
  if (std::exchange(sound_, picture.sound) != picture.sound && tones_)
    play_sound(context_.media, channel_, *tones_, sound_);
}

}  // namespace gm::device::detail
