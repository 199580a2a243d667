"""The programs in examples/ that a vendor copies, against Kamailio and baresip."""
import subprocess

from lab.audio import wait_to_hear
from lab.baresip import Baresip
from lab.case import BIN, DOMAIN, PASSWORD, LabCase, Process, main, wait_for
from lab.iad import Events
from lab.kamailio import Kamailio

DEVICE, SECOND, PEER = "+49305550100", "+49305550102", "+49305550101"
SIP = "Device.Services.VoiceService.1.SIP."


class Examples(LabCase):
    def start(self, name, *arguments):
        self.program = Process(self, name, [BIN / f"example_{name}", *arguments], stdin=subprocess.PIPE)
        self.type = Events(self.program).send

    def end_input(self):
        self.program.child.stdin.close()
        self.assertEqual(self.program.wait_exit(), 0)

    def test_the_phone_calls_and_is_called(self):
        proxy = Kamailio(self)
        peer = Baresip(self, proxy, PEER, 1000)
        self.start("phone", DOMAIN, proxy.address(), DEVICE, PASSWORD)
        self.program.wait_output("registered")
        self.type(PEER)
        wait_to_hear(peer.recording, peer.hertz)
        self.type("end")
        peer.expect("CALL_ESTABLISHED")
        peer.expect("CALL_CLOSED")
        peer.dial(DEVICE)
        self.program.wait_output("ringing")
        self.type("answer")
        peer.expect("CALL_ESTABLISHED")
        self.end_input()
        peer.expect("CALL_CLOSED")

    def test_the_adapter_rings_and_deregisters(self):
        proxy = Kamailio(self)
        peer = Baresip(self, proxy, PEER, 1000)
        self.start("adapter", DOMAIN, proxy.address(), PASSWORD, DEVICE, SECOND)
        wait_for(lambda: self.program.output().count("line: registered") == 2, "both lines")
        peer.dial(SECOND)
        self.program.wait_output("bell: on")
        self.program.child.terminate()
        self.assertEqual(self.program.wait_exit(), 0)
        self.assertEqual(self.program.output().count("line: unregistered"), 2)

    def test_the_router_is_set_up_and_remembers_it(self):
        def is_up():
            self.type(f"{SIP}Client.1.Status")
            return "Status=Up" in self.program.output()

        self.start("provisioned")
        self.type(f"{SIP}Colour=red", f"{SIP}Network.1.OutboundProxy=127.0.0.1 "
                  f"{SIP}Network.1.OutboundProxyPort={Kamailio(self).port} {SIP}Client.1.Enable=true "
                  f"{SIP}Client.1.RegisterURI=sip:{DEVICE}@{DOMAIN} {SIP}Client.1.AuthPassword={PASSWORD}")
        wait_for(is_up, "the line")
        self.assertIn("fault 9003", self.program.output())
        self.end_input()
        self.start("provisioned")
        wait_for(is_up, "the line after a restart")

    def test_the_parser(self):
        sdp = "v=0\r\no=- 1 1 IN IP4 192.0.2.1\r\ns=-\r\nc=IN IP4 192.0.2.1\r\nt=0 0\r\nm=audio 4000 RTP/AVP 8\r\n"
        invite = (f"INVITE sip:{PEER}@{DOMAIN} SIP/2.0\r\nVia: SIP/2.0/UDP 192.0.2.1;branch=z9hG4bK1\r\n"
                  f"From: <sip:{DEVICE}@{DOMAIN}>;tag=1\r\nTo: <sip:{PEER}@{DOMAIN}>\r\nCall-ID: 1\r\n"
                  f"CSeq: 1 INVITE\r\nContent-Type: application/sdp\r\nContent-Length: {len(sdp)}\r\n\r\n{sdp}")
        self.assertEqual(subprocess.check_output(BIN / "example_parser", input=invite.encode()).decode(),
                         f"INVITE from {DEVICE} to {PEER}\naudio to 192.0.2.1 port 4000\n")


if __name__ == "__main__":
    main("kamailio", "baresip", "openssl")
