"""Whom gm-iad trusts, and a DNS answer that does not fit in a datagram."""
import re
import socket

from lab.capture import dissect
from lab.case import DOMAIN, LabCase, free_port, main
from lab.certificates import make_certificate
from lab.dnsmasq import Dnsmasq
from lab.iad import Iad
from lab.kamailio import Kamailio

DEVICE = "+49305550100"


def invite(target, caller, source):
    sdp = (f"v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\n"
           f"m=audio {free_port()} RTP/AVP 8\r\n")
    return (f"INVITE {target} SIP/2.0\r\nVia: SIP/2.0/UDP {source};branch=z9hG4bK{caller[1:]}\r\nMax-Forwards: 70\r\n"
            f"From: <sip:{caller}@{DOMAIN}>;tag=1\r\nTo: <sip:{DEVICE}@{DOMAIN}>\r\nCall-ID: {caller[1:]}\r\n"
            f"CSeq: 1 INVITE\r\nContact: <sip:{source}>\r\nContent-Type: application/sdp\r\n"
            f"Content-Length: {len(sdp)}\r\n\r\n{sdp}").encode()


class Certificates(LabCase):
    def expect_refusal(self, certificate, words, trusted=None):
        proxy = Kamailio(self, certificate=certificate)
        iad = Iad(self, DEVICE, proxy=proxy.address("tls"), transport="tls", ca_file=(trusted or certificate)[0],
                  sends_sip=False)
        event = iad.expect("registration")
        self.assertEqual((event["state"], event["cause"]), ("failed", "tls"))
        self.assertIn(words, event["detail"])
        self.assertGreater(event["retry_in_ms"], 0)
        self.assertEqual(iad.quit(), 0)
        self.assertNotIn(b"REGISTER", iad.pcap.read_bytes())

    def test_Net1_wrong_name_is_refused(self):
        self.expect_refusal(make_certificate(self.folder, name="other.test"), "wrong name")

    def test_Net1_expired_certificate_is_refused(self):
        self.expect_refusal(make_certificate(self.folder, days=(-30, -1)), "expired")

    def test_Net1_unknown_issuer_is_refused(self):
        self.expect_refusal(make_certificate(self.folder), "unknown issuer",
                            trusted=make_certificate(self.folder, "root", name="root.test"))


class Sources(LabCase):
    def test_Dns1_truncated_answer_is_asked_again_over_tcp(self):
        proxy, dns, port = Kamailio(self), Dnsmasq(self), free_port()
        spare = f"{'spare' * 12}.{DOMAIN}"
        dns.publish({proxy: 10}, [f"srv-host=_sip._udp.{DOMAIN},{spare},{port + i},20,0" for i in range(20)])
        iad = Iad(self, DEVICE, dns=[dns.address])
        self.assertEqual(iad.expect("registration", state="registered")["proxy"], proxy.address())
        # dnsmasq answers datagrams itself, and each connection from a child.
        servers = [int(pid) for pid in re.findall(r"dnsmasq\[(\d+)\]: query\[SRV\]", dns.process.output())]
        self.assertEqual(servers[0], dns.process.child.pid)
        self.assertNotEqual(servers[-1], dns.process.child.pid)

    def test_Reg10_invite_from_another_address_rings_nothing(self):
        proxy, port = Kamailio(self), free_port()
        iad = Iad(self, DEVICE, proxy=proxy.address(), bind=f"127.0.0.1:{port}")
        iad.expect("registration", state="registered")
        contact, = dissect(iad.pcap, 'sip.Method == "REGISTER"', "sip.contact.uri")[0]
        with socket.socket(type=socket.SOCK_DGRAM) as stranger:
            # Only its address tells it from the proxy.
            stranger.bind(("127.0.0.2", proxy.port))
            source = f"127.0.0.2:{proxy.port}"
            stranger.sendto(invite(contact, "+491710000001", source), ("127.0.0.1", port))
            # The same request through the proxy arrives later, and does ring.
            stranger.sendto(invite(f"sip:{DEVICE}@{DOMAIN}", "+491710000002", source), ("127.0.0.1", proxy.port))
            self.assertEqual(iad.expect("ring", on=True)["number"], "+491710000002")
        self.assertEqual(len({event["id"] for event in iad.events("call")}), 1)
        self.assertEqual(dissect(iad.pcap, "ip.dst == 127.0.0.2"), [])


if __name__ == "__main__":
    main("kamailio", "dnsmasq", "openssl", "tshark")
