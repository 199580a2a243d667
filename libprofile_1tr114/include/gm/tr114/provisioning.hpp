/// @file
/// SVC-13: a user agent's settings under their TR-104 names, for the vendor's own TR-069 client.
/// docs/provisioning.md lists the names.
///
///     auto voice = tr114::Provisioning::create(agent, {.lines = {{}, {}}});
///     auto done = voice->set({{"Device.Services.VoiceService.1.SIP.Client.1.AuthPassword", "secret"}});
///     auto all = voice->get("Device.Services.VoiceService.1.SIP.Client.");
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "gm/tr114/user_agent.hpp"

namespace gm::tr114 {

enum class DataModel : std::uint8_t {
  Tr104Issue1,  ///< VoiceService:1, with `VoiceProfile.1.Line.{i}.`
  Tr104Issue2,  ///< VoiceService:2, with `SIP.Client.{i}.`
};

struct ProvisioningOptions {
  DataModel model = DataModel::Tr104Issue2;
  /// The path of the service object. It ends with a dot.
  std::string root = "Device.Services.VoiceService.1.";
  /// The device's 1 to 64 lines, as they leave the factory. One without a number is disabled.
  std::vector<LineConfig> lines{};
  /// Keep what was set, passwords included, in UserAgentConfig::store, and start from it.
  bool remember = true;
};

/// More types may be added.
enum class ParameterType : std::uint8_t { String, Boolean, UnsignedInt };
/// The name in XML Schema, such as `unsignedInt`.
std::string_view to_string(ParameterType type);

struct Parameter {
  std::string name{};   ///< The whole path.
  std::string value{};  ///< A password is always empty.
  ParameterType type = ParameterType::String;
  bool writable = false;
};

struct ParameterValue {
  std::string name{};
  std::string value{};
};

/// With the numbers of TR-069 A.5.1. More codes may be added.
enum class FaultCode : std::uint16_t {
  RequestDenied = 9001,  ///< The agent has been shut down, or a policy callback is running.
  InternalError = 9002,  ///< The store has failed.
  InvalidArguments = 9003,
  InvalidName = 9005,
  InvalidType = 9006,
  InvalidValue = 9007,
  NotWritable = 9008,
};

struct ParameterFault {
  std::string name{};
  FaultCode code = FaultCode::InvalidValue;
  std::string cause{};
};

/// No cause holds a password.
struct Fault {
  FaultCode code = FaultCode::InternalError;
  std::string cause{};
  std::vector<ParameterFault> parameters{};  ///< From set(): a SetParameterValuesFault each.
};

template <class T>
using Provisioned = tl::expected<T, Fault>;

/// With the numbers of SetParameterValuesResponse's Status.
enum class SetStatus : std::uint8_t {
  Applied = 0,
  Pending = 1,  ///< It is committed, and takes effect by itself when the calls in its way have ended.
};

/// It is used on the agent's thread. Destroying it leaves the lines, and what is pending still takes effect.
/// One that was moved from can only be destroyed or assigned to.
class Provisioning {
 public:
  /// Adds the lines to the agent, which must outlive the result, may be moved, and can have only one in its
  /// life. What was never set has the value of the agent's configuration.
  static Result<Provisioning> create(UserAgent& agent, const ProvisioningOptions& options);
  Provisioning(Provisioning&& other) noexcept;
  Provisioning& operator=(Provisioning&& other) noexcept;
  ~Provisioning();

  /// One parameter, or all below a path that ends with a dot or is empty. Settings are shown as they were
  /// set, also while they are pending; status is live.
  Provisioned<std::vector<Parameter>> get(std::string_view path) const;
  /// Commits all of the values, or none. It ends no call, and a line that is not affected sends nothing.
  Provisioned<SetStatus> set(const std::vector<ParameterValue>& values);
  /// Whether anything that was set still waits for a call to end.
  bool pending() const;

  /// Those of the instances 1, 2, ... They never change, whatever is set: give them to the ports.
  std::vector<LineId> lines() const;

 private:
  class State;
  explicit Provisioning(std::shared_ptr<State> state);

  std::shared_ptr<State> state_;
};

}  // namespace gm::tr114
