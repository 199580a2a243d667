"""A name server for the lab's domain alone, with no upstream. The domain itself has no address."""
from .case import DOMAIN, Process, free_port, host_port

SERVICES = {"udp": ("SIP+D2U", "_sip._udp"), "tcp": ("SIP+D2T", "_sip._tcp"), "tls": ("SIPS+D2T", "_sips._tcp")}


class Dnsmasq:
    def __init__(self, case, ttl=2, host="127.0.0.1"):
        self.case, self.ttl, self.port, self.process = case, ttl, free_port(), None
        self.host, self.address = host, host_port(host, self.port)

    def publish(self, priorities, more=()):
        """Replaces all records. `priorities` maps each Kamailio to its SRV priority; `more` are dnsmasq's options."""
        lines = [f"port={self.port}", f"listen-address={self.host}", "bind-interfaces", "no-resolv", "no-hosts",
                 "local=/#/", f"local-ttl={self.ttl}", "log-queries", "log-facility=-", *more]
        for transport, (service, prefix) in SERVICES.items():
            lines.append(f"naptr-record={DOMAIN},10,0,s,{service},,{prefix}.{DOMAIN}")
            lines += [f"srv-host={prefix}.{DOMAIN},{proxy.name}.{DOMAIN},{proxy.port_for(transport)},{priority},0"
                      for proxy, priority in priorities.items()]
        lines += [f"host-record={proxy.name}.{DOMAIN},{','.join(proxy.hosts)}" for proxy in priorities]
        config = self.case.folder / "dnsmasq.conf"
        config.write_text("\n".join(lines) + "\n")
        # It does not read SRV records again while it runs.
        if self.process:
            self.process.stop()
        self.process = Process(self.case, "dnsmasq", ["dnsmasq", "--keep-in-foreground", f"--conf-file={config}",
                                                      "--user=", "--group=", "--pid-file="])
        self.process.wait_output("started")
