"""gm-iad on a line with a real NAT, a firewall and changing addresses. Each test has namespaces of its own."""
import os
import signal
import subprocess
import threading
import time

from lab.access import IPV4, IPV6, Access
from lab.audio import hear_each_other, wait_to_hear, write_tone
from lab.baresip import Baresip
from lab.case import BIN, DOMAIN, PASSWORD, LabCase, main, wait_for
from lab.dnsmasq import Dnsmasq
from lab.forwarder import OldForwarder
from lab.iad import Iad, toml_lines
from lab.kamailio import Kamailio

DEVICE, PEER, EMERGENCY = "+49305550100", "+49305550101", "112"
TO_EMERGENCY = f'if ($rU =~ "^{EMERGENCY}") $ru = "sip:{EMERGENCY}@{DOMAIN}";'

# If all tests started their servers at once, the first to measure a time would measure that.
_starting = threading.Semaphore(2)


class OnALine(LabCase):
    def connect(self, family=IPV4):
        with _starting:
            self.access = Access(self, family)

    def start_proxy(self, name="proxy", host=None, **options):
        with _starting:
            return Kamailio(self, name, (host or self.access.server,), script=TO_EMERGENCY, **options)

    def start_peer(self, proxy, number):
        with _starting:
            self.peer = Baresip(self, proxy, number, 1000, host=self.access.server, gets_held=True)

    def start_dns(self, *proxies):
        dns = Dnsmasq(self, host=self.access.server)
        dns.publish({proxy: 10 * rank for rank, proxy in enumerate(proxies, 1)})
        return dns

    def start_device(self, **settings):
        with _starting, self.access.device.entered():
            self.iad = Iad(self, DEVICE, **settings)
            self.iad.talk(650)

    def register(self, transport, peer, **settings):
        """At `self.proxy`, where baresip has the number `peer`."""
        self.start_peer(self.proxy, peer)
        self.start_device(proxy=self.proxy.address(transport), transport=transport, ca_file=self.proxy.certificate,
                          srtp=False, **settings)
        self.iad.expect("registration", state="registered")

    def set_up(self, transport, family, peer=PEER):
        self.connect(family)
        self.proxy = self.start_proxy()
        self.register(transport, peer)

    def within(self, seconds, what, condition):
        """Waits for the condition, and prints how long that took."""
        start = time.monotonic()
        wait_for(condition, what, seconds)
        print(f"\n{self.id().partition('.')[2]}: {what} after {time.monotonic() - start:.1f} s", flush=True)

    def expect_connected(self, seconds):
        self.within(seconds, "the call's answer", lambda: self.iad.events("call", state="active"))
        hear_each_other(self.iad, self.peer)

    def call_peer(self, seconds=40):
        self.iad.dial(self.peer.number)
        self.expect_connected(seconds)

    def take_call(self):
        self.peer.dial(DEVICE)
        self.iad.answer()
        hear_each_other(self.iad, self.peer)

    def hang_up(self):
        self.assertEqual(self.iad.events("call", state="ended"), [])
        self.iad.send("onhook 1")
        self.peer.expect("CALL_CLOSED")


class Nat(OnALine):
    def behind_nat(self, transport, peer, drops_unknown=False, **options):
        self.connect()
        self.proxy = self.start_proxy(behind_nat=True, **options)
        self.access.start_nat(self.proxy, drops_unknown)
        self.register(transport, peer)

    def refresh_112_on_a_forgotten_connection(self, transport, method, drops_unknown):
        """baresip has neither a session timer nor UPDATE, so the proxy stands in for it."""
        timer = r"Session-Expires: 90;refresher=uac\r\nRequire: timer\r\n"
        self.behind_nat(transport, EMERGENCY, drops_unknown, on_response=rf"""
            if ($rs == 200 && $rm == "INVITE") append_hf("{timer}Allow: {method}\r\n");""", screen=f"""
            if (is_method("UPDATE")) {{
              append_to_reply("{timer}");
              sl_send_reply("200", "OK");
              exit;
            }}""")
        self.call_peer()
        old = self.proxy.requests("INVITE")[-1]
        self.access.forget_mappings("tcp")
        self.within(90, "the refresh on a new connection", lambda: self.iad.events("call", state="ended")
                    or any(refresh.port != old.port for refresh in self.proxy.requests(method)))
        self.assertEqual(self.iad.events("call", state="ended"), [])
        hear_each_other(self.iad, self.peer)
        self.hang_up()

    def test_Call12_the_refresh_of_112_draws_a_reset_over_tcp(self):
        self.refresh_112_on_a_forgotten_connection("tcp", "INVITE", drops_unknown=False)

    def test_Call12_the_refresh_of_112_vanishes_over_tcp(self):
        self.refresh_112_on_a_forgotten_connection("tcp", "UPDATE", drops_unknown=True)

    def test_Call12_the_refresh_of_112_vanishes_over_tls(self):
        self.refresh_112_on_a_forgotten_connection("tls", "INVITE", drops_unknown=True)

    def lose_udp_mapping(self):
        """Returns the condition that the device has registered from its new public port."""
        self.behind_nat("udp", PEER)
        old = self.proxy.requests("REGISTER")[-1]
        self.access.forget_mappings("udp")
        return lambda: self.proxy.requests("REGISTER")[-1].port != old.port

    def expect_reachable(self):
        """The proxy may need a moment for the REGISTER that answers its challenge."""
        time.sleep(2)
        self.take_call()

    def test_Net5_Reg11_a_lost_udp_mapping_is_found_within_150_s(self):
        self.within(150, "a REGISTER from the new port", self.lose_udp_mapping())
        self.expect_reachable()

    def test_Reg11_a_response_that_shows_a_new_port_counts_at_once(self):
        has_registered = self.lose_udp_mapping()
        self.iad.dial("0305550199")
        self.iad.expect("call", state="ended", status=404)
        self.iad.send("onhook 1")
        self.within(5, "a REGISTER from the new port", has_registered)
        self.expect_reachable()


class NewAddress(OnALine):
    def dial_112_afterwards(self, transport, family):
        self.set_up(transport, family, EMERGENCY)
        self.access.change_address()
        self.call_peer(10)

    def test_Call13_112_connects_within_10_s_udp_ipv4(self):
        self.dial_112_afterwards("udp", IPV4)

    def test_Call13_112_connects_within_10_s_tls_ipv6(self):
        self.dial_112_afterwards("tls", IPV6)

    def change_during_call(self, transport, family):
        self.set_up(transport, family)
        self.call_peer()
        self.access.change_address()
        self.within(15, "a re-INVITE from the new address",
                    lambda: self.proxy.requests("ACK")[-1].host == self.access.address)
        hear_each_other(self.iad, self.peer, seconds=2)
        self.hang_up()

    def test_Call12_a_call_gets_its_audio_back_udp_ipv4(self):
        self.change_during_call("udp", IPV4)

    def test_Call12_a_call_gets_its_audio_back_tcp_ipv6(self):
        self.change_during_call("tcp", IPV6)

    def register_anew(self, transport):
        self.set_up(transport, IPV6)
        old = self.access.address
        self.access.change_address()
        self.within(5, "the new registration", lambda: len(self.iad.events("registration", state="registered")) > 1)
        self.assertEqual(self.proxy.requests("REGISTER")[-1].host, self.access.address)
        self.access.router.add_rules("stale", "forward", f"ip6 saddr {old} meta l4proto udp counter")
        self.take_call()
        self.assertEqual(self.access.router.counted("stale"), 0)

    def test_Reg11_ipv6_is_registered_anew_within_5_s_udp(self):
        self.register_anew("udp")

    def test_Reg11_ipv6_is_registered_anew_within_5_s_tcp(self):
        self.register_anew("tcp")


class DeadProxy(OnALine):
    def test_Call13_Reg5_trying_112_does_not_lengthen_the_back_off(self):
        self.connect()
        proxy = self.start_proxy()
        proxy.kill()
        self.start_device(proxy=proxy.address())
        self.iad.expect("registration", state="failed")
        self.iad.dial(EMERGENCY)
        self.iad.send("wait 25000", "onhook 1", "wait 1000", "status")
        # One failed round gives up to 60 s, and a second that was due meanwhile up to 120 s.
        self.assertLessEqual(self.iad.expect("status", 60, line=DEVICE)["retry_in_ms"], 120000)
        proxy.start()
        self.within(125, "the registration", lambda: self.iad.events("registration", state="registered"))

    def die_after_183(self, transport, seconds):
        self.connect()
        first = self.start_proxy("first", self.access.add_server_address(), screen="""
            if (is_method("INVITE")) {
              sl_send_reply("183", "Session Progress");
              exit;
            }""")
        second = self.start_proxy("second")
        self.start_peer(second, EMERGENCY)
        self.start_device(dns=[self.start_dns(first, second).address], transport=transport)
        self.iad.expect("registration", state="registered", proxy=first.address())
        self.iad.dial(EMERGENCY)
        self.iad.expect("call", state="early")
        first.kill()
        self.expect_connected(seconds)

    def test_Call13_112_moves_after_a_183_udp(self):
        """Nothing shows the death before the next keep-alive, which is up to 29 s away."""
        self.die_after_183("udp", 29 + 15)

    def test_Call13_112_moves_after_a_183_tcp(self):
        self.die_after_183("tcp", 15)

    def test_Call13_112_resolves_again_while_the_line_waits_after_two_403s(self):
        self.connect()
        first = self.start_proxy("first", self.access.add_server_address(),
                                 screen='sl_send_reply("403", "Forbidden"); exit;')
        second = self.start_proxy("second")
        self.start_peer(second, EMERGENCY)
        dns = self.start_dns(first)
        self.start_device(dns=[dns.address])
        self.iad.expect("registration", status=403)
        self.assertGreaterEqual(self.iad.expect("registration", status=403)["retry_in_ms"], 29 * 60 * 1000)
        first.kill()
        dns.publish({second: 10})
        self.call_peer(15)
        self.assertNotIn(self.access.address, [request.host for request in second.requests("REGISTER")])


class Outage(OnALine):
    def hang_up_without_link(self, transport, family):
        self.set_up(transport, family)
        self.call_peer()
        self.access.link_down()
        self.iad.send("onhook 1")
        self.iad.expect("call", state="ended")
        time.sleep(1)
        self.access.link_up()
        self.within(40, "the BYE", lambda: self.proxy.requests("BYE"))
        self.assertEqual(self.proxy.requests("BYE")[0].host, self.access.address)
        self.peer.expect("CALL_CLOSED")

    def test_Net9_Call12_the_bye_arrives_udp_ipv4(self):
        self.hang_up_without_link("udp", IPV4)

    def test_Net9_Call12_the_bye_arrives_udp_ipv6(self):
        self.hang_up_without_link("udp", IPV6)

    def test_Net9_Call12_the_bye_arrives_tls_ipv6(self):
        self.hang_up_without_link("tls", IPV6)

    def answer_into_a_firewall(self, family):
        self.set_up("udp", family)
        self.peer.dial(DEVICE)
        self.iad.expect("ring", on=True)
        self.peer.expect("CALL_RINGING")
        self.access.device.add_rules("closed", "output", f"udp dport {self.proxy.port} counter drop", "drop")
        self.iad.send("offhook 1")
        wait_for(lambda: self.access.device.counted("closed"), "the 200 to be dropped")
        time.sleep(0.3)
        self.access.device.remove_rules("closed")
        self.within(20, "the ACK", lambda: self.proxy.requests("ACK"))
        self.peer.expect("CALL_ESTABLISHED")
        hear_each_other(self.iad, self.peer)
        self.hang_up()

    def test_Net9_the_200_is_retransmitted_ipv4(self):
        self.answer_into_a_firewall(IPV4)

    def test_Net9_the_200_is_retransmitted_ipv6(self):
        self.answer_into_a_firewall(IPV6)


class LargeInvite(OnALine):
    PPPOE_MTU = 1492

    def test_Net4_nothing_is_fragmented_on_pppoe(self):
        self.connect(IPV6)
        self.access.device.ip(f"link set dev wan0 mtu {self.PPPOE_MTU}")
        self.access.router.ip(f"link set dev line mtu {self.PPPOE_MTU}")
        self.access.router.add_rules("fragments", "prerouting", "exthdr frag exists counter drop", priority=-450)
        route = "<sip:[2001:db8::1]:10000;transport=udp;lr;orig;token=>"
        self.proxy = self.start_proxy(route_parameters=";token=" + "x" * (211 - len(route)),
                                      domain="tel.voice.carrier-network.test")
        self.register("udp", PEER, domain=self.proxy.domain, user="erika.mustermann.5550100123456789@carrier.test")
        self.call_peer(15)
        self.assertEqual(self.access.router.counted("fragments"), 0)
        invite = self.proxy.requests("INVITE")[-1]
        self.assertEqual(invite.transport, "tcp")
        self.assertGreater(invite.size, self.PPPOE_MTU - 48)

    def test_Net4_the_proxy_may_send_one_over_tcp_to_our_udp_port(self):
        self.connect()
        self.proxy = self.start_proxy(settings="udp_mtu=700\nudp_mtu_try_proto=TCP")
        self.register("udp", PEER)
        self.access.router.add_rules("streams", "forward", f"ip daddr {self.access.address} tcp flags syn counter")
        self.take_call()
        self.assertGreater(self.access.router.counted("streams"), 0)


class Dns(OnALine):
    def register_by(self, server):
        self.start_device(dns=[server.address])
        self.within(40, "the registration", lambda: self.iad.events("registration", state="registered"))

    def test_Dns1_a_firewall_drops_edns(self):
        self.connect()
        dns = self.start_dns(self.start_proxy())
        additional_records = "@th,144,16"
        self.access.router.add_rules("edns", "forward", f"udp dport {dns.port} {additional_records} != 0 counter drop")
        self.register_by(dns)
        self.assertGreater(self.access.router.counted("edns"), 0)

    def test_Dns1_a_forwarder_answers_a_bare_formerr(self):
        self.connect()
        forwarder = OldForwarder(self, self.start_dns(self.start_proxy()))
        self.register_by(forwarder)
        self.assertGreater(forwarder.refused, 0)


class Egress(OnALine):
    def call_without(self, stray, **settings):
        """DNS, SIP and RTP all take place, and no packet of theirs matches the rule `stray`."""
        self.access.router.add_rules("stray", "forward", f'oifname "up" meta l4proto {{ tcp, udp }} {stray} counter')
        proxy = self.start_proxy()
        self.start_peer(proxy, PEER)
        self.start_device(dns=[self.start_dns(proxy).address], **settings)
        self.iad.expect("registration", state="registered")
        self.call_peer()
        self.hang_up()
        self.assertEqual(self.access.router.counted("stray"), 0)

    def test_Net10_bind(self):
        self.connect()
        second = f"{IPV4.line}20"
        self.access.device.ip(f"address add {second}/24 dev wan0")
        self.call_without(f"ip saddr != {second}", bind=second)

    def test_Net10_interface(self):
        self.connect(IPV6)
        self.access.device.ip(f"route add default via {self.access.add_voice_link()} dev voice0 metric 2000")
        self.call_without('iifname != "voice"', interface="voice0", transport="tcp")

    def test_Net10_mark(self):
        self.connect()
        self.access.device.ip(f"route add default via {self.access.add_voice_link()} table 7",
                              "rule add fwmark 0x80000020 table 7")
        self.call_without('iifname != "voice"', mark=0x80000020)


class NobodyReads(OnALine):
    def test_112_has_audio_and_sigterm_hangs_up(self):
        """tests/iad has the other kinds of output, and the counts."""
        self.connect()
        proxy = self.start_proxy()
        self.start_peer(proxy, EMERGENCY)
        (self.folder / "iad.toml").write_text(toml_lines({"domain": DOMAIN, "proxy": proxy.address()}) + "[[line]]\n"
                                              + toml_lines({"number": DEVICE, "password": PASSWORD}))
        os.mkfifo(self.folder / "fifo")
        self.addCleanup(os.close, os.open(self.folder / "fifo", os.O_RDWR))
        with self.access.device.entered():
            iad = self.enterContext(subprocess.Popen(
                [BIN / "gm-iad", "--config", "iad.toml", "--verbose", "--pcap", "fifo"], cwd=self.folder,
                stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True))
        self.addCleanup(iad.kill)
        tone = write_tone(self.folder / "tone.wav", 650)
        print("help\n" * 1000 + f"play 1 {tone}\noffhook 1\ndial 1 {EMERGENCY}", file=iad.stdin, flush=True)
        # The FIFO is full after 3 s of RTP.
        wait_to_hear(self.peer.recording, 650, seconds=6)
        iad.send_signal(signal.SIGTERM)
        self.within(5, "the exit", lambda: iad.poll() is not None)
        self.assertEqual(iad.returncode, 0)
        self.peer.expect("CALL_CLOSED")


if __name__ == "__main__":
    main("kamailio", "baresip", "dnsmasq", "openssl", "ip", "nft", "conntrack")
