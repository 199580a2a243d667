#include "agent/play.hpp"

#include <cstdio>
#include <cstdlib>

#include "agent/far_end.hpp"
#include "seeds.hpp"

namespace gm::fuzz {
namespace {

using namespace std::chrono_literals;

class Stage {
 public:
  Stage(Simulation& simulation, const Setup& setup)
      : simulation_(simulation), far_end_(simulation, setup), premises_(simulation, setup) {
    simulation.run_for(1s);
  }

  Log& log() { return premises_.host.log(); }

  void step(std::string_view text) {
    const std::uint8_t letter = take_byte(text);
    switch (letter) {
      case 'k': premises_.press(text); break;
      case 'w': wait(std::chrono::milliseconds(take_number(text))); break;
      case 'r':
      case 'R': far_end_.reply(text, letter == 'R'); break;
      case 'n': far_end_.request(text); break;
      case 'q': far_end_.request_in_dialog(text); break;
      case 'x': far_end_.damage_next(text); break;
      case 'b': far_end_.send_raw(text); break;
      case 'f': fault(take_number(text)); break;
      case 'i':
        if (const std::uint8_t tei = take_byte(text); premises_.bus)
          premises_.bus->receive(tei, Exact(text).bytes());
        break;
      case 'u':
        if (premises_.bus) premises_.bus->set_active(take_number(text) % 2 == 1);
        break;
      case 'p':
        far_end_.send_media(text);
        premises_.run_frame();
        premises_.run_frame();
        break;
      case 'h': {
        const unsigned action = take_number(text);
        premises_.use_handset(action, text);
        break;
      }
      case 'e': premises_.manage(take_number(text)); break;
      case 'a': {
        const unsigned action = take_number(text);
        premises_.act(action, take_number(text));
        break;
      }
      default: return;
    }
    simulation_.run_for(10ms);
    far_end_.read_responses();
  }

  /// Whatever has happened, 112 can be dialled once the network works, and the agent can be shut down.
  void finish() {
    for (const unsigned end_of_fault : {2, 6, 8}) fault(end_of_fault);
    simulation_.run_for(10ms);
    far_end_.behave();
    tr114::UserAgent& agent = *premises_.agent;
    const auto call = agent.dial(premises_.line, "112");
    require(call.has_value(), "112 can be dialled", call ? "" : call.error().cause);
    require(simulation_.run_until([&] { return far_end_.emergency_call_seen; },
                                  agent.config().profile.calls.emergency_wait),
            "a call to 112 reaches the network");

    if (premises_.bus) {
      premises_.bus->set_active(false);
      require(simulation_.run_until([&] { return premises_.bus->is_free(); }, 60s),
              "a dead bus frees its channels");
    }

    bool done = false;
    agent.shutdown([&] { done = true; });
    require(simulation_.run_until([&] { return done; }, 3s), "a shutdown ends");
    require(agent.calls().empty(), "no call outlasts a shutdown");

    premises_.hang_up();
    require(simulation_.run_until([&] { return !premises_.has_calls(); }, 5min),
            "no call outlasts its ports' users");
  }

 private:
  void wait(Duration wanted) {
    const Duration span = std::min(wanted, time_left_);
    time_left_ -= span;
    simulation_.run_for(span);
  }

  void fault(unsigned number) {
    switch (number %= 12) {
      case 0: return premises_.host.reset_streams();
      case 1:
      case 2: return premises_.host.set_online(number == 2);
      case 3:
      case 4: return far_end_.set_proxy_running(0, number == 4);
      case 5:
      case 6: return simulation_.dns().set_down(number == 5);
      case 7: simulation_.faults() = {.loss = 0.2, .duplication = 0.3, .jitter = 30ms}; return;
      case 8: simulation_.faults() = {}; return;
      case 9: simulation_.faults().mtu = 1000; return;
      case 10: return far_end_.set_proxy_running(1, false);
      default: return premises_.change_address();
    }
  }

  Simulation& simulation_;
  FarEnd far_end_;
  Premises premises_;
  Duration time_left_ = 35min;  ///< Enough for a registration and a session to run out.
};

void print_packet(const Packet& packet) {
  const std::string ends = packet.from.to_string() + " -> " + packet.to.to_string();
  const std::string text(as_text(packet.data));
  std::fprintf(stderr, "--- %.3f s, %s\n%s\n",
               std::chrono::duration<double>(packet.time.time_since_epoch()).count(), ends.c_str(),
               text.c_str());
}

}  // namespace

void play(std::string_view script, const PacketTap& tap) {
  constexpr std::size_t most_steps = 60;
  const std::vector<std::string_view> steps = split(script, step_mark);
  Simulation simulation;
  if (tap) {
    simulation.add_tap(tap);
  } else if (std::getenv("GM_FUZZ_PACKETS") != nullptr) {
    simulation.add_tap(print_packet);
  }
  {
    Stage stage(simulation, Setup(steps[0].substr(0, 8)));
    const bool script_knows_password = script.find(own_password) != script.npos;
    stage.log().set_sink(
        [=](LogLevel /*level*/, std::string_view /*component*/, std::string_view text) {
          require(script_knows_password || text.find(own_password) == text.npos, "no password is logged",
                  text);
        },
        LogLevel::Debug);
    for (std::size_t i = 1; i < std::min(steps.size(), most_steps); ++i) stage.step(steps[i]);
    stage.finish();
  }
  // A task that has outlived its owner runs now.
  simulation.run_for(24h);
  require(simulation.pending() == 0, "no timer outlasts the agent");
}

Target agent_target() {
  return {"agent", [](std::string_view script) { play(script); }, scripts, {step_mark, step_mark, "\n"}};
}

}  // namespace gm::fuzz
