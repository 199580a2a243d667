"""A registrar and record-routing proxy that challenges REGISTER and INVITE.

Callers whose number starts with +4917 stand for another network, and are not challenged.
"""
import ipaddress
import re
from pathlib import Path
from typing import NamedTuple

from .case import DOMAIN, PASSWORD, Process, free_port, host_port
from .certificates import make_certificate


class Request(NamedTuple):
    transport: str
    host: str
    port: int
    size: int


class Kamailio:
    def __init__(self, case, name="kamailio", hosts=("127.0.0.1",), certificate=None, script="", grant=3600, port=None,
                 screen="", on_response="", settings="", route_parameters="", behind_nat=False, domain=DOMAIN):
        """`script` runs for each authenticated request outside a dialog, before the callee is looked up.

        `screen` runs first for every request, and `on_response` for each response that is relayed. `settings` are
        global ones, and `route_parameters` go into the Service-Route. `behind_nat` says where the devices are.
        """
        self.case, self.name, self.hosts, self.domain = case, name, hosts, domain
        self.port = port or free_port()
        self.tls_port = self.port + 1
        self.certificate, key = certificate or make_certificate(case.folder)
        listen = [f"listen={transport}:{host_port(host, self.port_for(transport))}"
                  for host in hosts for transport in ("udp", "tcp", "tls")]
        text = Path(__file__).with_suffix(".cfg").read_text()
        marks = dict(LISTEN="\n".join(listen), DOMAIN=domain, PASSWORD=PASSWORD, SCRIPT=script, GRANT=grant,
                     CERTIFICATE=self.certificate, KEY=key, SCREEN=screen, ON_RESPONSE=on_response, SETTINGS=settings,
                     ROUTE_PARAMETERS=route_parameters, BEHIND_NAT=int(behind_nat))
        for mark, value in marks.items():
            text = text.replace(f"@{mark}@", str(value))
        self.config = case.folder / f"{name}.cfg"
        self.config.write_text(text)
        self.start()

    def port_for(self, transport):
        return self.tls_port if transport == "tls" else self.port

    def address(self, transport="udp", host=None):
        return host_port(host or self.hosts[0], self.port_for(transport))

    def start(self):
        self.process = Process(self.case, self.name, ["kamailio", "-DD", "-E", "-m", "16", "-f", self.config,
                                                      "-Y", self.case.folder, "-w", self.case.folder])
        self.process.wait_output("lab: ready")

    def requests(self, method):
        """Those that have arrived since the latest start, retransmissions too."""
        found = re.findall(rf"lab: request {method} (\S+) (\S+) (\d+) (\d+)\n", self.process.output())
        return [Request(transport, str(ipaddress.ip_address(host)), int(port), int(size))
                for transport, host, port, size in found]

    def kill(self):
        self.process.kill()
