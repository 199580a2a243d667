"""Call flows that a softphone does not make, played by SIPp through Kamailio."""
import re
import subprocess

from lab.audio import wait_to_hear
from lab.capture import complaints
from lab.case import ROOT, LabCase, free_port, main
from lab.iad import Iad
from lab.kamailio import Kamailio
from lab.sipp import Sipp

DEVICE = "+493023125001"


def mobile_invite():
    """The corpus's INVITE with the lab's addresses, and its SDP once the caller's resources are reserved."""
    text = (ROOT / "bench" / "corpus" / "04-invite-volte.sip").read_text()
    for pattern, replacement in [
            (r"INVITE \S+", "INVITE sip:[service]@ims.test"), (r"Record-Route: .*\n", ""), ("/TCP", "/UDP"),
            (r"\[2001:db8:100::10\]:5060(;transport=tcp)?", "[local_ip]:[local_port]"),
            (r"Call-ID: .*", "Call-ID: [call_id]"), (r"Content-Length: .*", "Content-Length: [len]"),
            (r"IP6 \S+", "IP4 [media_ip]"), (r"m=audio \d+", "m=audio [media_port]")]:
        text, count = re.subn(pattern, replacement, text)
        assert count, pattern
    reserved = text.split("\n\n")[1].replace("1773135841", "1773135842")
    return text, reserved.replace("curr:qos local none", "curr:qos local sendrecv")


class Flows(LabCase):
    def register(self, script=""):
        self.proxy = Kamailio(self, script=script)
        self.iad = Iad(self, DEVICE, proxy=self.proxy.address())
        self.iad.expect("registration", state="registered")
        self.iad.talk(650)

    def take_echoed_call(self, scenario, codec, **marks):
        self.register()
        sipp = Sipp(self, scenario, "-rtp_echo", "-s", DEVICE, self.proxy.address(), **marks)
        self.iad.answer()
        wait_to_hear(self.iad.recording, self.iad.hertz)
        self.assertEqual(self.iad.events("call")[-1]["codec"], codec)
        self.iad.send("onhook 1")
        sipp.expect_success()
        self.assertEqual(complaints(self.iad.pcap), [])

    def test_Call7_mobile_caller_rings_only_once_its_preconditions_are_met(self):
        invite, reserved = mobile_invite()
        self.take_echoed_call("mobile_caller", "G722", INVITE=invite, RESERVED=reserved)
        ring, = self.iad.events("ring", on=True)
        self.assertEqual(ring["number"], "+491713920003")
        self.assertGreater(ring["t"] - self.iad.events("call", state="incoming")[0]["t"], 1900)

    def test_Call9_invite_without_sdp(self):
        self.take_echoed_call("caller_without_sdp", "PCMA")

    def start_fork(self, name, port, hertz):
        tone = self.folder / f"{name}.alaw"
        subprocess.run(["ffmpeg", "-f", "lavfi", "-i", f"sine={hertz}:r=8000:d=1", "-f", "alaw", tone],
                       stdin=subprocess.DEVNULL, capture_output=True, check=True)
        sipp = Sipp(self, name, name=name, port=port, TONE=tone)
        sipp.wait_listening()
        return sipp

    def test_Call5_Call6_only_the_controlling_fork_is_heard(self):
        ports = free_port(), free_port()
        forks = self.start_fork("first_fork", ports[0], 1000), self.start_fork("second_fork", ports[1], 1400)
        self.register(f'$ru = "sip:127.0.0.1:{ports[0]}"; append_branch("sip:127.0.0.1:{ports[1]}"); route(FORWARD);')
        self.iad.dial("+49305550101")
        self.iad.expect("call", state="active")
        early = self.iad.recording().sequence(1000, 1400)
        wait_to_hear(self.iad.recording, 1000)
        self.iad.send("onhook 1")
        for fork in forks:
            fork.expect_success()
        # Each phase lasts 4 s. A mix of both tones would count as neither.
        self.assertEqual([hertz for hertz, _ in early], [1000, 1400, 1000])
        self.assertGreater(min(seconds for _, seconds in early), 2.5, early)


if __name__ == "__main__":
    main("kamailio", "sipp", "openssl", "tshark", "ffmpeg")
