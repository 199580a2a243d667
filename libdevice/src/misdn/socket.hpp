// One socket of mISDN: a D or B channel, on which each packet is a primitive and its data.
// tests/kernel/spans.cpp holds the values to the kernel's <linux/mISDNif.h>.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "common/descriptor.hpp"
#include "gm/platform/bytes.hpp"

namespace gm::device::misdn {

enum class Protocol { NetworkS0 = 0x02, TerminalLapd = 0x10, RawB = 0x21 };

enum class Primitive : std::uint32_t {
  ActivateRequest = 0x0101,
  ActivateIndication = 0x0102,
  ActivateConfirm = 0x4102,
  DeactivateIndication = 0x0202,
  DataRequest = 0x2001,
  DataIndication = 0x2002,
  DataConfirm = 0x6002,
};

struct Packet {
  Primitive primitive{};
  Bytes data{};  ///< Valid until the next receive().
};

class Socket {
 public:
  /// `channel` is 0 for D, and 1 or 2 for B. `tei` counts only for Protocol::TerminalLapd.
  static Result<Socket> open(Protocol protocol, int card, int channel, std::uint8_t tei = 0);

  /// A packet that the kernel refuses is lost, as on a line.
  void send(Primitive primitive, Bytes data = {});
  /// None if nothing waits. An error means that the card has gone.
  Result<std::optional<Packet>> receive();

 private:
  explicit Socket(Descriptor descriptor) : descriptor_(std::move(descriptor)) {}

  Descriptor descriptor_;
  std::array<std::uint8_t, 2056> received_{};
};

}  // namespace gm::device::misdn
