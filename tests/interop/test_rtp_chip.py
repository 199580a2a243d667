"""examples/rtp_chip, with a thread of the test as its chip, calls baresip through Kamailio."""
import socket
import struct
import subprocess
import threading
import time
import wave

from lab.audio import Recording, wait_to_hear, write_tone
from lab.baresip import Baresip
from lab.case import BIN, DOMAIN, PASSWORD, LabCase, Process, main, wait_for
from lab.iad import Events
from lab.kamailio import Kamailio

DEVICE, PEER = "+49305550100", "+49305550101"
ALAW = ["-f", "alaw", "-ar", "8000"]


def ffmpeg(*arguments, data=None):
    return subprocess.run(["ffmpeg", "-y", *arguments], input=data, capture_output=True, check=True).stdout


class Chip:
    """It sends one tone as A-law, and keeps the packets that it is given."""
    hertz = 650

    def __init__(self, case):
        self.path, self.packets = case.folder / "chip.wav", []
        self._tone = ffmpeg("-i", write_tone(case.folder / "tone.wav", self.hertz, 1), *ALAW, "-")
        self._socket, self.far_end = map(case.enterContext, socket.socketpair(type=socket.SOCK_DGRAM))
        self._socket.setblocking(False)
        self._stop = threading.Event()
        thread = threading.Thread(target=self._run)
        thread.start()
        case.addCleanup(thread.join)
        case.addCleanup(self._stop.set)

    def _run(self):
        start, count = time.monotonic(), 0
        while not self._stop.wait(max(0, start + count * 0.02 - time.monotonic())):
            header = struct.pack("!BBHII", 0x80, 8, count % 65536, count * 160, 1)
            try:
                self._socket.send(header + self._tone[count % 50 * 160:][:160])
                while True:
                    self.packets.append(self._socket.recv(2000))
            except BlockingIOError:
                count += 1

    def payloads(self, payload_type):
        return [packet[12:] for packet in self.packets[:] if packet[1] & 0x7f == payload_type]

    def recording(self):
        with wave.open(str(self.path), "wb") as file:
            file.setparams((1, 2, 8000, 0, "NONE", ""))
            file.writeframes(ffmpeg(*ALAW, "-i", "-", "-f", "s16le", "-", data=b"".join(self.payloads(8))))
        return Recording(self.path)


class RtpChip(LabCase):
    def test_a_call_as_srtp_with_keys_and_hold(self):
        proxy = Kamailio(self)
        peer = Baresip(self, proxy, PEER, 1000, transport="tls", srtp=True, gets_held=True)
        chip = Chip(self)
        descriptor = chip.far_end.fileno()
        gateway = Process(self, "gateway", ["bash", "-c", f'exec "$@" 3<&{descriptor}', "-", BIN / "example_rtp_chip",
                                            DOMAIN, proxy.address("tls"), proxy.certificate, DEVICE, PASSWORD],
                          stdin=subprocess.PIPE, pass_fds=[descriptor])
        report = Events(gateway).send

        def hear_each_other():
            wait_to_hear(peer.recording, chip.hertz)
            wait_to_hear(chip.recording, peer.hertz)

        gateway.wait_output("line: registered")
        report("offhook", f"{PEER}#")
        gateway.wait_output("coder: PCMA")
        hear_each_other()
        self.assertIn("SRTP is Enabled", peer.process.output())

        report("42")
        self.assertEqual([peer.expect("CALL_DTMF_START")["param"] for _ in range(2)], ["4", "2"])
        peer.command("sndcode", "7")
        wait_for(lambda: {event[0] for event in chip.payloads(101)} == {7}, "the key at the chip")

        report("flash")
        gateway.wait_output("coder: off")
        peer.process.wait_output("a=sendonly")
        report("flash")
        hear_each_other()
        report("onhook")
        peer.expect("CALL_CLOSED")
        gateway.child.stdin.close()
        self.assertEqual(gateway.wait_exit(), 0)


if __name__ == "__main__":
    main("kamailio", "baresip", "openssl", "ffmpeg")
