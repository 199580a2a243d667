/// @file
/// The bound on everything that a peer can make grow.
#pragma once

#include <cstddef>

namespace gm {

/// Each default is above what real networks send. Past a limit comes Errc::LimitExceeded or a SIP refusal.
struct Limits {
  std::size_t message_bytes = 64 * 1024;
  std::size_t headers = 256;  ///< Header lines in a message.
  std::size_t multipart_depth = 4;
  std::size_t multipart_parts = 32;
  std::size_t sdp_media = 16;      ///< `m=` lines in a description.
  std::size_t transactions = 512;  ///< Counted apart for each role, so that a peer cannot use up ours.
  std::size_t calls = 64;
  std::size_t early_dialogs = 32;  ///< Forks of one call.
  std::size_t subscriptions = 64;
  std::size_t connections = 32;
  std::size_t queued_bytes = 256 * 1024;  ///< Unsent, on one connection.
  std::size_t dns_records = 64;           ///< Used of one answer.
  std::size_t dns_cache_entries = 256;
};

}  // namespace gm
