"""gm-iad registers at Kamailio with digest, calls baresip and is called by it."""
from lab.audio import hear_each_other
from lab.baresip import Baresip
from lab.capture import complaints, dissect
from lab.case import LabCase, main
from lab.iad import Iad
from lab.kamailio import Kamailio

DEVICE, PEER = "+49305550100", "+49305550101"


class FirstCall(LabCase):
    def setUp(self):
        proxy = Kamailio(self)
        self.peer = Baresip(self, proxy, PEER, 1000)
        self.iad = Iad(self, DEVICE, proxy=proxy.address())
        self.iad.expect("registration", line=DEVICE, state="registered", proxy=proxy.address())
        self.iad.talk(650)

    def finish(self):
        self.assertEqual(self.iad.quit(), 0)
        self.iad.expect("registration", state="unregistered")
        answers = dissect(self.iad.pcap, 'sip.CSeq.method == "REGISTER" && sip.Status-Code', "sip.Status-Code")
        self.assertEqual((answers[0], answers[-1]), (("401",), ("200",)))
        self.assertGreater(len(dissect(self.iad.pcap, "rtp.p_type == 8")), 100)
        self.assertEqual(complaints(self.iad.pcap), [])

    def test_Call1_calls_baresip(self):
        self.iad.dial("0305550101")
        self.iad.expect("call", state="active", codec="PCMA")
        hear_each_other(self.iad, self.peer)
        self.iad.send("onhook 1")
        self.peer.expect("CALL_CLOSED")
        self.finish()

    def test_is_called_by_baresip(self):
        self.peer.dial(DEVICE)
        self.iad.expect("ring", on=True, number=PEER)
        self.peer.expect("CALL_RINGING")
        self.iad.lift()
        hear_each_other(self.iad, self.peer)
        self.peer.command("hangup")
        self.iad.expect("call", state="ended", cause="remote_hang_up")
        self.finish()


if __name__ == "__main__":
    main("kamailio", "baresip", "openssl", "tshark")
