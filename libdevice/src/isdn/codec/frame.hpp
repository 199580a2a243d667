// Q.921 frames (clauses 2 and 3), as the network side reads and writes them.
#pragma once

#include "gm/device/isdn_driver.hpp"
#include "isdn/codec/octets.hpp"

namespace gm::device::isdn {

inline constexpr std::uint8_t call_control_sapi = 0;
inline constexpr std::uint8_t management_sapi = 63;
inline constexpr Tei first_assigned_tei = 64;
inline constexpr Tei all_terminals = 127;

/// By the first octet of the control field, without its numbers and the P/F bit.
enum class FrameType : std::uint8_t {
  Information = 0x00,
  ReceiveReady = 0x01,
  ReceiveNotReady = 0x05,
  Reject = 0x09,
  Sabme = 0x6f,
  DisconnectedMode = 0x0f,
  Unnumbered = 0x03,
  Disconnect = 0x43,
  Acknowledge = 0x63,
  FrameReject = 0x87,
  Xid = 0xaf,
  Bad = 0xff,  ///< Q.921 5.8.5: undefined, or of the wrong length.
};

struct Frame {
  std::uint8_t sapi = call_control_sapi;
  Tei tei = 0;
  bool command = true;
  FrameType type = FrameType::Unnumbered;
  bool poll = false;          ///< In a response, the final bit.
  std::uint8_t sent = 0;      ///< N(S)
  std::uint8_t received = 0;  ///< N(R)
  Bytes information{};
};

/// The C/R bit of a command depends on who sends it.
enum class Side : std::uint8_t { Network, Terminal };

/// An error is an invalid frame of Q.921 2.9, which is dropped unnoticed. The result views `octets`.
Parsed<Frame> parse_frame(Bytes octets, Side from = Side::Terminal);
Octets write_frame(const Frame& frame, Side from = Side::Network);

}  // namespace gm::device::isdn
