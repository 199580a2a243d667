"""A proxy and a far end in one, on loopback: it registers one device, answers its calls and echoes its audio."""
import collections
import contextlib
import itertools
import re
import socket
import threading

from lab.case import PATIENCE


def header(message, name):
    return re.search(rf"^{name}: *(.*?)\r$", message, re.M)[1]


class Proxy:
    def __init__(self, case, transport):
        self.transport = transport
        self.requests = []
        self.answers = collections.defaultdict(dict)  # For each Call-ID, the final status by CSeq.
        self.device = self.device_media = self.connection = None
        self._branches = itertools.count()
        self._sending = threading.Lock()
        self._answered = threading.Condition()
        self.media = self._serve(case, socket.SOCK_DGRAM, self._echo)
        self.sip = (self._serve(case, socket.SOCK_DGRAM, self._read_datagrams) if transport == "udp" else
                    self._serve(case, socket.SOCK_STREAM, self._read_connections))
        self.address = "127.0.0.1:%d" % self.sip.getsockname()[1]

    def send(self, text):
        with self._sending:
            if self.transport == "udp":
                self.sip.sendto(text.encode(), self.device)
            else:
                self.connection.sendall(text.encode())

    def request(self, method, to, call_id, cseq=1, body=""):
        """The text of a request to the device. `to` is the value of To."""
        uri = re.search("<(.*)>", to)[1]
        return (f"{method} {uri} SIP/2.0\r\n"
                f"Via: SIP/2.0/{self.transport.upper()} {self.address};branch=z9hG4bK{next(self._branches)}\r\n"
                f"From: <sip:+49305550199@ims.test>;tag=far\r\nTo: {to}\r\nCall-ID: {call_id}\r\n"
                f"CSeq: {cseq} {method}\r\n" + self._ending(body))

    def status_of(self, method, invite, cseq):
        """Sends a request in the call that the device began with `invite`, until it is answered."""
        call_id = header(invite, "Call-ID")
        text = self.request(method, header(invite, "From"), call_id, cseq)
        for _ in range(2 * PATIENCE):
            self.send(text)
            with self._answered:
                if status := self._answered.wait_for(lambda: self.answers[call_id].get(cseq), 0.5):
                    return status
        raise AssertionError(f"no answer to {method}")

    def seen(self, start):
        return [request for request in self.requests if request.startswith(start)]

    def sdp(self):
        return ("v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\n"
                f"m=audio {self.media.getsockname()[1]} RTP/AVP 8 101\r\na=rtpmap:101 telephone-event/8000\r\n")

    def _ending(self, body):
        return (f"Contact: <sip:{self.address};transport={self.transport}>\r\n"
                + ("Content-Type: application/sdp\r\n" if body else "")
                + f"Content-Length: {len(body)}\r\n\r\n{body}")

    def _receive(self, message):
        if message.startswith("SIP/2.0"):
            if (status := int(message[8:11])) >= 200:
                with self._answered:
                    self.answers[header(message, "Call-ID")][int(header(message, "CSeq").split()[0])] = status
                    self._answered.notify()
            return
        self.requests.append(message)
        method = message.split()[0]
        if method == "ACK":
            return
        lines = {name: header(message, name) for name in ("Via", "From", "To", "Call-ID", "CSeq")}
        lines["To"] += "" if "tag=" in lines["To"] else ";tag=far"
        if method == "REGISTER":
            lines["Contact"] = header(message, "Contact").split(">")[0] + ">;expires=3600"
        self.send(f"SIP/2.0 {489 if method == 'SUBSCRIBE' else 200} X\r\n"
                  + "".join(f"{name}: {value}\r\n" for name, value in lines.items())
                  + (self._ending(self.sdp()) if method == "INVITE" else "Content-Length: 0\r\n\r\n"))

    def _serve(self, case, kind, work):
        own = socket.socket(socket.AF_INET, kind)
        case.addCleanup(own.close)
        own.bind(("127.0.0.1", 0))
        own.settimeout(PATIENCE)
        if kind == socket.SOCK_STREAM:
            own.listen()

        def run():
            with contextlib.suppress(OSError):  # The test is over.
                work(own)
        threading.Thread(target=run, daemon=True).start()
        return own

    def _echo(self, own):
        while True:
            packet, self.device_media = own.recvfrom(2000)
            own.sendto(packet[:8] + b"echo" + packet[12:], self.device_media)

    def _read_datagrams(self, own):
        while True:
            data, self.device = own.recvfrom(65535)
            if data.strip():
                self._receive(data.decode())

    def _read_connections(self, own):
        while True:
            self.connection, self.device = own.accept()
            with self.connection, self.connection.makefile("rb") as stream, contextlib.suppress(ConnectionError):
                head = ""
                for line in stream:
                    head = (head + line.decode()).lstrip()
                    if head.endswith("\r\n\r\n"):
                        self._receive(head + stream.read(int(header(head, "Content-Length"))).decode())
                        head = ""
