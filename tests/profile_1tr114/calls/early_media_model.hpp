// A naive model of Amendment 6, which shares no code with the stack.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "gm/tr114/call.hpp"

namespace gm::test {

// The amendment's variables, one map each, stepped a millisecond at a time.
struct Model {
  using Dialog = std::uint64_t;
  using Hearing = tr114::Hearing;

  std::map<Dialog, std::string> pem;
  std::map<Dialog, bool> sdp, rang, rtp;
  std::vector<Dialog> controllers;  // All that ever had control, oldest first.
  std::vector<Dialog> speakers;     // By their last message, oldest first.
  Dialog control = 0;
  Dialog waiting_180 = 0;
  int timer_rtp = 0;

  bool backward(Dialog x) { return sdp[x] && (pem[x].empty() || pem[x].starts_with("send")); }
  bool forward(Dialog x) { return sdp[x] && (pem[x] == "sendrecv" || pem[x] == "recvonly"); }

  Hearing heard() {
    if (control == 0) return Hearing::Silence;
    const Hearing without_media = rang[control] ? Hearing::RingingTone : Hearing::Silence;
    if (pem[control] == "inactive" || pem[control] == "recvonly" || !sdp[control]) return without_media;
    if (rtp[control]) return Hearing::Remote;
    return timer_rtp > 0 ? Hearing::Silence : without_media;
  }

  void sniff() {
    timer_rtp = control != 0 && backward(control) && !rtp[control] ? 500 : 0;
    waiting_180 = 0;
  }

  void switch_to(Dialog x) {
    control = x;
    if (x != 0) controllers.push_back(x);
    sniff();
  }

  void message(Dialog x, const std::string& header, bool has_sdp, bool is_180) {
    const bool initial = control == 0 && (!header.empty() || has_sdp || is_180);
    const bool case_a = header == "sendonly" || header == "sendrecv";
    const bool case_c = has_sdp && !sdp[x] && header.empty() && pem[x].empty();
    const bool case_d = is_180 && heard() == Hearing::Silence && timer_rtp == 0;
    const bool was_backward = backward(x);
    if (!header.empty()) pem[x] = header;
    if (has_sdp) sdp[x] = true;
    if (is_180) rang[x] = true;
    std::erase(speakers, x);
    speakers.push_back(x);
    if (x == control) {
      if (backward(x) != was_backward) sniff();
    } else if (initial || case_a || case_c || case_d) {
      switch_to(x);
    } else if (is_180 && timer_rtp > 0) {
      waiting_180 = x;
    }
  }

  void response_199(Dialog x) {
    std::erase(controllers, x);
    std::erase(speakers, x);
    if (waiting_180 == x) waiting_180 = 0;
    if (x != control) return;
    Dialog next = 0;
    for (const Dialog y : speakers) next = sdp[y] || !pem[y].empty() ? y : next;
    for (const Dialog y : speakers) next = rang[y] ? y : next;
    switch_to(controllers.empty() ? next : controllers.back());
  }

  void packets(Dialog x, bool flowing) {
    rtp[x] = flowing;
    if (flowing && x == control) timer_rtp = 0;
  }

  void millisecond() {
    if (timer_rtp == 0) return;
    if (--timer_rtp > 0) return;
    if (waiting_180 != 0 && heard() == Hearing::Silence) switch_to(waiting_180);
  }
};

}  // namespace gm::test
