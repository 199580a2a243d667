// The network's calls, and what it knows of the device's bindings.
#pragma once

#include <list>
#include <map>

#include "network_call.hpp"

namespace gm::bench {

class CallServer {
 public:
  CallServer(Carrier& carrier, const CallHabits& habits) : carrier_(carrier), habits_(habits) {}

  /// Takes each request that belongs to a call, and returns whether it did.
  bool serve(const testkit::Received& request);
  /// Sees every message in both directions.
  void see(const testkit::Flow& flow, bool from_device, const sip::MessageView& message);
  /// `party` calls `number`. False if that has no binding.
  bool call(const std::string& party, const std::string& number);

  /// A proxy that is killed takes its pending INVITEs with it. Answered calls live on in the core.
  void on_proxy_killed(std::size_t proxy);

  /// Whether this is an initial INVITE that the server has not seen.
  bool is_new_call(const sip::MessageView& request);
  /// One call of a user can be several of these, as an emergency call starts again.
  std::list<NetworkCall>& calls() { return calls_; }
  /// Drops all state, so that it does not count as the device's memory.
  void forget();

 private:
  NetworkCall* find(std::string_view call_id);

  Carrier& carrier_;
  CallHabits habits_;
  std::list<NetworkCall> calls_;
  std::map<std::string, std::string, std::less<>> contacts_;
};

}  // namespace gm::bench
