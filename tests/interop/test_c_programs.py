"""The programs in C against Kamailio and baresip: the two examples, and gm-phone.

GM_PHONE is the command that runs a gm-phone of ./gm firmware. Without it, the one of this build is tried.
"""
import os
import re
import shlex
import subprocess
from pathlib import Path

from lab.audio import Recording, wait_to_hear
from lab.baresip import Baresip
from lab.case import BIN, DOMAIN, PASSWORD, ROOT, LabCase, Process, main
from lab.certificates import make_certificate
from lab.dnsmasq import Dnsmasq
from lab.iad import Events
from lab.kamailio import Kamailio

DEVICE, PEER = "+49305550100", "+49305550101"
PHONE = shlex.split(os.environ.get("GM_PHONE", "")) or [BIN / "gm-phone"]
ANSWERED = r"^calling\n(early\n)*active\nended: the peer hung up\n$"


class Phone(LabCase):
    def call_over_tls(self, proxy, roots, **more):
        dns = Dnsmasq(self)
        dns.publish({proxy: 10})
        settings = dict(GM_TRANSPORT="tls", GM_CA_FILE=roots, GM_DNS=dns.address, GM_RECORD="heard.wav", **more)
        return Process(self, "phone", ["env", *(f"{name}={value}" for name, value in settings.items()), *PHONE,
                                       DOMAIN, DEVICE, PASSWORD, PEER])

    def talk_and_hang_up(self, **more):
        proxy = Kamailio(self)
        peer = Baresip(self, proxy, PEER, 1000, codec="G722", transport="tls", srtp=True)
        phone = self.call_over_tls(proxy, proxy.certificate, **more)
        phone.wait_output("active")
        wait_to_hear(peer.recording, 440)
        wait_to_hear(lambda: Recording(self.folder / "heard.wav"), peer.hertz)
        status = Path(f"/proc/{phone.child.pid}/status").read_text()
        peer.command("hangup")
        self.assertEqual(phone.wait_exit(), 0)
        self.assertRegex(phone.output(), ANSWERED)
        self.assertEqual({request.transport for request in proxy.requests("REGISTER")}, {"tls"})
        self.assertIn("G722", peer.process.output())
        self.assertIn("SRTP is Enabled", peer.process.output())
        return int(re.search(r"VmHWM:\s*(\d+) kB", status)[1])

    def test_it_finds_the_proxy_by_srv_and_talks_g722_over_srtp(self):
        resident = self.talk_and_hang_up()
        if limit := os.environ.get("GM_PHONE_RESIDENT_KIB"):
            print(f"gm-phone had at most {resident} KiB resident")
            self.assertLess(resident, int(limit))

    def test_the_same_from_an_analogue_port_of_a_provisioned_line(self):
        self.talk_and_hang_up(GM_ANALOGUE=1, GM_TR104=1)

    def test_a_wrong_certificate_is_refused(self):
        for_another_name = make_certificate(self.folder, "wrong", name="other.test")
        untrusted = make_certificate(self.folder)
        for name, certificate, cause in (("misnamed", for_another_name, "other.test"),
                                         ("untrusted", untrusted, "unknown issuer")):
            proxy = Kamailio(self, name, certificate=certificate)
            phone = self.call_over_tls(proxy, for_another_name[0])
            self.assertEqual(phone.wait_exit(), 1)
            self.assertIn(cause, phone.output())
            self.assertEqual(proxy.requests("REGISTER"), [])


class Examples(LabCase):
    def test_the_phone_has_at_most_a_hundred_lines_and_ends_as_minimal_call_does(self):
        self.assertLessEqual(len((ROOT / "examples/c_phone/main.c").read_text().splitlines()), 100)
        proxy = Kamailio(self)
        peer = Baresip(self, proxy, PEER, 1000)
        phone = Process(self, "phone", [BIN / "c_phone", DOMAIN, DEVICE, PASSWORD, PEER, proxy.address()])
        wait_to_hear(peer.recording, peer.hertz)
        peer.command("hangup")
        self.assertEqual(phone.wait_exit(), 0)
        self.assertRegex(phone.output(), ANSWERED)

        for arguments in ([], [DOMAIN, DEVICE, PASSWORD, "+49305550177", proxy.address()], [DOMAIN, "?", "", PEER]):
            in_c, in_cpp = (subprocess.run([BIN / name, *arguments], capture_output=True, text=True, timeout=60)
                            for name in ("c_phone", "minimal_call"))
            self.assertNotEqual(in_c.returncode, 0)
            self.assertEqual((in_c.returncode, in_c.stdout.replace("c_phone", "minimal_call")),
                             (in_cpp.returncode, in_cpp.stdout))

    def test_the_adapter_calls_inside_and_outside(self):
        proxy = Kamailio(self)
        peer = Baresip(self, proxy, PEER, 1000)
        adapter = Process(self, "adapter", [BIN / "c_adapter", DOMAIN, DEVICE, PASSWORD, proxy.address()],
                          stdin=subprocess.PIPE)
        type_in = Events(adapter).send
        adapter.wait_output("line: registered")
        type_in("lift 2", "press 2 0305550101#")
        adapter.wait_output("port 2: active")
        peer.expect("CALL_ESTABLISHED")
        type_in("replace 2")
        peer.expect("CALL_CLOSED")

        type_in("lift 1", "press 1 **2")
        adapter.wait_output("port 2: ringing voltage on")
        type_in("lift 2")
        adapter.wait_output("port 1: active")
        adapter.child.terminate()
        self.assertEqual(adapter.wait_exit(), 0)
        self.assertIn("line: unregistered", adapter.output())


if __name__ == "__main__":
    main("kamailio", "baresip", "openssl", "dnsmasq")
