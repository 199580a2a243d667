#include "stage.hpp"

#include <fmt/format.h>

#include "gm/testkit/audio.hpp"
#include "wav_file.hpp"

namespace gm::demo {
namespace {

constexpr Duration patience = std::chrono::seconds(15);
constexpr std::size_t half_second = static_cast<std::size_t>(User::rate) / 2;

}  // namespace

Stage::Stage(std::string folder)
    : folder_(std::move(folder)),
      network_(platform_.loop(), testkit::runner(platform_),
               [this](const std::string& text) { step(fail(Errc::InvalidState, text)); },
               {.services = {.registrar = true, .routing = true}}) {
  step(files::CaptureFile::create(folder_ + "/demo.pcap").map([this](auto file) {
    capture_ = std::move(file);
  }));
  // Both ends of each packet are in this process, so it would otherwise be there twice.
  platform_.add_tap([this](const Packet& packet) {
    if (capture_ && packet.outgoing) capture_->write(packet);
  });
  for (int count = 0; count < 2; ++count) {
    step(
        network_.add_proxy(platform_, {{IpAddress::loopback(Family::V4), {}}}).map([this](std::size_t proxy) {
          directory_.add_proxy(network_.address(proxy).port);
        }));
  }
  network_.observe(
      [this](const auto& flow, bool from_device, const auto& message) { note(flow, from_device, message); });
}

Device& Stage::add_device(const Person& owner, const std::string& password) {
  Device& device = devices_.emplace_back(directory_, owner);
  network_.add_account(owner.number, password);
  if (outcome_) step(device.start({.domain = network_.options().domain}, password));
  wait_for(owner.name + " to register", [&] { return device.is_registered(); });
  return device;
}

void Stage::note(const testkit::Flow& flow, bool from_device, const sip::MessageView& message) {
  std::string& name = names_[flow.device];
  for (const Device& device : devices_) {
    if (name.empty() && device.person().number == message.from().uri.user) name = device.person().name;
  }
  const std::string proxy = fmt::format("proxy {}", flow.proxy + 1);
  ladder_.add(platform_.loop().now() - start_, from_device ? name : proxy, from_device ? proxy : name,
              message);
}

void Stage::scene(const std::string& title) {
  // Lets the answers to the last messages arrive.
  platform_.run_until([] { return false; }, std::chrono::milliseconds(100));
  fmt::print("{}{}", std::exchange(ladder_, {}).text(), std::exchange(findings_, {}));
  if (outcome_ && !title.empty()) fmt::print("\n== {}\n\n", title);
  std::fflush(stdout);
}

void Stage::step(const Result<>& result) {
  if (outcome_) outcome_ = result;
}

void Stage::wait_for(const std::string& what, const std::function<bool()>& done) {
  if (outcome_ && !platform_.run_until(done, patience))
    step(fail(Errc::Timeout, "waited in vain for " + what));
}

void Stage::hear(const User& listener, rtp::Hertz tone, const std::string& what, double share) {
  std::size_t judged = listener.heard().size();
  double found = 0;
  wait_for(fmt::format("{} to hear {}", listener.person().name, what), [&] {
    const rtp::Samples heard = listener.heard();
    if (heard.size() >= judged + half_second) {
      judged = heard.size();
      found = testkit::tone_share(heard.last(half_second), tone, User::rate);
    }
    return found >= share;
  });
  if (!outcome_) return;
  findings_ += fmt::format("  {} hears {}: {:.0f} % of the sound is at {} Hz.\n", listener.person().name,
                           what, found * 100, tone.value);
}

Result<> Stage::finish() {
  for (Device& device : devices_) {
    bool done = false;
    if (outcome_) device.agent().shutdown([&done] { done = true; });
    if (outcome_) platform_.run_until([&] { return done; }, patience);
    for (const User& user : device.users()) {
      const std::string path = fmt::format("{}/{}.wav", folder_, user.person().name);
      step(files::WavWriter::create(path, static_cast<int>(User::rate)).and_then([&](files::WavWriter file) {
        return file.write(user.heard());
      }));
    }
  }
  scene("");
  if (capture_) step(capture_->flush());
  return outcome_;
}

}  // namespace gm::demo
