"""Builds SIP messages, packets and captures, and runs `gm-check trace` on them."""
import ipaddress
import json
import os
import struct
import subprocess
import tempfile
import unittest

GM_CHECK = os.environ["GM_CHECK"]
DEVICE, PROXY = ("192.0.2.10", 5062), ("192.0.2.1", 5060)
NUMBER = "+49305550100"
ETHERNET, RAW = 1, 101


def host(endpoint):
    address, port = endpoint
    return f"[{address}]:{port}" if ":" in address else f"{address}:{port}"


class Sip:
    """A message. A header's name is written with _ for -, and None leaves it out."""

    def __init__(self, start, headers, body=""):
        self.start, self.body = start, body
        self.headers = {name: value for name, value in headers.items() if value is not None}

    def __bytes__(self):
        lines = [self.start] + [f"{name.replace('_', '-')}: {value}" for name, value in self.headers.items()]
        if self.body and "Content_Type" not in self.headers:
            lines.append("Content-Type: application/sdp")
        lines.append(f"Content-Length: {len(self.body.encode())}")
        return ("\r\n".join(lines) + "\r\n\r\n" + self.body).encode()

    def reply(self, status, tag="far", body="", **more):
        headers = {name: self.headers[name] for name in ("Via", "From", "To", "Call_ID", "CSeq")}
        if "tag=" not in headers["To"]:
            headers["To"] += f";tag={tag}"
        return Sip(f"SIP/2.0 {status} Phrase", {**headers, **more}, body)


def request(method, cseq=1, call="call", to_tag=None, source=DEVICE, number=NUMBER, body="", uri=None,
            keep=True, **more):
    """What a device that keeps the rules would send."""
    identity = f"<sip:{number}@ims.test>"
    headers = dict(Via=f"SIP/2.0/UDP {host(source)};branch=z9hG4bK{call}{method}{cseq}", Max_Forwards=70,
                   From=identity + ";tag=near", To="<sip:0305550199@ims.test>", Call_ID=call,
                   CSeq=f"{cseq} {method}", Contact=f"<sip:{number}@{host(source)}>")
    if to_tag:
        headers["To"] += f";tag={to_tag}"
    if method == "REGISTER":
        headers.update(To=identity, Expires=600000, Via=headers["Via"] + (";keep" if keep else ""))
        uri = "sip:ims.test"
    elif not to_tag:
        headers.update(Route=f"<sip:{host(PROXY)};lr>")
    if method == "INVITE":
        headers.update(P_Early_Media="supported", Supported="100rel,timer,199", Allow="INVITE,ACK,BYE",
                       P_Preferred_Identity=identity, User_Agent="sample",
                       Accept="application/sdp,application/3gpp-ims+xml")
    return Sip(f"{method} {uri or 'sip:0305550199@ims.test;user=phone'} SIP/2.0", {**headers, **more}, body)


def from_network(method, cseq=1, to_tag=None, body="", **more):
    headers = dict(Via=f"SIP/2.0/UDP {host(PROXY)};branch=z9hG4bKnet{method}{cseq}", Max_Forwards=69,
                   From="<sip:+49305550199@ims.test>;tag=far",
                   To=f"<sip:{NUMBER}@ims.test>" + (f";tag={to_tag}" if to_tag else ""), Call_ID="call",
                   CSeq=f"{cseq} {method}", P_Asserted_Identity="<sip:+49305550199@ims.test>")
    return Sip(f"{method} sip:{NUMBER}@{host(DEVICE)} SIP/2.0", {**headers, **more}, body)


def sdp(address=DEVICE[0], port=20000, extra="", formats="8"):
    family = "IP6" if ":" in address else "IP4"
    return (f"v=0\r\no=- 1 1 IN {family} {address}\r\ns=-\r\nc=IN {family} {address}\r\nt=0 0\r\n"
            f"m=audio {port} RTP/AVP {formats}\r\n{extra}")


def ip_packets(source, target, protocol, payload, dscp=48, df=True, mtu=None, ident=1):
    """One packet, or the fragments for that MTU."""
    addresses = ipaddress.ip_address(source).packed + ipaddress.ip_address(target).packed
    step = (mtu - 48) // 8 * 8 if mtu else max(len(payload), 1)
    packets = []
    for offset in range(0, len(payload), step):
        piece, more = payload[offset:offset + step], offset + step < len(payload)
        if len(addresses) == 8:
            flags = offset // 8 | more << 13 | (df and not mtu) << 14
            head = struct.pack("!BBHHHBBH", 0x45, dscp << 2, 20 + len(piece), ident, flags, 64, protocol, 0)
        else:
            piece = struct.pack("!BxHI", protocol, offset | more, ident) + piece if mtu else piece
            head = struct.pack("!IHBB", 6 << 28 | dscp << 22, len(piece), 44 if mtu else protocol, 64)
        packets.append(head + addresses + piece)
    return packets


def udp(source, target, data, **options):
    payload = struct.pack("!HHHH", source[1], target[1], 8 + len(bytes(data)), 0) + bytes(data)
    return ip_packets(source[0], target[0], 17, payload, **options)


def tcp(source, target, sequence, data=b"", syn=False, ack=None):
    flags = syn << 1 | (ack is not None) << 4
    head = struct.pack("!HHIIBBH4x", source[1], target[1], sequence % 2**32, ack or 0, 5 << 4, flags, 65535)
    return ip_packets(source[0], target[0], 6, head + data)[0]


def pcap_record(time, frame, snap=None):
    kept = frame[:snap]
    return struct.pack("<IIII", 1700000000 + int(time), round(time % 1 * 1e6), len(kept), len(frame)) + kept


def pcap(frames, link=RAW, snap=None):
    """From (time, frame) pairs."""
    head = struct.pack("<IHHiIII", 0xa1b2c3d4, 2, 4, 0, 0, 262144, link)
    return head + b"".join(pcap_record(time, frame, snap) for time, frame in frames)


def pcapng(frames, link=RAW, order="<"):
    def block(kind, body):
        body += bytes(-len(body) % 4)
        size = struct.pack(order + "I", len(body) + 12)
        return struct.pack(order + "I", kind) + size + body + size

    data = block(0x0a0d0d0a, struct.pack(order + "IHHq", 0x1a2b3c4d, 1, 0, -1))
    data += block(1, struct.pack(order + "HHI", link, 0, 262144))
    for time, frame in frames:
        head = struct.pack(order + "IIIII", 0, 0, round(time * 1e6), len(frame), len(frame))
        data += block(6, head + frame)
    return data


class TraceTest(unittest.TestCase):
    """A test writes its flow with send(), receive() and wait(), then states what is found."""

    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = folder.name
        self.restart()

    def restart(self):
        self.frames, self.now = [], 0.0

    def wait(self, seconds):
        self.now += seconds

    def add(self, *packets):
        for packet in packets:
            self.frames.append((self.now, packet))
            self.wait(0.01)

    def send(self, data, source=DEVICE, target=PROXY, **options):
        self.add(*udp(source, target, data, **options))
        return data

    def receive(self, data, source=PROXY, target=DEVICE):
        return self.send(data, source, target, dscp=0)

    def go_on_for(self, seconds):
        """The capture lasts that much longer."""
        self.wait(seconds)
        self.receive(b"\r\n")

    def run_check(self, data, *arguments):
        path = os.path.join(self.folder, "trace")
        with open(path, "wb") as file:
            file.write(data)
        return subprocess.run([GM_CHECK, "trace", *arguments, path], capture_output=True, text=True)

    def report(self, data=None, *arguments):
        done = self.run_check(pcap(self.frames) if data is None else data, "--json", *arguments)
        self.assertIn(done.returncode, (0, 1), done.stderr)
        report = json.loads(done.stdout)
        self.assertEqual(done.returncode, 1 if report["violations"] else 0)
        return report

    def assert_found(self, *rules, data=None, arguments=()):
        """Each is a rule's id, or an (id, frame) pair."""
        found = self.report(data, *arguments)["violations"]
        with_frames = bool(rules) and isinstance(rules[0], tuple)
        listed = [(v["rule"], v["frame"]) if with_frames else v["rule"] for v in found]
        self.assertEqual(listed, list(rules), found)
