"""gm-iad finds two Kamailios through dnsmasq and moves between them, on each transport and IP family."""
from lab.audio import hear_each_other
from lab.baresip import Baresip
from lab.case import LabCase, main
from lab.dnsmasq import Dnsmasq
from lab.iad import Iad
from lab.kamailio import Kamailio

DEVICE = "+49305550100"
IPV4, BOTH = ("127.0.0.1",), ("::1", "127.0.0.1")


class Failover(LabCase):
    def take_call(self, caller):
        caller.dial(DEVICE)
        self.iad.expect("ring", on=True, number=caller.number)
        call = self.iad.lift()
        hear_each_other(self.iad, caller)
        return call["id"]

    def end_call(self, caller, call):
        caller.command("hangup")
        self.iad.expect("call", id=call, state="ended", cause="remote_hang_up")
        self.iad.send("onhook 1", "status")
        self.iad.expect("status", port=1, off_hook=False)

    def move_between_proxies(self, transport, hosts):
        """With an address in both families, the device must take IPv6."""
        self.need_address(hosts[0])
        first, second = (Kamailio(self, name, hosts, grant=12) for name in ("first", "second"))
        # The proxies share no registrations, so a call proves where the device is.
        at_first, at_second = Baresip(self, first, "+49305550101", 1000), Baresip(self, second, "+49305550102", 1400)
        dns = Dnsmasq(self)
        dns.publish({first: 10, second: 20})
        self.iad = iad = Iad(self, DEVICE, dns=[dns.address], transport=transport, ca_file=first.certificate,
                             srtp=False)
        iad.talk(650)

        def expect_at(proxy):
            self.assertEqual(iad.expect("registration", state="registered")["proxy"], proxy.address(transport))

        expect_at(first)
        self.end_call(at_first, self.take_call(at_first))

        first.kill()
        expect_at(second)
        call = self.take_call(at_second)

        # The way back is a planned move: the call stays on the second proxy, and its BYE comes from there.
        first.start()
        dns.publish({first: 5, second: 30})
        expect_at(first)
        hear_each_other(iad, at_second)
        self.end_call(at_second, call)
        self.end_call(at_first, self.take_call(at_first))
        self.assertEqual(iad.quit(), 0)

    def test_Dns2_Dns3_udp_ipv4(self):
        self.move_between_proxies("udp", IPV4)

    def test_Dns2_Dns3_tcp_ipv4(self):
        self.move_between_proxies("tcp", IPV4)

    def test_Dns2_Dns3_tls_ipv4(self):
        self.move_between_proxies("tls", IPV4)

    def test_Net2_udp_ipv6(self):
        self.move_between_proxies("udp", BOTH)

    def test_Net2_tcp_ipv6(self):
        self.move_between_proxies("tcp", BOTH)

    def test_Net2_tls_ipv6(self):
        self.move_between_proxies("tls", BOTH)

    def test_Dns2_new_address_counts_once_the_ttl_has_passed(self):
        old = Kamailio(self, "proxy", grant=8)
        new = Kamailio(self, "moved", ("127.0.0.2",), grant=8, port=old.port)
        new.name = old.name
        dns = Dnsmasq(self, ttl=15)
        dns.publish({old: 10})
        iad = Iad(self, DEVICE, dns=[dns.address])
        iad.expect("registration", state="registered", proxy=old.address())
        dns.publish({new: 10})
        self.assertGreater(iad.expect("registration", state="registered", proxy=new.address())["t"], 15000)


if __name__ == "__main__":
    main("kamailio", "baresip", "dnsmasq", "openssl")
