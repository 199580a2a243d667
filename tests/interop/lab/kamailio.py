"""A registrar and record-routing proxy that challenges REGISTER and INVITE.

Callers whose number starts with +4917 stand for another network, and are not challenged.
"""
from pathlib import Path

from .case import DOMAIN, PASSWORD, Process, free_port, host_port
from .certificates import make_certificate


class Kamailio:
    def __init__(self, case, name="kamailio", hosts=("127.0.0.1",), certificate=None, script="", grant=3600, port=None):
        """`script` runs for each authenticated request outside a dialog, before the callee is looked up."""
        self.case, self.name, self.hosts = case, name, hosts
        self.port = port or free_port()
        self.tls_port = self.port + 1
        self.certificate, key = certificate or make_certificate(case.folder)
        listen = [f"listen={transport}:{host_port(host, self.port_for(transport))}"
                  for host in hosts for transport in ("udp", "tcp", "tls")]
        text = Path(__file__).with_suffix(".cfg").read_text()
        for mark, value in dict(LISTEN="\n".join(listen), DOMAIN=DOMAIN, PASSWORD=PASSWORD, SCRIPT=script, GRANT=grant,
                                CERTIFICATE=self.certificate, KEY=key).items():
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

    def kill(self):
        self.process.kill()
