"""tshark dissects each frame that the ISDN port sends in the tests of tests/isdn, which reach every message."""
import os
import struct
import subprocess

from lab.case import BIN, LabCase, main
from lab.isdn import dissect_d_channel

LINUX_LAPD = 177
# Sent by us; the hardware type of LAPD; an address of one octet, which says "network side"; the protocol.
FROM_NETWORK = struct.pack(">HHH8sH", 4, 8445, 1, b"\1", 0x30)
MESSAGE_TYPES = {0x01, 0x02, 0x03, 0x05, 0x07, 0x0d, 0x0f, 0x21, 0x22, 0x28, 0x30, 0x33, 0x37, 0x45, 0x46, 0x4d, 0x4e,
                 0x5a, 0x62, 0x6e, 0x75, 0x7d}


class Frames(LabCase):
    def dissect(self, frames):
        pcap = self.folder / "frames.pcap"
        packets = [FROM_NETWORK + bytes.fromhex(frame) for frame in frames]
        pcap.write_bytes(struct.pack("<IHHiIII", 0xa1b2c3d4, 2, 4, 0, 0, 65535, LINUX_LAPD) + b"".join(
            struct.pack("<IIII", 0, 0, len(packet), len(packet)) + packet for packet in packets))
        return dissect_d_channel(pcap, "frame")

    def test_tshark_has_no_remark_but_on_a_frame_that_is_wrong(self):
        log = self.folder / "frames.txt"
        subprocess.run([BIN.parent / "tests" / "bin" / "test_isdn"], env={**os.environ, "GM_ISDN_FRAMES": str(log)},
                       capture_output=True, check=True)
        frames = sorted(set(log.read_text().split()))
        cut_short = "0201000008018145087f82"
        count, types, remarks = self.dissect([cut_short, *frames])
        print(len(frames), "different frames")
        self.assertEqual((count, types), (len(frames) + 1, MESSAGE_TYPES))
        self.assertEqual([row[0] for row in remarks], ["1"], [(frames[int(row[0]) - 2], row) for row in remarks[1:]])


if __name__ == "__main__":
    main("tshark")
