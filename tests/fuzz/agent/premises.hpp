// The device under test: an agent, its media engine and an exchange. That has an analogue port (**1), an
// application port (**2) and perhaps an ISDN port (**3).
#pragma once

#include "agent/s0_bus.hpp"
#include "gm/device/exchange.hpp"
#include "gm/platform/simulation.hpp"
#include "gm/rtp/software_engine.hpp"

namespace gm::fuzz {

inline const std::string own_number = "+49305550100";
inline const std::string own_password = "pw-7Hq2xK";

/// The letters of a script's first line.
struct Setup {
  explicit Setup(std::string_view letters);

  bool tcp;                 ///< t
  bool tls;                 ///< s: with mediasec and SRTP.
  bool ipv6;                ///< 6
  bool dns;                 ///< d: two proxies, by SRV.
  bool netcologne;          ///< n
  bool features;            ///< f: every optional one, and video.
  bool two_lines;           ///< l
  bool small_limits;        ///< z
  bool scripted_registrar;  ///< m: the script answers REGISTER.
  bool isdn_frames;         ///< i: an ISDN port.
  bool isdn_messages;       ///< j: one whose driver has its own layer 2.
  bool point_to_point;      ///< p
  bool wideband;            ///< w
  bool generic;             ///< g: the generic profile.
  bool screening;           ///< c: calls wait for the application's decision.
};

class Premises : private device::PotsDriver, private rtp::AudioDevice {
 public:
  Premises(Simulation& simulation, const Setup& setup);
  ~Premises() override;

  void press(std::string_view keys);
  /// One of the things that an application can do, to its `which`th call.
  void act(unsigned action, unsigned which);
  /// One of the things that the application port's user can do. Some take `keys`.
  void use_handset(unsigned action, std::string_view keys);
  /// One of the things that an application can do to the exchange.
  void manage(unsigned action);
  /// Audio moves only when it is asked to, as it would take most of the time.
  void run_frame() {
    (void)engine_->run_frame(channel_);
    (void)engine_->run_frame(handset_channel_);
  }
  void change_address();
  /// Whether a port still has a call, internal ones included.
  bool has_calls() const { return !exchange_->calls().empty(); }
  /// Hangs up the analogue port and the application port.
  void hang_up();

  SimulatedHost& host;
  std::optional<tr114::UserAgent> agent;
  tr114::LineId line;
  std::optional<S0Bus> bus;

 private:
  device::PotsFeatures features() const override { return {true, true, true, true, true}; }
  rtp::ChannelId channel() const override { return channel_; }
  void attach(device::PotsInput* input) override { input_ = input; }
  void set_ringing(bool /*on*/) override {}
  void exchange(rtp::Samples /*earpiece*/, std::span<std::int16_t> /*microphone*/) override {}

  std::unique_ptr<rtp::Dsp> dsp_;
  std::unique_ptr<rtp::SoftwareEngine> engine_;
  rtp::ChannelId channel_;
  rtp::ChannelId handset_channel_;
  std::optional<device::Exchange> exchange_;
  device::ApplicationPort handset_;
  device::ScreeningId screening_;
  device::PotsInput* input_ = nullptr;
  bool off_hook_ = false;
  bool moved_ = false;
};

}  // namespace gm::fuzz
