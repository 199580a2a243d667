"""Capturing on loopback, and what tshark and gm-check make of a capture."""
import json
import subprocess

from .case import BIN, Process, is_isolated

# The lab's ports are not the usual ones, so SIP must be known by its look.
OPTIONS = ["-n", "-o", "udp.try_heuristic_first:TRUE", "-o", "tcp.try_heuristic_first:TRUE",
           "-o", "ip.check_checksum:TRUE"]
COMPLAINTS = '_ws.malformed || _ws.expert.severity >= "Error"'


def dissect(pcap, wanted, *fields):
    """For each packet that passes the display filter, a tuple of these fields. The file may still grow."""
    command = ["tshark", *OPTIONS, "-r", pcap, "-Y", wanted, "-T", "fields"]
    for field in fields or ["frame.number"]:
        command += ["-e", field]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    if done.returncode != 0 and "cut short" not in done.stderr:
        raise AssertionError(f"tshark failed: {done.stderr}")
    return [tuple(line.split("\t")) for line in done.stdout.splitlines()]


def complaints(pcap):
    return dissect(pcap, COMPLAINTS, "frame.number", "_ws.expert.message")


def trace(pcap, *options):
    """The report of gm-check trace."""
    done = subprocess.run([BIN / "gm-check", "trace", "--json", *options, pcap], capture_output=True, timeout=120)
    report = json.loads(done.stdout)
    if done.returncode != (1 if report.get("violations") else 0) or not report["checked"]:
        raise AssertionError(f"gm-check has not checked {pcap}: {done.stdout[:500]} {done.stderr}")
    return report


def violations(pcap, *options):
    return [f"frame {found['frame']}: {found['rule']}: {found['explanation']}"
            for found in trace(pcap, *options)["violations"]]


class Capture:
    """What the kernel really sends to and from one host. It skips the test where loopback is shared."""

    def __init__(self, case, host):
        if not is_isolated():
            case.skipTest("capturing needs a network namespace")
        self.pcap = case.folder / "loopback.pcap"
        self.process = Process(case, "dumpcap", ["dumpcap", "-q", "-P", "-i", "lo", "-f", f"host {host}",
                                                 "-w", self.pcap])
        self.process.wait_output("File:")

    def stop(self):
        self.process.stop()
