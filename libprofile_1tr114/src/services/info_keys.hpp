// Sends keys in INFO requests, for a PBX that wants them so (CallRules::keys_by_info).
#pragma once

#include <list>

#include "call/call_table.hpp"

namespace gm::tr114 {

// A call has one such INFO out at a time, so that its keys cannot overtake each other.
class InfoKeys {
 public:
  InfoKeys(const CallEnvironment& env, const CallTable& calls) : env_(env), calls_(calls) {}

  // The call must be answered.
  Result<> send(const Call& call, std::string_view keys, const rtp::DigitOptions& options);
  // Takes the final response to any request in a dialog.
  void on_completed(const sip::SessionEvent& event);

 private:
  struct Key {
    char name = 0;
    rtp::DigitOptions options;
  };
  struct Queue {
    Queue(EventLoop& loop, CallId id) : call(id), timer(loop) {}
    CallId call;
    std::vector<Key> keys;
    sip::RequestId pending;
    TimePoint next_key;  // The key that is out has been pressed and released by then.
    Timer timer;
  };
  using Entry = std::list<Queue>::iterator;

  Result<> send_next(Entry queue);

  const CallEnvironment& env_;
  const CallTable& calls_;
  std::list<Queue> queues_;
};

}  // namespace gm::tr114
