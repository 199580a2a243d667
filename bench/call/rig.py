"""One callee, and SIPp as its caller."""
import csv
import re
import socket
import sys
import tempfile
import time
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from types import TracebackType
from typing import Callable, Literal

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parents[1] / "tests" / "interop"))
from lab.case import BIN, PATIENCE, Process, free_port, isolate, wait_for  # noqa: E402

__all__ = ["BIN", "INVITES", "STACKS", "Outcome", "Rig", "isolate"]

STACKS = {"gmstack": "gm-bench-call", "sofia-sip": "gm-bench-call-sofia"}
LINGER = 34  # Seconds. Over UDP a transaction stays for 64 times T1.

# What SIPp's own caller sends, with A-law.
PLAIN = """Content-Type: application/sdp
Content-Length: [len]

v=0
o=user1 53655765 2353687637 IN IP4 127.0.0.1
s=-
c=IN IP4 127.0.0.1
t=0 0
m=audio [media_port] RTP/AVP 8
a=rtpmap:8 PCMA/8000
"""


def carrier_invite() -> str:
    """All that follows Contact in the corpus's call from a fixed line, and its Record-Route."""
    text = (HERE.parent / "corpus" / "03-invite-fixed.sip").read_text()
    rest = text.split("\nContact:")[1].split("\n", 1)[1]
    rest = re.sub(r"Content-Length: \d+", "Content-Length: [len]", re.sub(r"IP4 \S+", "IP4 127.0.0.1", rest))
    return "Record-Route: <sip:[local_ip]:[local_port];lr>\n" + rest


INVITES = {"plain": PLAIN, "carrier": carrier_invite()}


@dataclass
class Outcome:
    failed: int
    retransmissions: int
    seconds: float


class Rig(ExitStack):
    def __init__(self, stack: str, lines: int = 1, profile: Path | None = None) -> None:
        """With `profile`, the callee runs under callgrind, and leaves that file with a number for each reading."""
        super().__init__()
        self.stack, self.lines, self.profile = stack, lines, profile
        self.caller_port = free_port()
        self.port, self.probe_port = self.caller_port + 10, self.caller_port + 11
        self.readings = 0

    def __exit__(self, kind: type[BaseException] | None, error: BaseException | None,
                 trace: TracebackType | None) -> Literal[False]:
        """No cleanup swallows an error."""
        super().__exit__(kind, error, trace)
        return False

    def addCleanup(self, cleanup: Callable[[], None]) -> None:
        """The lab's processes take a rig for their test case."""
        self.callback(cleanup)

    def start(self) -> None:
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="gm-bench-")))
        counter = ["valgrind", "-q", "--tool=callgrind", f"--callgrind-out-file={self.profile}"] if self.profile else []
        with socket.socket(type=socket.SOCK_DGRAM) as registrar:
            registrar.bind(("127.0.0.1", self.caller_port))
            registrar.settimeout(0.1)
            self.callee = Process(self, "callee", [*counter, BIN / STACKS[self.stack], self.port, self.probe_port,
                                                   self.caller_port, self.lines])
            wait_for(lambda: self._register(registrar), f"{self.stack} to start", 3 * PATIENCE, pause=0)

    def _register(self, registrar: socket.socket) -> bool:
        """Grants one REGISTER. True once the callee is ready."""
        try:
            request, source = registrar.recvfrom(65535)
        except TimeoutError:
            if self.callee.child.poll() is not None:
                raise AssertionError(f"{self.stack} has ended: {self.callee.output()}") from None
            return "ready" in self.callee.output()
        copied = re.findall(rb"^(?:Via|From|To|Call-ID|CSeq|Contact):.*\n", request, re.MULTILINE)
        registrar.sendto(b"SIP/2.0 200 OK\r\n" + b"".join(copied) + b"Expires: 86400\r\n\r\n", source)
        return False

    def call(self, count: int, rate: int, invite: str = "plain", hold: bool = False, at_once: int = 1,
             meanwhile: Callable[[], None] = lambda: None) -> Outcome:
        text = (HERE / "caller.xml").read_text().replace("@REST@", INVITES[invite])
        (self.folder / "caller.xml").write_text(text.split("<!-- hang up")[0] + "</scenario>\n" if hold else text)
        figures = self.folder / "figures.csv"
        figures.unlink(missing_ok=True)
        sipp = Process(self, "sipp", [
            "sipp", f"127.0.0.1:{self.port}", "-sf", "caller.xml", "-m", count, "-r", rate, "-l", at_once, "-nostdin",
            "-i", "127.0.0.1", "-p", self.caller_port, "-mi", "127.0.0.1", "-mp", self.caller_port + 2,
            "-ci", "127.0.0.1", "-cp", self.caller_port + 1, "-buff_size", 4 << 20, "-recv_timeout", "40s",
            "-timeout", f"{10 * count // rate + 3 * PATIENCE}s", "-trace_stat", "-stf", figures])
        while sipp.child.poll() is None:
            meanwhile()
            time.sleep(0.05)
        if not figures.exists():
            raise AssertionError(f"SIPp has failed: {sipp.output()}")
        last = list(csv.DictReader(figures.read_text().splitlines(), delimiter=";"))[-1]
        start, end = (float(last[column].split()[-1]) for column in ("StartTime", "CurrentTime"))
        return Outcome(count - int(last["SuccessfulCall(C)"]), int(last["Retransmissions(C)"]), end - start)

    def complete(self, count: int, invite: str, hold: bool = False) -> None:
        """Makes calls one after the other, all of which must succeed."""
        if count and (failed := self.call(count, 1000, invite, hold).failed):
            raise AssertionError(f"{self.stack} failed {failed} of {count} calls")

    def settle(self) -> None:
        time.sleep(LINGER)

    def heap(self) -> int:
        """Takes a reading."""
        self.readings += 1
        with socket.socket(type=socket.SOCK_DGRAM) as probe:
            probe.sendto(b"?", ("127.0.0.1", self.probe_port))
        found = wait_for(lambda: re.findall(r"heap (\d+)\n", self.callee.output())[self.readings - 1:], "a reading",
                         pause=0.01)
        return int(found[0])

    def instructions(self) -> int:
        """Takes a reading, and returns the callee's instructions since the one before."""
        self.heap()
        return int(re.findall(r"^totals: (\d+)", Path(f"{self.profile}.{self.readings}").read_text(), re.MULTILINE)[0])

    def cpu_seconds(self) -> float:
        """Of the callee, in user mode and in the kernel."""
        return int(Path(f"/proc/{self.callee.child.pid}/schedstat").read_text().split()[0]) / 1e9

    def resident_bytes(self) -> int:
        return 1024 * int(re.findall(r"VmRSS:\s*(\d+)", Path(f"/proc/{self.callee.child.pid}/status").read_text())[0])
