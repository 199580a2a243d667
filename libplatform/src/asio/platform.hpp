/// @file
/// The parts of an AsioPlatform.
#pragma once

#include "asio/environment.hpp"
#include "asio/event_loop.hpp"
#include "gm/platform/asio.hpp"
#include "openssl/crypto.hpp"

namespace gm {

struct AsioPlatform::State {
  explicit State(std::unique_ptr<native::Reactor> on);
  ~State();
  State(const State&) = delete;
  State& operator=(const State&) = delete;

  std::unique_ptr<native::Reactor> reactor;
  native::Loop loop;
  native::Environment environment;
  std::unique_ptr<Network> network;
  openssl::SystemRandom random;
  openssl::EvpHashes hashes;
  Log log;
  bool stopped = false;
};

}  // namespace gm
