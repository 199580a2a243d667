// The functions of gm/c/drivers.h for an ISDN port.
#include "arguments.hpp"
#include "exchange.hpp"
#include "gm/c/drivers.h"
#include "gm/platform/build_info.hpp"

using namespace gm;
using namespace gm::capi;

namespace {

/// What both kinds of driver have. `Input` is the library's ear for that kind.
template <class Driver, class Input, VendorPort::Kind kind_of_port>
class VendorIsdn : public VendorPort, public Driver {
 public:
  static constexpr Kind own_kind = kind_of_port;

  VendorIsdn(gm_stack& stack, const gm_isdn_driver& driver) : driver_(driver), stack_(stack) {}
  Kind kind() const override { return own_kind; }
  Input& input() const { return *input_; }

  void attach(Input* input) override { input_ = input; }
  rtp::ChannelId channel(device::BChannel which) const override {
    return {driver_.b_channels[static_cast<int>(which)].id};
  }
  void set_use(device::BChannel which, device::ChannelUse use) override {
    if (driver_.set_use != nullptr)
      tell(driver_.set_use, static_cast<int>(which), static_cast<gm_channel_use>(use));
  }

 protected:
  template <class Callback, class... Arguments>
  void tell(Callback* callback, Arguments... arguments) {
    stack_.call_back(Freedom::Nothing, callback, driver_.user, arguments...);
  }

  gm_isdn_driver driver_;

 private:
  gm_stack& stack_;
  Input* input_ = nullptr;
};

struct VendorFrames final : VendorIsdn<device::IsdnDriver, device::IsdnInput, VendorPort::Kind::IsdnFrames> {
  using VendorIsdn::VendorIsdn;
  void activate() override { tell(driver_.activate); }
  void send(Bytes frame) override { tell(driver_.send_frame, frame.data(), frame.size()); }
};

struct VendorLinks final
    : VendorIsdn<device::IsdnLinkDriver, device::IsdnLinkInput, VendorPort::Kind::IsdnLinks> {
  using VendorIsdn::VendorIsdn;
  void establish(device::Tei tei) override { tell(driver_.establish, tei); }
  void send(device::Tei tei, Bytes message) override {
    tell(driver_.send_message, tei, message.data(), message.size());
  }
  void broadcast(Bytes message) override { tell(driver_.broadcast, message.data(), message.size()); }
};

template <class Driver>
Result<> add_isdn_port(gm_stack& stack, ExchangePart& part, const gm_isdn_driver& given,
                       device::Extension place, gm_port* port) {
  if constexpr (GM_WITH_ISDN) {
    auto driver = std::make_unique<Driver>(stack, given);
    const device::IsdnMode mode =
        given.point_to_point ? device::IsdnMode::PointToPoint : device::IsdnMode::Multipoint;
    const auto added =
        part.exchange.add_port(*driver, std::move(place), {.mode = mode, .wideband = given.wideband});
    return part.keep(added, std::move(driver), port);
  }
  return fail(Errc::Unsupported, "gmstack was built without ISDN (GM_WITH_ISDN=OFF)");
}

}  // namespace

gm_result gm_isdn_add(gm_stack* stack, const gm_isdn_driver* driver, const gm_extension* extension,
                      gm_port* port) {
  return run_on_exchange(stack, [&](ExchangePart& part) -> Result<> {
    if (port == nullptr) return is_null("port");
    const auto given = read_required(driver, "gm_isdn_driver");
    if (!given) return fail(given.error());
    auto place = read_extension(*stack, extension);
    if (!place) return fail(place.error());
    const bool moves_frames = given->activate != nullptr && given->send_frame != nullptr;
    const bool has_layer_2 =
        given->establish != nullptr && given->send_message != nullptr && given->broadcast != nullptr;
    if (moves_frames == has_layer_2)
      return fail(Errc::InvalidArgument,
                  "set either activate and send_frame, or establish, send_message and broadcast");
    return moves_frames ? add_isdn_port<VendorFrames>(*stack, part, *given, std::move(*place), port)
                        : add_isdn_port<VendorLinks>(*stack, part, *given, std::move(*place), port);
  });
}

gm_result gm_isdn_activation(gm_stack* stack, gm_port port, bool active) {
  return run_on_port<VendorFrames>(stack, port, [&](VendorFrames& driver) -> Result<> {
    driver.input().activation(active);
    return {};
  });
}

gm_result gm_isdn_frame(gm_stack* stack, gm_port port, const uint8_t* octets, size_t length) {
  return run_on_port<VendorFrames>(stack, port, [&](VendorFrames& driver) {
    return read_array(octets, length, "octets").map([&](Bytes frame) { driver.input().frame(frame); });
  });
}

gm_result gm_isdn_link(gm_stack* stack, gm_port port, uint8_t tei, bool up) {
  return run_on_port<VendorLinks>(stack, port, [&](VendorLinks& driver) -> Result<> {
    up ? driver.input().established(tei) : driver.input().released(tei);
    return {};
  });
}

gm_result gm_isdn_message(gm_stack* stack, gm_port port, uint8_t tei, const uint8_t* octets, size_t length) {
  return run_on_port<VendorLinks>(stack, port, [&](VendorLinks& driver) {
    return read_array(octets, length, "octets").map([&](Bytes message) {
      driver.input().message(tei, message);
    });
  });
}
