"""Codecs, SRTP, DTMF and hold between gm-iad and baresip, through Kamailio."""
from lab.audio import hear_each_other, wait_to_hear, wait_to_lose
from lab.baresip import Baresip
from lab.capture import complaints, dissect
from lab.case import LabCase, main, wait_for
from lab.iad import Iad
from lab.kamailio import Kamailio

DEVICE, PEER = "+49305550100", "+49305550101"
# Only wideband audio can carry the second pair.
TONES = {"PCMA": (650, 1000), "G722": (4500, 5500)}


class Media(LabCase):
    def connect(self, codec, transport, outgoing):
        proxy, secure = Kamailio(self), transport == "tls"
        self.peer = Baresip(self, proxy, PEER, TONES[codec][1], codec, transport, srtp=secure)
        self.iad = Iad(self, DEVICE, proxy=proxy.address(transport), transport=transport, ca_file=proxy.certificate)
        self.iad.expect("registration", state="registered")
        self.iad.talk(TONES[codec][0])
        if outgoing:
            self.iad.dial(PEER)
            call = self.iad.expect("call", state="active")
        else:
            self.peer.dial(DEVICE)
            call = self.iad.answer()
        self.assertEqual((call["codec"], call.get("secure", False)), (codec, secure))
        hear_each_other(self.iad, self.peer)

    def exchange_digits(self):
        self.iad.send("dial 1 1190*#")
        self.assertEqual("".join(self.peer.expect("CALL_DTMF_START")["param"] for _ in range(6)), "1190*#")
        for key in "2258#":
            self.peer.command("sndcode", key)
            self.assertEqual(self.iad.expect("digit")["key"], key)
            hear_each_other(self.iad, self.peer, seconds=0.2)
        wait_for(lambda: self.iad.recording().digits() == "2258#", "the keys in the earpiece", pause=1)

    def hear_echo(self):
        wait_to_hear(self.peer.recording, self.iad.hertz)
        wait_to_hear(self.iad.recording, self.iad.hertz)

    def hold_from_device(self):
        self.peer.echo_after(lambda: self.iad.send("flash 1"))
        self.iad.expect("call", state="held")
        wait_to_hear(self.iad.recording, 425, share=0.3)
        wait_to_lose(self.peer.recording, self.iad.hertz)
        self.peer.echo_after(lambda: self.iad.send("flash 1", "dial 1 2"))
        self.hear_echo()

    def hold_from_peer(self):
        self.peer.echo_after(lambda: self.peer.command("hold"))
        self.iad.expect("call", state="active", held_by_peer=True)
        wait_to_lose(self.peer.recording, self.iad.hertz)
        self.peer.echo_after(lambda: self.peer.command("resume"))
        self.hear_echo()
        self.assertNotIn("held_by_peer", self.iad.events("call")[-1])

    def converse(self, codec, transport, outgoing):
        self.connect(codec, transport, outgoing)
        self.exchange_digits()
        self.hold_from_device()
        self.hold_from_peer()
        self.iad.send("onhook 1")
        self.peer.expect("CALL_CLOSED")
        self.assertEqual(self.iad.quit(), 0)
        self.assertEqual(len(self.iad.events("digit")), 5)
        if transport == "udp":
            self.assertEqual(complaints(self.iad.pcap), [])
            return
        # A steady tone repeats itself in clear RTP, and never in SRTP.
        payloads = [data[24:200] for data, in dissect(self.iad.pcap, "udp.length > 160", "udp.payload")]
        self.assertGreater(len(payloads), 200)
        self.assertEqual(len(set(payloads)), len(payloads))

    def test_Med1_Med2_Svc3_alaw_in_clear(self):
        self.converse("PCMA", "udp", outgoing=True)

    def test_Med1_Med2_Svc3_g722_in_clear(self):
        self.converse("G722", "udp", outgoing=False)

    def test_Net8_alaw_as_srtp(self):
        self.converse("PCMA", "tls", outgoing=False)

    def test_Net8_g722_as_srtp(self):
        self.converse("G722", "tls", outgoing=True)


if __name__ == "__main__":
    main("kamailio", "baresip", "openssl", "tshark", "ffmpeg", "multimon-ng")
