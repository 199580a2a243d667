"""gm-check trace on whole programs: the demo, which must be clean, and baresip, which knows no profile."""
from lab.audio import wait_to_hear
from lab.baresip import Baresip
from lab.capture import Capture, complaints, dissect, trace, violations
from lab.case import BIN, LabCase, Process, main, wait_for
from lab.kamailio import Kamailio


class Trace(LabCase):
    def test_demo_is_clean(self):
        self.assertEqual(Process(self, "demo", [BIN / "gm-demo", self.folder]).wait_exit(120), 0)
        self.assertEqual(violations(self.folder / "demo.pcap"), [])
        self.assertEqual(complaints(self.folder / "demo.pcap"), [])

    def test_baresip_breaks_the_profile(self):
        capture = Capture(self, "127.0.0.3")
        proxy = Kamailio(self)
        caller = Baresip(self, proxy, "+49305550101", 1000, host="127.0.0.3")
        callee = Baresip(self, proxy, "+49305550102", 1400)
        caller.dial(callee.number)
        wait_to_hear(caller.recording, callee.hertz)
        caller.command("hangup")
        callee.expect("CALL_CLOSED")
        wait_for(lambda: dissect(capture.pcap, 'sip.Method == "BYE"'), "the BYE in the capture", pause=1)
        capture.stop()

        report = trace(capture.pcap)
        self.assertEqual([device.split(":")[0] for device in report["devices"]], ["127.0.0.3"])
        # Its signalling is not marked, its Request-URI has no user=phone, its REGISTER's Via has no keep, and its
        # INVITE lacks what IMS asks for.
        self.assertEqual({found["rule"] for found in report["violations"]}, {"NET-3", "NET-5", "CALL-1", "CALL-2"})
        explanations = "\n".join(found["explanation"] for found in report["violations"])
        for words in ("DSCP 0", "user=phone", "P-Early-Media", "P-Preferred-Identity", "100rel", "timer", "199",
                      "application/3gpp-ims+xml"):
            self.assertIn(words, explanations)


if __name__ == "__main__":
    main("kamailio", "baresip", "openssl", "tshark", "dumpcap")
