// Makes the call that the dial plan has chosen. One that cannot be made gets its record here.
#pragma once

#include "exchange/services/call_services.hpp"
#include "exchange/services/emergency_calls.hpp"

namespace gm::device {

class Dialler {
 public:
  Dialler(const ExchangeConfig& config, Members& members, Connections& connections, CallServices& services,
          EmergencyCalls& emergencies, CallLog& log)
      : config_(config),
        members_(members),
        connections_(connections),
        services_(services),
        emergencies_(emergencies),
        log_(log) {}

  /// For any kind of destination but a local code.
  Result<PortCallId> dial(const PortUser& user, const Destination& destination, tr114::DialOptions options);

 private:
  Result<PortCallId> dial_outside(const PortUser& user, const Destination& destination,
                                  tr114::DialOptions options);
  Result<PortCallId> pick_up(const PortUser& user, const tr114::MediaOptions& media);
  void record_failure(PortId port, const Destination& destination, const Error& error);

  const ExchangeConfig& config_;
  Members& members_;
  Connections& connections_;
  CallServices& services_;
  EmergencyCalls& emergencies_;
  CallLog& log_;
};

/// Does what a code for the device asks, and returns the tone that answers it.
Result<Sound> run_local_code(const Destination& destination);

}  // namespace gm::device
