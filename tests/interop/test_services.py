"""The flash key against baresip and SIPp through Kamailio, and a port on ALSA."""
import os
import struct
import wave

from lab.audio import Recording, hear_each_other, wait_to_hear, write_tone
from lab.baresip import Baresip
from lab.case import LabCase, main, wait_for
from lab.iad import Iad
from lab.kamailio import Kamailio
from lab.sipp import REPLY, SDP, Sipp

DEVICE = "+49305550100"


class Services(LabCase):
    def register(self, proxy, **settings):
        iad = Iad(self, DEVICE, proxy=proxy.address(), **settings)
        iad.expect("registration", state="registered")
        return iad

    def test_Svc4_waiting_toggle_and_a_conference_of_alaw_and_g722(self):
        proxy = Kamailio(self)
        iad = self.register(proxy)
        narrow = Baresip(self, proxy, "+49305550101", 1000, "PCMA", gets_held=True)
        wide = Baresip(self, proxy, "+49305550102", 1400, "G722", gets_held=True)
        iad.talk(650)
        narrow.dial(DEVICE)
        first = iad.answer()
        hear_each_other(iad, narrow)

        wide.dial(DEVICE)
        iad.expect("hear", what="call_waiting")
        iad.send("flash 1", "dial 1 2")
        iad.expect("call", id=first["id"], state="held")
        iad.expect("call", state="active", codec="G722")
        self.assertEqual(first["codec"], "PCMA")
        hear_each_other(iad, wide)
        iad.send("flash 1", "dial 1 2")
        hear_each_other(iad, narrow)

        iad.send("flash 1", "dial 1 3")
        parties = (iad, narrow, wide)
        for listener in parties:
            others = [party.hertz for party in parties if party is not listener]
            start = listener.recording().seconds
            for hertz in others:
                wait_to_hear(listener.recording, hertz, share=0.3)
            self.assertEqual(listener.recording().seconds_of(listener.hertz, 0.1, start), 0)
        iad.send("onhook 1")
        for party in (narrow, wide):
            party.expect("CALL_CLOSED")

    def test_Svc5_flash_4_transfers_sipp_to_the_second_party(self):
        sipp = Sipp(self, "transferee", REPLY=REPLY, SDP=SDP, TARGET="0305550102")
        sipp.wait_listening()
        proxy = Kamailio(self, script=f'if ($rU == "+49305550101") {{ $du = "sip:127.0.0.1:{sipp.port}"; '
                                      'route(FORWARD); }')
        iad = self.register(proxy)
        target = Baresip(self, proxy, "+49305550102", 1400)
        iad.dial("0305550101")
        first = iad.expect("call", state="active")
        iad.send("flash 1", "dial 1 0305550102#")
        iad.expect("call", id=first["id"] + 1, state="active")
        iad.send("flash 1", "dial 1 4")
        iad.expect("hear", what="ack")
        iad.expect("call", id=first["id"], state="ended", cause="transferred")
        sipp.expect_success()
        target.expect("CALL_CLOSED")

    def test_a_port_talks_through_alsa(self):
        with wave.open(str(write_tone(self.folder / "voice.wav", 650))) as voice:
            (self.folder / "microphone.raw").write_bytes(voice.readframes(voice.getnframes()))
        speaker = self.folder / "speaker.raw"
        (self.folder / "alsa.conf").write_text(
            f'pcm.speaker {{ type file; slave.pcm {{ type null }}; file "{speaker}"; format raw }}\n'
            'pcm.microphone { type file; slave.pcm { type null }; file "/dev/null"; infile "microphone.raw" }\n')
        os.environ["ALSA_CONFIG_PATH"] = str(self.folder / "alsa.conf")
        proxy = Kamailio(self)
        iad = Iad(self, DEVICE, proxy=proxy.address(), sends_sip=False,
                  tables='[[port]]\nnumber = 1\nalsa = "speaker"\nalsa_capture = "microphone"\n')
        wait_for(lambda: iad.events("registration") or iad.process.child.poll() is not None, "gm-iad to start")
        if "built without ALSA" in iad.process.output():
            self.skipTest("gm-iad was built without ALSA")
        far = Baresip(self, proxy, "+49305550101", 1000)
        far.dial(DEVICE)
        iad.answer()

        def heard():
            path = self.folder / "speaker.wav"
            path.write_bytes(bytes(24) + struct.pack("<I", 16000) + b"data" + bytes(4) + speaker.read_bytes())
            return Recording(path)

        wait_to_hear(far.recording, 650)
        wait_to_hear(heard, far.hertz)


if __name__ == "__main__":
    main("kamailio", "baresip", "sipp")
