#include "isdn/codec/frame.hpp"

namespace gm::device::isdn {
namespace {

constexpr std::uint8_t unnumbered_poll_bit = 0x10;

bool has_numbers(FrameType type) {
  return (octet(type) & 3) != 3;
}

// Q.921 table 5
bool is_defined(const Frame& frame) {
  const std::size_t size = frame.information.size();
  switch (frame.type) {
    case FrameType::Information:
    case FrameType::Unnumbered: return frame.command && size <= longest_message;
    case FrameType::ReceiveReady:
    case FrameType::ReceiveNotReady:
    case FrameType::Reject: return size == 0;
    case FrameType::Sabme:
    case FrameType::Disconnect: return frame.command && size == 0;
    case FrameType::DisconnectedMode:
    case FrameType::Acknowledge: return !frame.command && size == 0;
    case FrameType::FrameReject: return !frame.command;
    case FrameType::Xid: return true;
    default: return false;
  }
}

}  // namespace

Parsed<Frame> parse_frame(Bytes octets, Side from) {
  if (octets.size() < 3) return malformed("the frame is too short", octets.size());
  if ((octets[0] & 1) != 0 || (octets[1] & 1) == 0) return malformed("the address is not of two octets", 0);
  Frame frame{.sapi = octet(octets[0] >> 2),
              .tei = octet(octets[1] >> 1),
              .command = ((octets[0] & 2) != 0) == (from == Side::Network)};
  const std::uint8_t control = octets[2];
  if (has_numbers(FrameType{control})) {
    if (octets.size() < 4) return malformed("the control field is cut short", 3);
    const bool is_information = (control & 1) == 0;
    frame.type = is_information ? FrameType::Information : FrameType{control};
    frame.sent = is_information ? octet(control >> 1) : 0;
    frame.received = octet(octets[3] >> 1);
    frame.poll = (octets[3] & 1) != 0;
    frame.information = octets.subspan(4);
  } else {
    frame.type = FrameType{octet(control & ~unnumbered_poll_bit)};
    frame.poll = (control & unnumbered_poll_bit) != 0;
    frame.information = octets.subspan(3);
  }
  if (!is_defined(frame)) frame.type = FrameType::Bad;
  return frame;
}

Octets write_frame(const Frame& frame, Side from) {
  Octets out{frame.sapi << 2 | (frame.command == (from == Side::Network) ? 2 : 0), frame.tei << 1 | 1};
  if (has_numbers(frame.type)) {
    out.add(frame.type == FrameType::Information ? octet(frame.sent << 1) : octet(frame.type));
    out.add(octet(frame.received << 1 | (frame.poll ? 1 : 0)));
  } else {
    out.add(octet(octet(frame.type) | (frame.poll ? unnumbered_poll_bit : 0)));
  }
  return out.add(frame.information);
}

}  // namespace gm::device::isdn
