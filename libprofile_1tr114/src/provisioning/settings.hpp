// What TR-104's parameters come to, in the agent's terms.
#pragma once

#include "call/call_table.hpp"

namespace gm::tr114::tr104 {

// A change of any of these makes every line register anew.
struct NetworkSettings {
  static NetworkSettings of(const UserAgentConfig& config);
  void write_to(UserAgentConfig& config) const;

  std::string domain;
  std::string proxy;
  std::string registrar;
  TransportChoice transport = TransportChoice::Udp;
  Port local_port;
  std::chrono::seconds expiry{};
  std::chrono::seconds retry_interval{};
  Duration t1{};
  Duration t2{};
  Duration t4{};
  friend bool operator==(const NetworkSettings&, const NetworkSettings&) = default;
};

// These hold for all calls, and need no new registration.
struct MediaSettings {
  static MediaSettings of(const UserAgentConfig& config);
  void write_to(UserAgentConfig& config) const;

  Port first_port;
  Port last_port;
  Dscp dscp;
  bool telephone_events = true;
  std::uint8_t event_payload_type = 0;
  SrtpUse srtp = SrtpUse::WithTls;
  friend bool operator==(const MediaSettings&, const MediaSettings&) = default;
};

struct LineSettings {
  Account account;
  bool incomplete = false;  // The line is meant to be on, but lacks a number or a domain.
  LineMedia media;
  LineSwitches switches;
};

struct Settings {
  NetworkSettings network;
  MediaSettings media;
  std::vector<LineSettings> lines;
};

}  // namespace gm::tr114::tr104
