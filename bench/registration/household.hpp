// The people at the device. They dial, answer, hold and hang up at random moments, and each call is watched.
#pragma once

#include <list>

#include "call_watch.hpp"
#include "gm/rtp/software_engine.hpp"
#include "gm/tr114/user_agent.hpp"

namespace gm::bench {

class Household : private rtp::AudioDevice {
 public:
  Household(tr114::UserAgent& agent, rtp::SoftwareEngine& media, CallServer& server, const Faults& faults,
            WeekResult& result);

  /// Somebody dials a number or 112, or is called, on one of the lines with these numbers.
  void start_call(const std::vector<std::string>& numbers);
  /// `task` runs once, just before somebody next answers, holds, resumes or hangs up.
  void before_next_action(Task task) { before_next_action_ = std::move(task); }
  /// `task` runs again and again while 112 has been dialled and is not answered.
  void while_emergency_call_tries(Task task) { on_emergency_ = std::move(task); }
  /// Whether every call has ended, at the device and in the network.
  bool idle() const { return handsets_.empty(); }

 private:
  struct Handset {
    Handset(CallWatch call, rtp::ChannelId own_channel, EventLoop& loop)
        : watch(std::move(call)), channel(own_channel), timer(loop) {}

    CallWatch watch;
    rtp::ChannelId channel;
    Timer timer;
    std::uint64_t packets_received = 0;
  };

  void exchange(rtp::Samples /*earpiece*/, std::span<std::int16_t> /*microphone*/) override {}

  Handset& pick_up(const tr114::CallStatus& status, std::string party);
  Handset* find(tr114::CallId call);
  void dial(tr114::LineId line, const std::string& number);
  void on_status(const tr114::CallStatus& status);
  void on_incoming(const tr114::IncomingCall& call);
  void plan(Handset& handset, Duration longest);
  void act(Handset& handset);
  void tick();

  tr114::UserAgent& agent_;
  rtp::SoftwareEngine& media_;
  CallServer& server_;
  const Faults& faults_;
  WeekResult& result_;
  Random& random_;
  std::list<Handset> handsets_;
  Task before_next_action_;
  Task on_emergency_;
  Timer tick_timer_;
  unsigned parties_ = 0;
};

}  // namespace gm::bench
