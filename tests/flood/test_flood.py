"""Floods gm-iad from its own proxy while it is in a call. Each flood is a fixed number of messages."""
import contextlib
import random
import re
import socket
import struct
from pathlib import Path

from lab.audio import wait_to_hear
from lab.case import LabCase, main, wait_for
from lab.iad import Iad
from proxy import Proxy

NUMBER = "+49305550100"
TO = f"<sip:{NUMBER}@ims.test>"


class Flood(LabCase):
    def begin(self, transport):
        self.proxy = Proxy(self, transport)
        # The capture holds the flood, so gm-check is not asked about it.
        self.iad = Iad(self, NUMBER, "+49305550101", proxy=self.proxy.address, transport=transport, sends_sip=False)
        for _ in range(2):
            self.iad.expect("registration", state="registered")
        self.iad.dial("0305550199")
        self.call = self.iad.expect("call", port=1, state="active")["id"]
        self.invite = self.proxy.seen("INVITE")[0]
        self.cseq = 0
        self.iad.talk(700)
        wait_to_hear(self.iad.recording, 700, 0.4)

    def peak_kib(self):
        return int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{self.iad.process.child.pid}/status").read_text())[1])

    def in_call(self, method):
        self.cseq += 1
        return self.proxy.status_of(method, self.invite, self.cseq)

    def flood(self, send, bursts):
        """After each burst the call must take a request, which also keeps the flood within the socket's buffer."""
        peaks = [self.peak_kib()]
        for part in (range(bursts // 3), range(bursts // 3, bursts)):
            for burst in part:
                send(burst)
                self.assertEqual(self.in_call("UPDATE"), 200)
            peaks.append(self.peak_kib())
        print(f"{self.id()}: KiB resident before, after a third and after all of the flood: {peaks}")
        self.assertLess(peaks[2] - peaks[0], 3000)
        self.assertLess(peaks[2] - peaks[1], 300)

    def assert_call_and_112_work(self):
        wait_to_hear(self.iad.recording, 700, 0.4)
        self.iad.dial("112", port=2)
        self.iad.expect("call", port=2, state="active")
        self.assertTrue(self.proxy.seen("INVITE sip:112@"))
        self.assertEqual(self.iad.events("call", id=self.call, state="ended"), [])
        self.assertEqual(self.in_call("BYE"), 200)
        self.iad.expect("call", id=self.call, state="ended")
        self.assertEqual(self.iad.quit(), 0)

    def test_invites(self):
        def send(burst):
            for number in range(50):
                self.proxy.send(self.proxy.request("INVITE", TO, f"{burst}-{number}", body=self.proxy.sdp()))
        self.begin("udp")
        self.flood(send, 60)
        self.assertGreater(sum(answers.get(1) == 486 for answers in list(self.proxy.answers.values())), 1000)
        self.assertEqual(len(self.iad.events("registration")), 2)
        self.assert_call_and_112_work()

    def test_half_sent_tcp_messages(self):
        def send(burst):
            # Each piece ends in the middle of a message, so the device always holds half of one.
            rest = ""
            for number in range(10):
                text = self.proxy.request("OPTIONS", TO, f"{burst}-{number}", body="x" * 60000)
                self.proxy.send(rest + text[:30000])
                rest = text[30000:]
            self.proxy.send(rest)
        self.begin("tcp")
        self.flood(send, 30)
        self.assertEqual(len(self.iad.events("registration")), 2)

        # No other connection can bring any: the device does not listen.
        with self.assertRaises(ConnectionRefusedError):
            socket.create_connection(self.proxy.device)

        # A message that never ends costs the connection, and the device makes a new one.
        before = self.peak_kib()
        with contextlib.suppress(OSError):
            self.proxy.send(f"INVITE sip:{NUMBER}@ims.test SIP/2.0\r\nSubject: " + "x" * 20_000_000)
        for _ in range(2):
            self.iad.expect("registration", state="registered")
        self.assertLess(self.peak_kib() - before, 1000)
        self.assert_call_and_112_work()

    def test_junk_rtp(self):
        def send(_):
            host, port = self.proxy.device_media
            for _ in range(100):
                # Noise, or a sound header with any numbers, from the far end's own port or from another.
                head = struct.pack("BB", 0x80, chance.choice((8, 101, 200, 201)))
                packet = chance.choice((b"", head)) + chance.randbytes(chance.choice((1, 14, 170, 1200)))
                chance.choice((self.proxy.media, stranger)).sendto(packet, (host, port + chance.randrange(2)))
        chance = random.Random(3550)
        stranger = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.addCleanup(stranger.close)
        self.begin("udp")
        wait_for(lambda: self.proxy.device_media, "RTP from the device")
        self.flood(send, 150)
        self.assertEqual(len(self.iad.events("registration")), 2)
        self.assert_call_and_112_work()


main()
