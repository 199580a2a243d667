"""A terminal on libpri at an ISDN port of gm-iad, and tshark's view of the D channel."""
import math
import struct
import subprocess

from .audio import Recording
from .capture import OPTIONS
from .case import BIN, Process
from .iad import Events

# tshark takes a Facility element for QSIG unless it is told otherwise.
ETSI = ["-o", "q932.facility_encoding:Dissect facility as ETSI"]
# It lacks the types of EN 300 369, and says so of the result with a link id, and of the error about one.
BEYOND_TSHARK = {"Undecoded RES: 0.4.0.369.1.4", "Undecoded ERR: 0.4.0.369.1.21"}


def alaw_value(octet):
    octet ^= 0x55
    exponent, mantissa = octet >> 4 & 7, (octet & 15) << 4
    size = mantissa + 8 if exponent == 0 else mantissa + 0x108 << exponent - 1
    return size if octet & 0x80 else -size


ALAW = [alaw_value(octet) for octet in range(256)]
SAMPLES = [struct.pack("<h", value) for value in ALAW]


def alaw_tone(hertz):
    """20 ms, so a multiple of 50 Hz repeats without a seam."""
    wave = (8000 * math.sin(2 * math.pi * hertz * i / 8000) for i in range(160))
    return bytes(min(range(256), key=lambda octet: abs(ALAW[octet] - value)) for value in wave)


def isdn_port(number, *lines):
    """A [[port]] for gm-iad's configuration."""
    return "\n".join(["[[port]]", f"number = {number}", f'isdn = "s0-{number}"', *lines, ""])


def dissect_d_channel(pcap, ours="gsmtap.uplink == 0"):
    """Returns how many frames we sent, the types of their messages, and all that tshark remarks on them."""
    fields = ["frame.number", "lapd.sapi", "q931.message_type", "_ws.expert.message", "_ws.malformed", "data.len"]
    done = subprocess.run(["tshark", *OPTIONS, *ETSI, "-r", pcap, "-Y", ours, "-T", "fields",
                           *(word for field in fields for word in ("-e", field))],
                          capture_output=True, text=True, timeout=120, check=True)
    rows = [line.split("\t") for line in done.stdout.splitlines()]
    remarks = [row for row in rows if not row[1] or row[4] or any(row[3:]) and row[3] not in BEYOND_TSHARK]
    return len(rows), {int(row[2], 16) for row in rows if row[2]}, remarks


class Terminal(Events):
    """send() takes these, where the test chooses an outgoing call's ID from 0 to 15:

    call ID CALLED CALLING [data,wide,overlap,keypad,restricted,aoc], digit ID KEY, alert ID, answer ID,
    hangup ID CAUSE, hold ID, retrieve ID, transfer ID ID, restart CHANNEL, say CHANNEL FILE,
    lose N (each Nth frame of the D channel), damage 1 (the cause in each DISCONNECT).
    """

    def __init__(self, case, port=1, mode="ptmp", name="terminal"):
        self.folder, self.name = case.folder, name
        super().__init__(Process(case, name, [BIN / "gm-isdn-terminal", f"s0-{port}", mode, name],
                                 stdin=subprocess.PIPE))

    def say(self, channel, octets):
        """Repeats them on that B channel."""
        path = self.folder / f"{self.name}-says-{channel}.raw"
        path.write_bytes(octets)
        self.send(f"say {channel} {path.name}")

    def heard(self, channel):
        return (self.folder / f"{self.name}-{channel}.raw").read_bytes()

    def recording(self, channel):
        path = self.folder / f"{self.name}-{channel}.wav"
        samples = b"".join(SAMPLES[octet] for octet in self.heard(channel))
        path.write_bytes(bytes(24) + struct.pack("<I", 8000) + b"data" + bytes(4) + samples)
        return Recording(path)

    def call(self, call, called, calling="0", flags=""):
        """Returns the channel, once the call is answered."""
        self.send(f"call {call} {called} {calling} {flags}")
        channel = self.expect("proceeding", call=call)["channel"]
        self.expect("connect", call=call)
        return channel

    def answer(self, call):
        self.send(f"answer {call}")
        return self.expect("connect_ack", call=call)["channel"]

    def hang_up(self, call):
        self.send(f"hangup {call} 16")
        return self.expect("released", call=call)
