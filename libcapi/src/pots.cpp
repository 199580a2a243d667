// The functions of gm/c/drivers.h for an analogue port.
#include "arguments.hpp"
#include "exchange.hpp"
#include "gm/c/drivers.h"
#include "gm/platform/build_info.hpp"

using namespace gm;
using namespace gm::capi;

namespace {

class VendorPots final : public VendorPort, public device::PotsDriver {
 public:
  static constexpr Kind own_kind = Kind::Pots;

  VendorPots(gm_stack& stack, const gm_pots_driver& driver) : stack_(stack), driver_(driver) {}
  Kind kind() const override { return own_kind; }
  device::PotsInput& input() const { return *input_; }

  device::PotsFeatures features() const override {
    return {.hook_timing = driver_.times_hook,
            .digit_detection = driver_.detects_keys,
            .tones = driver_.play != nullptr,
            .cadence = driver_.set_cadence != nullptr,
            .caller_id = driver_.show_caller != nullptr,
            .lamp = driver_.set_lamp != nullptr,
            .echo_cancellation = driver_.cancels_echo};
  }
  rtp::ChannelId channel() const override { return {driver_.channel.id}; }
  void attach(device::PotsInput* input) override { input_ = input; }
  void set_ringing(bool on) override { tell(driver_.set_ringing, on); }
  void play(device::Sound sound, const rtp::Tone* /*tone*/) override {
    tell(driver_.play, static_cast<gm_sound>(sound));
  }
  void set_cadence(device::Cadence cadence) override { tell(driver_.set_cadence, cadence_of(cadence)); }
  void set_lamp(bool on) override { tell(driver_.set_lamp, on); }
  void show_caller(const tr114::Identity& caller, bool waiting) override {
    const gm_identity view = view_of(caller);
    tell(driver_.show_caller, &view, waiting);
  }

  device::PotsPortConfig config(device::FskModem* modem) const {
    device::PotsPortConfig config{.media = {.voice_band_data = driver_.fax}, .caller_id = {.modem = modem}};
    set_if_given(config.timing.shortest_flash, driver_.shortest_flash_ms);
    set_if_given(config.timing.longest_flash, driver_.longest_flash_ms);
    set_if_given(config.timing.interdigit, driver_.interdigit_ms);
    if (driver_.local_time != nullptr) config.caller_id.local_time = [this] { return local_time(); };
    return config;
  }

 private:
  template <class Callback, class... Arguments>
  void tell(Callback* callback, Arguments... arguments) {
    if (callback != nullptr) stack_.call_back(Freedom::Nothing, callback, driver_.user, arguments...);
  }

  std::optional<device::LocalTime> local_time() const {
    const std::int64_t seconds = stack_.call_back(Freedom::Nothing, driver_.local_time, driver_.user);
    if (seconds < 0) return std::nullopt;
    return device::LocalTime(std::chrono::seconds(seconds));
  }

  gm_stack& stack_;
  gm_pots_driver driver_;
  device::PotsInput* input_ = nullptr;
};

}  // namespace

gm_result gm_pots_add(gm_stack* stack, const gm_pots_driver* driver, const gm_extension* extension,
                      gm_port* port) {
  return run_on_exchange(stack, [&](ExchangePart& part) -> Result<> {
    if (port == nullptr) return is_null("port");
    const auto given = read_required(driver, "gm_pots_driver");
    if (!given) return fail(given.error());
    if (given->set_ringing == nullptr) return is_null("set_ringing");
    auto place = read_extension(*stack, extension);
    if (!place) return fail(place.error());
#if GM_WITH_SPANDSP
    if (!part.modem) part.modem = device::make_spandsp_modem();
#endif
    auto pots = std::make_unique<VendorPots>(*stack, *given);
    const auto added = part.exchange.add_port(*pots, std::move(*place), pots->config(part.modem.get()));
    return part.keep(added, std::move(pots), port);
  });
}

gm_result gm_pots_report(gm_stack* stack, gm_port port, gm_pots_report_kind report) {
  return run_on_port<VendorPots>(stack, port, [&](VendorPots& pots) {
    return read_enum<gm_pots_report_kind>(report, GM_FLASH, "report").map([&](gm_pots_report_kind read) {
      switch (read) {
        case GM_LOOP_CLOSED: return pots.input().loop(true);
        case GM_LOOP_OPEN: return pots.input().loop(false);
        case GM_OFF_HOOK: return pots.input().off_hook();
        case GM_ON_HOOK: return pots.input().on_hook();
        case GM_FLASH: return pots.input().flash();
      }
    });
  });
}

gm_result gm_pots_key(gm_stack* stack, gm_port port, char key) {
  return run_on_port<VendorPots>(stack, port, [&](VendorPots& pots) -> Result<> {
    if (std::string_view("0123456789*#ABCD+").find(key) == std::string_view::npos)
      return fail(Errc::InvalidArgument, "a key is 0 to 9, *, #, A to D, or +");
    pots.input().key(key);
    return {};
  });
}
