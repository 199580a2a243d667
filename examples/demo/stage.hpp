// What the demo plays on: the test kit's network on loopback, the devices, the ladder and the capture.
#pragma once

#include <list>
#include <map>

#include "capture_file.hpp"
#include "device.hpp"
#include "directory.hpp"
#include "gm/platform/asio.hpp"
#include "gm/testkit/network.hpp"
#include "ladder.hpp"

namespace gm::demo {

/// The first step that fails is kept, and later ones are skipped.
class Stage {
 public:
  explicit Stage(std::string folder);

  testkit::Network& network() { return network_; }
  Platform& platform() { return platform_; }
  bool is_well() const { return outcome_.has_value(); }
  Device& add_device(const Person& owner, const std::string& password);

  /// Prints the ladder of the last scene, and the title of the next.
  void scene(const std::string& title);
  void step(const Result<>& result);
  void wait_for(const std::string& what, const std::function<bool()>& done);
  /// Waits until half a second of the listener's earpiece has at least that share of `tone`.
  void hear(const User& listener, rtp::Hertz tone, const std::string& what, double share = 0.9);

  /// Shuts the devices down and writes what each has heard.
  Result<> finish();

 private:
  void note(const testkit::Flow& flow, bool from_device, const sip::MessageView& message);

  std::string folder_;
  Result<> outcome_;
  std::unique_ptr<files::CaptureFile> capture_;
  AsioPlatform platform_;
  Directory directory_{platform_};
  TimePoint start_ = platform_.loop().now();
  testkit::Network network_;
  std::list<Device> devices_;
  std::map<Endpoint, std::string> names_;
  ladder::Ladder ladder_;
  std::string findings_;
};

}  // namespace gm::demo
