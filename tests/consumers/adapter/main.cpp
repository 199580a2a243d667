// One port of the adapter calls the other through the test kit's network, on loopback.
// Written against release 0.1. Every later release must compile it unchanged.
#include <algorithm>
#include <gm/testkit/audio.hpp>
#include <gm/testkit/network.hpp>
#include <stdexcept>
#include <thread>

#include "adapter.hpp"

using namespace std::chrono_literals;

namespace {

void require(const gm::Result<>& result) {
  if (!result) throw std::runtime_error(result.error().cause);
}

class Bench {
 public:
  Bench() {
    const gm::Endpoint loopback{.address = gm::IpAddress::loopback(gm::Family::V4)};
    require(network_.add_proxy(adapter_.platform, {.address = loopback}).map([](std::size_t) {}));
    for (const char* number : Adapter::numbers) network_.add_account(number, "secret");
    require(adapter_.start(network_.address()));
    wait_for("both lines are registered", [&] {
      return std::ranges::all_of(adapter_.agent->lines(),
                                 [&](auto line) { return adapter_.agent->is_registered(line); });
    });
  }

  void call() {
    Socket& first = adapter_.sockets[0];
    Socket& second = adapter_.sockets[1];
    // As the chip's interrupt thread would report it.
    std::jthread([&] { adapter_.platform.loop().post([&] { first.input->off_hook(); }); }).join();
    wait_for_tone("the dial tone", first, gm::rtp::Hertz{425});
    for (const char key : std::string(Adapter::numbers[1]) + "#") first.input->key(key);
    wait_for("the bell rings", [&] { return second.bell && adapter_.caller == Adapter::numbers[0]; });
    second.input->off_hook();
    wait_for_tone("the callee", first, Adapter::voices[1]);
    wait_for_tone("the caller", second, Adapter::voices[0]);
    first.input->on_hook();
    wait_for("both calls have ended", [&] {
      const auto ended = [](const auto& entry) { return entry.second == gm::tr114::CallState::Ended; };
      return std::ranges::count_if(adapter_.calls, ended) == 2;
    });
  }

  void shut_down() {
    bool done = false;
    adapter_.agent->shutdown([&] { done = true; });
    wait_for("the lines are deregistered", [&] { return done && !network_.binding(Adapter::numbers[0]); });
  }

 private:
  bool run_until(const std::function<bool()>& done, gm::Duration limit) {
    const auto end = std::chrono::steady_clock::now() + limit;
    while (!done() && std::chrono::steady_clock::now() < end) context_.run_one_for(10ms);
    return done();
  }

  void wait_for(const std::string& what, const std::function<bool()>& done) {
    if (!run_until(done, 30s)) throw std::runtime_error("waited in vain: " + what);
    if (!faults_.empty()) throw std::runtime_error(faults_);
    std::printf("ok: %s\n", what.c_str());
  }

  void wait_for_tone(const std::string& what, const Socket& socket, gm::rtp::Hertz tone) {
    wait_for("hears " + what, [&] { return gm::testkit::tone_share(socket.heard, tone) > 0.8; });
  }

  boost::asio::io_context context_;
  Adapter adapter_{context_};
  std::string faults_;
  gm::testkit::Network network_{
      adapter_.platform.loop(),
      [this](const auto& done, gm::Duration limit) { return run_until(done, limit); },
      [this](const std::string& text) { faults_ += text; },
      {.services = {.registrar = true, .routing = true}}};
};

}  // namespace

int main() try {
  Bench bench;
  bench.call();
  bench.shut_down();
} catch (const std::exception& error) {
  std::printf("FAILED: %s\n", error.what());
  return 1;
}
