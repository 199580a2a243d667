"""What tshark makes of a capture."""
import subprocess

# The lab's ports are not the usual ones, so SIP must be known by its look.
OPTIONS = ["-n", "-o", "udp.try_heuristic_first:TRUE", "-o", "tcp.try_heuristic_first:TRUE",
           "-o", "ip.check_checksum:TRUE"]
COMPLAINTS = '_ws.malformed || _ws.expert.severity >= "Error"'


def dissect(pcap, wanted, *fields):
    """For each packet that passes the display filter, a tuple of these fields."""
    command = ["tshark", *OPTIONS, "-r", pcap, "-Y", wanted, "-T", "fields"]
    for field in fields or ["frame.number"]:
        command += ["-e", field]
    done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120)
    return [tuple(line.split("\t")) for line in done.stdout.splitlines()]


def complaints(pcap):
    return dissect(pcap, COMPLAINTS, "frame.number", "_ws.expert.message")
