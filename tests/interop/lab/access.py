"""An access line in three namespaces, with addresses that are set aside for documentation.

    device  wan0 ---- line  router  up ---- down  carrier
          voice0 ---- voice

From its start the test's own thread is in the carrier's, and so are the servers that it starts.
"""
from typing import NamedTuple

from .case import wait_for
from .namespace import Namespace


class Family(NamedTuple):
    carrier: str  # The carrier's network, to which a host's number is added.
    line: str
    voice: str
    length: int


IPV4 = Family("192.0.2.", "198.51.100.", "203.0.113.", 24)
IPV6 = Family("2001:db8::", "2001:db8:1::", "2001:db8:2::", 64)
ROUTER = 254


class Access:
    def __init__(self, case, family):
        self.family = family
        self.device, self.router, self.carrier = Namespace(case), Namespace(case), Namespace(case)
        self.server, self.address = f"{family.carrier}1", f"{family.line}10"
        self._need_kernel_features(case)
        self.router.sysctl("ipv4/ip_forward", 1)
        self.router.sysctl("ipv6/conf/all/forwarding", 1)
        self._link("up", family.carrier, self.carrier, "down", self.server)
        self._link("line", family.line, self.device, "wan0", self.address)
        self.carrier.ip(f"route add default via {family.carrier}{ROUTER}")
        self._restore_device()
        case.enterContext(self.carrier.entered())

    def _need_kernel_features(self, case):
        probe = Namespace(case)
        try:
            probe.ip("link add name one type veth peer name other")
            probe.add_rules("probe", "postrouting", "masquerade", kind="nat", priority=100)
        except AssertionError as error:
            case.skipTest(f"the kernel lacks veth or nftables' NAT: {error}")

    def _link(self, name, network, far_end, far_name, far_address):
        length = self.family.length
        self.router.ip(f"link add name {name} type veth peer name {far_name} netns {far_end.path}",
                       f"address add {network}{ROUTER}/{length} dev {name}", f"link set dev {name} up")
        far_end.ip(f"address add {far_address}/{length} dev {far_name}", f"link set dev {far_name} up")
        for end, interface in ((self.router, name), (far_end, far_name)):
            wait_for(lambda: "state UP" in end.ip(f"link show dev {interface}"), f"the link {interface}")

    def _restore_device(self):
        self.device.ip("link set dev wan0 up", f"address replace {self.address}/{self.family.length} dev wan0",
                       f"route replace default via {self.family.line}{ROUTER} dev wan0")

    def add_server_address(self):
        address = f"{self.family.carrier}2"
        self.carrier.ip(f"address add {address}/{self.family.length} dev down")
        return address

    def add_voice_link(self):
        """A second way to the carrier, to which no route leads yet. Returns the router's address on it."""
        self._link("voice", self.family.voice, self.device, "voice0", f"{self.family.voice}10")
        return f"{self.family.voice}{ROUTER}"

    def change_address(self):
        """As after a forced reconnection. It returns once IPv6 has checked that the new one is unique."""
        self.device.sysctl("ipv6/conf/wan0/accept_dad", 1)
        self.device.ip(f"address del {self.address}/{self.family.length} dev wan0")
        self.address = f"{self.family.line}11"
        self._restore_device()
        wait_for(lambda: "tentative" not in self.device.ip("address show dev wan0"), "the new address", pause=0.2)

    def link_down(self):
        self.device.ip("link set dev wan0 down")

    def link_up(self):
        self._restore_device()

    def start_nat(self, proxy, drops_unknown=False):
        """Signalling gets a random public port. RTP keeps its own, as Kamailio can mend only the SDP's address.

        A segment of a TCP connection that the NAT does not know gets a new port, and so a reset from the proxy.
        With `drops_unknown` it vanishes.
        """
        ports = f"{{ {proxy.port}, {proxy.tls_port} }}"
        self.router.add_rules("masquerading", "postrouting",
                              f'oifname "up" meta l4proto {{ tcp, udp }} th dport {ports} masquerade fully-random',
                              'oifname "up" masquerade', kind="nat", priority=100)
        # RTP that arrives before ours has left must not take the public port.
        self.router.add_rules("firewall", "input", 'iifname "up" meta l4proto { tcp, udp } drop')
        if drops_unknown:
            self.router.sysctl("netfilter/nf_conntrack_tcp_loose", 0)
            self.router.add_rules("firewall", "forward", "ct state invalid drop")

    def forget_mappings(self, protocol):
        self.router.run("conntrack", "-D", "-p", protocol)
