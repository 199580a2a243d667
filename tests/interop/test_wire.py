"""What the kernel really sends for gm-iad, from a capture on loopback."""
import subprocess

from lab.audio import hear_each_other
from lab.baresip import Baresip
from lab.capture import Capture, dissect, violations
from lab.case import LabCase, main, wait_for
from lab.iad import Iad
from lab.kamailio import Kamailio

DEVICE, PEER = "+49305550100", "+49305550101"
KEEP_ALIVE = "rtp.p_type == 20 && udp.length == 20"


def add_ipv6_address(host):
    def ip(words):
        return subprocess.run(["ip", "-6", *words.split()], capture_output=True).returncode == 0
    assert ip(f"address add {host} dev lo nodad")
    # With the kernel's own route, baresip's RTP would come from this address, and not from the one in its SDP.
    wait_for(lambda: ip(f"route del local {host} table local"), f"the route to {host}")
    assert ip(f"route add local {host} dev lo src ::1")


class Wire(LabCase):
    def capture_held_call(self, proxy_host, host, transport="udp"):
        """The device has an address of its own, so that the capture shows what it sent."""
        self.capture = Capture(self, host)
        ip = "ipv6" if ":" in host else "ip"
        if ip == "ipv6":
            self.need_address(proxy_host)
            add_ipv6_address(host)
        self.proxy = proxy = Kamailio(self, hosts=(proxy_host,))
        peer = Baresip(self, proxy, PEER, 1000, "G722")
        iad = Iad(self, DEVICE, proxy=proxy.address(transport), transport=transport, bind=host)
        iad.expect("registration", state="registered")
        iad.talk(650)
        iad.dial(PEER)
        hear_each_other(iad, peer)
        peer.command("hold")
        iad.expect("call", held_by_peer=True)

        self.sent = f"{ip}.src == {host} && !icmp && !icmpv6"
        held, = dissect(iad.pcap, 'sip.Method == "ACK"', "frame.time_epoch")[-1]
        on_hold = f"frame.time_epoch > {float(held) + 1}"
        wait_for(lambda: len(self.packets(f"{on_hold} && {KEEP_ALIVE}")) >= 2, "two keep-alives", 70, pause=5)
        self.assertEqual(self.packets(f"{on_hold} && rtp && !({KEEP_ALIVE})"), [])
        self.assertGreater(len(self.packets(f"{on_hold} && rtcp")), 1)
        self.assertEqual(iad.quit(), 0)
        self.capture.stop()
        self.assertEqual(violations(self.capture.pcap, "--device", host), [])

    def packets(self, wanted, *fields):
        return dissect(self.capture.pcap, f"{self.sent} && ({wanted})", *fields)

    def check_marks(self, dscp, largest_media_packet):
        """`dscp` is tshark's field. Loopback's frames have 14 bytes before the IP packet."""
        signalling = f"udp.dstport == {self.proxy.port} || tcp.len > 0"
        self.assertEqual(set(self.packets(signalling, dscp)), {("48",)})
        self.assertEqual(self.packets("udp.length > 8 + 1300"), [])
        media = self.packets(f"udp && !({signalling})", dscp, "frame.len")
        self.assertGreater(len(media), 50)
        self.assertEqual({mark for mark, _ in media}, {"46"})
        self.assertLessEqual(max(int(size) - 14 for _, size in media), largest_media_packet)

    def test_Net3_Net4_Net5_Net6_ipv4(self):
        self.capture_held_call("127.0.0.1", "127.0.0.2")
        self.check_marks("ip.dsfield.dscp", 1260)
        self.assertEqual(set(self.packets("rtp || rtcp", "ip.flags.df")), {("1",)})
        self.assertNotEqual(self.packets(f"udp.dstport == {self.proxy.port} && udp.length == 8"), [])

    def test_Net3_Net4_Net6_ipv6_with_tcp(self):
        self.capture_held_call("::1", "fd00::2", "tcp")
        self.check_marks("ipv6.tclass.dscp", 1280)


if __name__ == "__main__":
    main("kamailio", "baresip", "openssl", "tshark", "dumpcap", "ip")
