// A door phone and a cordless handset on one exchange, with an account at a PBX. In virtual time.
// Every later release must compile it unchanged.
#include <cstdio>
#include <gm/device/exchange.hpp>
#include <gm/platform/simulation.hpp>
#include <gm/rtp/software_engine.hpp>
#include <gm/testkit/network.hpp>
#include <stdexcept>

using namespace std::chrono_literals;
using gm::device::CallDirection;
using gm::device::CallOutcome;

namespace {

void expect(bool holds, const std::string& what) {
  if (!holds) throw std::runtime_error(what);
  std::printf("ok: %s\n", what.c_str());
}

struct Silence final : gm::rtp::AudioDevice {
  void exchange(gm::rtp::Samples /*earpiece*/, std::span<std::int16_t> /*microphone*/) override {}
};

class House {
 public:
  House() {
    const gm::Endpoint pbx = *gm::Endpoint::parse("192.0.2.1:5060");
    network_.add_proxy(simulation_.add_host("192.0.2.1"), {.address = pbx}).value();
    network_.add_account("1000", "right");

    const gm::device::Line line{agent_, line_};
    door_ = exchange_.add_application_port(media_->add_channel(audio_), {.name = "Door"}).value();
    handset_ = exchange_
                   .add_application_port(media_->add_channel(audio_), {.lines = {line}, .number = "21"},
                                         {.on_ring = [this](const auto& bell) { rings_ = bell.on; }})
                   .value();
  }

  void correct_the_password() {
    simulation_.run_for(1min);
    expect(!agent_.is_registered(line_), "a wrong password is refused");
    expect(agent_.update_line(line_, {.number = "1000", .password = "right"}).has_value(), "it is corrected");
    simulation_.run_for(5s);
    expect(agent_.is_registered(line_), "the line registers under its old id");
  }

  void call_from_the_door() {
    expect(door_.dial("**21").has_value() && settle() && rings_, "the door rings the handset");
    expect(handset_.answer().has_value() && settle(), "the handset answers");
    expect(door_.hang_up().has_value() && settle(), "the door hangs up");
    const gm::device::CallRecord record = exchange_.records().at(0);
    expect(record.direction == CallDirection::Internal && record.outcome == CallOutcome::Answered &&
               record.other_port == handset_.id(),
           "the internal call is listed");
  }

  void dial_a_barred_number() {
    (void)handset_.dial("09001234567");
    expect(settle() && exchange_.records().back().outcome == CallOutcome::Barred, "the policy bars a call");
  }

  void screen_a_caller() {
    gm::testkit::Leg caller = network_.call("1000");
    expect(settle() && !rings_ && screening_, "a call waits for the lookup");
    expect(exchange_.decide(screening_, {.name = "Baker"}).has_value() && settle() && rings_,
           "then it rings");
    caller.cancel();
    expect(settle() && exchange_.records().back().outcome == CallOutcome::Missed &&
               exchange_.records().back().name == "Baker",
           "the missed call is listed by name");
  }

 private:
  bool settle() {
    simulation_.run_for(500ms);
    return true;
  }

  static gm::device::OutgoingDecision route(const gm::device::OutgoingCall& call) {
    using gm::device::OutgoingDecision;
    return call.destination.starts_with("+49900") ? OutgoingDecision::bar("premium")
                                                  : OutgoingDecision::allow();
  }

  gm::Simulation simulation_;
  gm::testkit::Network network_{simulation_.loop(),
                                gm::testkit::runner(simulation_),
                                [](const std::string& text) { std::printf("FAILED: %s\n", text.c_str()); },
                                {.profile = gm::tr114::generic(), .services = {.registrar = true}}};
  gm::Platform& host_ = simulation_.add_host("192.0.2.100");
  Silence audio_;
  std::unique_ptr<gm::rtp::SoftwareEngine> media_ = gm::rtp::make_software_engine(host_);
  gm::tr114::UserAgent agent_ =
      gm::tr114::UserAgent::create(
          host_, *media_,
          {.profile = gm::tr114::generic(), .network = {.domain = "ims.test", .proxy = "192.0.2.1"}})
          .value();
  gm::tr114::LineId line_ = agent_.add_line({.number = "1000", .password = "wrong"}).value();
  bool rings_ = false;
  gm::device::ScreeningId screening_;
  gm::device::Exchange exchange_ =
      gm::device::Exchange::create(host_, *media_, {.internal_prefix = "**", .route_outgoing = route},
                                   {.on_screening = [this](const auto& call) { screening_ = call.id; }})
          .value();
  gm::device::ApplicationPort door_;
  gm::device::ApplicationPort handset_;
};

}  // namespace

int main() try {
  House house;
  house.correct_the_password();
  house.call_from_the_door();
  house.dial_a_barred_number();
  house.screen_a_caller();
} catch (const std::exception& error) {
  std::printf("FAILED: %s\n", error.what());
  return 1;
}
