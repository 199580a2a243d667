// One gateway with one line, and an exchange for its phones.
#pragma once

#include <list>
#include <map>

#include "gm/device/exchange.hpp"
#include "user.hpp"

namespace gm::demo {

class Device {
 public:
  /// The line has the owner's number, and rings the owner's phone.
  Device(Platform& platform, Person owner);
  Result<> start(const tr114::NetworkConfig& network, const std::string& password);
  /// A further phone, which only internal calls ring.
  Result<User*> add_extension(const std::string& name, const std::string& digits, rtp::Hertz voice);

  User& owner() { return users_.front(); }
  const Person& person() const { return users_.front().person(); }
  const std::list<User>& users() const { return users_; }
  tr114::UserAgent& agent() { return *agent_; }
  tr114::LineId line() const { return line_; }
  bool is_registered() const { return agent_->is_registered(line_); }

 private:
  Result<> plug_in(User& user, device::Extension extension);

  Platform& platform_;
  std::unique_ptr<rtp::Dsp> dsp_;
  std::unique_ptr<rtp::SoftwareEngine> engine_;
  std::list<User> users_;
  std::map<device::PortId, User*> user_at_;
  std::optional<tr114::UserAgent> agent_;
  tr114::LineId line_;
  std::optional<device::Exchange> exchange_;
};

}  // namespace gm::demo
