// A whole user agent with an exchange, driven by a script. The fuzzer's input is the script.
//
// Its first line has letters for the set-up (see Setup). Each step begins with `~` on a new line:
//
//     ~k ^0305550199#      the phone: ^ lifts it, _ hangs up, R is the flash key
//     ~h 0 **1             the application port does something: 0 dials, 2 answers; see Premises::use_handset
//     ~w 4000              milliseconds pass
//     ~r0a 180             answers the device's latest request (1: the one before), as the fork `a`
//     ~R0a 183             the same, reliably
//     ~n INVITE [URI]      a request outside any dialog
//     ~q0 BYE [URI]        a request in the latest dialog; also ACK, PRACK and CANCEL
//     ~x 40 3 text         the next message has `text` in place of 3 bytes at offset 40
//     ~b text              sends the text as it is
//     ~p bytes             sends a datagram to the device's RTP port, and runs frames
//     ~i0 bytes            a frame on the S0 bus, or a message from the terminal 0; in a file, in hex
//     ~u 0                 the bus goes down, or with 1 up
//     ~f 2                 a fault, or its end
//     ~a 3 0               the application does something to a call
//     ~e 0                 the application does something to the exchange
//
// A message's step goes on with header lines, which replace the network's own, an empty line and a body. In
// it,
// `$` and a letter stand for what the device has really sent: see FarEnd::expand.
#pragma once

#include <string_view>

#include "gm/platform/network.hpp"

namespace gm::fuzz {

/// `tap` sees each packet.
void play(std::string_view script, const PacketTap& tap = {});

}  // namespace gm::fuzz
