#include "pots/port.hpp"

#include "common/sounds.hpp"

namespace gm::device {
namespace {

Result<> check_timing(const PotsTiming& timing) {
  const std::pair<const char*, PotsTiming::Ms> times[] = {
      {"debounce", timing.debounce},     {"shortest_flash", timing.shortest_flash},
      {"pulse_gap", timing.pulse_gap},   {"first_digit", timing.first_digit},
      {"interdigit", timing.interdigit}, {"command", timing.command},
      {"final_tone", timing.final_tone}, {"recall", timing.recall},
      {"bell_on", timing.bell_on},       {"bell_off", timing.bell_off},
      {"refusal", timing.refusal},       {"short_bell", timing.short_bell},
      {"long_bell", timing.long_bell}};
  for (const auto& [name, time] : times) {
    if (time.count() <= 0) return fail(Errc::InvalidArgument, std::string(name) + " must be above zero");
  }
  if (timing.longest_flash < timing.shortest_flash)
    return fail(Errc::InvalidArgument, "longest_flash must be at least shortest_flash");
  return {};
}

Result<> check_pots_port(rtp::MediaEngine& media, const PotsDriver& driver, const PotsPortConfig& config) {
  if (auto checked = check_tones(config.tones); !checked) return checked;
  if (auto checked = check_timing(config.timing); !checked) return checked;
  if (!driver.features().digit_detection && !media.capabilities().tone_detection)
    return fail(Errc::Unsupported, "neither the driver nor the media engine detects key tones");
  if (auto checked = detail::Attachment::check_free(driver); !checked) return checked;
  if (auto found = media.connect(driver.channel()); !found) return found;
  if (config.caller_id.modem == nullptr || driver.features().caller_id) return {};
  if (config.caller_id.acknowledgement.count() < 0 || config.caller_id.acknowledgement.count() > 1000)
    return fail(Errc::InvalidArgument, "the wait for caller id's acknowledgement is 0 to 1000 ms");
  return media.play_signal(driver.channel(), {});
}

}  // namespace

PotsPort::PotsPort(const PortContext& context, PotsDriver& driver, PotsPortConfig config)
    : media_(context.media),
      calls_(context.calls),
      driver_(driver),
      attachment_(driver),
      config_(std::move(config)),
      decoder_(context.platform.loop(), config_.timing, *this),
      outputs_(context.platform.loop(), context.media, driver, config_),
      handset_(context, {driver.channel(), config_.media, config_.timing}, *this) {
  (void)media_.set_channel_handler(driver_.channel(), [this](const rtp::ChannelEvent& event) {
    const auto* const dialled = std::get_if<rtp::DigitDialled>(&event);
    if (dialled != nullptr && !outputs_.relays_keys()) key(dialled->key);
  });
  driver_.attach(this);
}

PotsPort::~PotsPort() {
  driver_.attach(nullptr);
  (void)media_.set_channel_handler(driver_.channel(), {});
  handset_.shut_down();
}

void PotsPort::on_event(PortCallId call, const CallEvent& event) {
  if (!in_service_ && std::holds_alternative<CallOffer>(event)) return calls_.leave(call, {.status = 480});
  handset_.on_event(call, event);
}

void PotsPort::in_service(bool is_there) {
  in_service_ = is_there;
  if (!is_there) handset_.shut_down();
}

void PotsPort::key(char key) {
  if (!outputs_.take_key(key)) handset_.key(key);
}

Result<PortId> add_pots_port(detail::Switchboard& switchboard, PotsDriver& driver, Extension extension,
                             PotsPortConfig config) {
  return switchboard.check_port(extension)
      .and_then([&] { return check_pots_port(switchboard.media(), driver, config); })
      .map([&] {
        return switchboard.add_port(std::move(extension), [&](const PortContext& context) {
          return std::make_shared<PotsPort>(context, driver, std::move(config));
        });
      });
}

}  // namespace gm::device
