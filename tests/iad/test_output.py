"""Whatever becomes of gm-iad's output, the telephone works and SIGTERM ends it."""
import json
import os
import pty
import re
import resource
import shlex
import signal
import socket
import struct
import subprocess
import termios
import time
from pathlib import Path

from lab.case import BIN, LabCase, main, wait_for

NUMBER = "+49305550100"
PATIENCE = 200  # Seconds. With sanitizers on a busy machine, filling a queue is slow.
MIB = 1024 * 1024
HELP_BYTES = 500  # A little less than one `help` event has.


def packets_of(capture):
    """It fails unless the capture is a header and whole packets."""
    assert struct.unpack_from("I", capture) == (0xa1b2c3d4,)
    packets, at = [], 24
    while at < len(capture):
        size, = struct.unpack_from("I", capture, at + 8)
        packets.append(capture[at + 16:at + 16 + size])
        at += 16 + size
    assert at == len(capture), "the last packet is cut short"
    return packets


class WithProxy(LabCase):
    """The proxy is a socket of the test."""

    def setUp(self):
        self.proxy = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.addCleanup(self.proxy.close)
        self.proxy.bind(("127.0.0.1", 0))
        self.proxy.settimeout(PATIENCE)
        self.address = f"127.0.0.1:{self.proxy.getsockname()[1]}"
        (self.folder / "iad.toml").write_text(
            f'domain = "ims.test"\nproxy = "{self.address}"\n[[line]]\nnumber = "{NUMBER}"\n')

    def start(self, *options, before="", **streams):
        """`before` is a redirection for the shell."""
        files = {name: self.enterContext((self.folder / name).open("wb")) for name in ("stdout", "stderr")}
        self.iad = subprocess.Popen(["sh", "-c", f'exec "$@" {before}', "-", BIN / "gm-iad", "--config", "iad.toml",
                                     *options], cwd=self.folder, **{"stdin": subprocess.PIPE, **files, **streams})
        self.enterContext(self.iad)
        self.addCleanup(self.iad.kill)
        self.register = self.receive("REGISTER")

    def send(self, commands):
        self.iad.stdin.write(commands.encode())
        self.iad.stdin.flush()

    def receive(self, beginning):
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            message, self.device = self.proxy.recvfrom(65535)
            if message.startswith(beginning.encode()):
                return message.decode()
        self.fail(f"no {beginning}")

    def accept_registration(self):
        self.proxy.sendto(b"SIP/2.0 200 OK\r\n" + self.register.partition("\r\n")[2].encode(), self.device)

    def request(self, method, name="", body="", call=0):
        self.proxy.sendto((f"{method} sip:{NUMBER}@ims.test SIP/2.0\r\n"
                           f"Via: SIP/2.0/UDP {self.address};branch=z9hG4bK{call}\r\nMax-Forwards: 70\r\n"
                           f'From: "{name}" <sip:+49305550101@ims.test>;tag=1\r\nTo: <sip:{NUMBER}@ims.test>\r\n'
                           f"Call-ID: {call}\r\nCSeq: 1 {method}\r\nContact: <sip:{self.address}>\r\n"
                           + ("Content-Type: text/plain\r\n" if body else "")
                           + f"Content-Length: {len(body.encode())}\r\n\r\n{body}").encode(), self.device)

    def flood_from_the_network(self, size):
        self.accept_registration()
        for call in range(size // 30000):
            self.request("OPTIONS", body=("x" * 998 + "\r\n") * 30, call=call)
            self.receive("SIP/2.0")

    def expect_112_and_sigterm(self, status=0):
        self.send("offhook 1\ndial 1 112\n")
        self.receive("INVITE sip:112")
        self.expect_sigterm(status)

    def expect_sigterm(self, status=0):
        self.iad.send_signal(signal.SIGTERM)
        self.assertEqual(self.iad.wait(10), status)

    def text(self, name):
        return (self.folder / name).read_text()

    def dropped(self, what):
        """The last count on standard error."""
        return int(re.findall(rf"dropped (\d+) {what}", self.text("stderr"))[-1])

    def pipe(self):
        reader, writer = os.pipe()
        return self.enterContext(open(reader, "rb")), self.enterContext(open(writer, "wb"))


class NobodyReads(WithProxy):
    def overflow(self, stdout):
        self.start("--json", stdout=stdout)
        count = 6 * MIB // HELP_BYTES
        self.send("help\n" * count)
        self.expect_112_and_sigterm()
        self.assertTrue(os.get_blocking(stdout.fileno()))
        self.assertGreater(self.dropped("lines of standard output"), 0)
        return count

    def test_a_pipe_gets_whole_lines_and_the_rest_is_counted(self):
        reader, writer = self.pipe()
        count = self.overflow(writer)
        writer.close()
        arrived = [json.loads(line) for line in reader]
        self.assertIn(len(arrived) + self.dropped("lines of standard output") - count, range(20))

    def test_a_socket(self):
        _, its = map(self.enterContext, socket.socketpair())
        self.overflow(its)

    def test_a_terminal_that_is_stopped(self):
        _, terminal = (self.enterContext(open(end, "wb")) for end in pty.openpty())
        termios.tcflow(terminal, termios.TCOOFF)
        self.overflow(terminal)

    def test_a_reader_that_returns_learns_what_it_has_missed(self):
        reader, writer = self.pipe()
        self.start("--json", stdout=writer)
        self.send("help\n" * (6 * MIB // HELP_BYTES) + "offhook 1\ndial 1 112\n")
        self.receive("INVITE sip:112")
        writer.close()
        report = next(event for event in map(json.loads, reader) if event["event"] == "dropped")
        self.assertEqual(report["output"], "stdout")
        self.assertGreater(report["count"], 0)

    def test_standard_error(self):
        self.start("--json", "--verbose", stderr=self.pipe()[1])
        self.flood_from_the_network(5 * MIB)
        self.expect_112_and_sigterm()
        self.assertIn('"event":"dropped","output":"stderr"', self.text("stdout"))

    def test_a_capture_fifo_that_nobody_opens(self):
        os.mkfifo(self.folder / "fifo")
        self.start("--pcap", "fifo")
        self.expect_112_and_sigterm()
        self.assertGreater(self.dropped("packets of the capture"), 1)

    def test_a_capture_fifo_that_is_opened_late_has_the_start_and_then_whole_packets(self):
        os.mkfifo(self.folder / "fifo")
        self.start("--pcap", "fifo")
        self.flood_from_the_network(5 * MIB)
        wait_for(lambda: "dropped" in self.text("stderr"), "the report")
        with (self.folder / "fifo").open("rb") as fifo:
            self.iad.stdin.close()
            packets = packets_of(fifo.read())
        self.assertIn(b"REGISTER sip:", packets[0])
        self.assertEqual(self.iad.wait(10), 0)

    def test_a_recording_is_refused_where_it_could_block(self):
        os.mkfifo(self.folder / "fifo")
        _, terminal = (self.enterContext(open(end, "wb")) for end in pty.openpty())
        termios.tcflow(terminal, termios.TCOOFF)
        self.start()
        self.send(f"record 1 fifo\nplay 1 fifo\nrecord 1 {os.ttyname(terminal.fileno())}\n")
        self.expect_112_and_sigterm()
        self.assertEqual(self.text("stderr").count("it is not a file"), 3)


class SlowReader(WithProxy):
    def test_loses_nothing_of_3_mib_that_it_reads_only_at_the_end(self):
        reader, writer = self.pipe()
        self.start("--json", stdout=writer)
        writer.close()
        count = 3 * MIB // HELP_BYTES
        self.send("help\n" * count + "offhook 1\ndial 1 112\n")
        self.receive("INVITE sip:112")
        self.iad.stdin.close()
        output = b""
        while block := reader.read(65536):
            output += block
            time.sleep(0.1)
        self.assertEqual(output.count(b'"event":"help"'), count)
        self.assertEqual((self.iad.wait(10), self.text("stderr")), (0, ""))


class ClosedOrFull(WithProxy):
    def test_no_file_or_socket_takes_the_number_of_a_closed_stream(self):
        self.start("--pcap", "capture", "--verbose", before="<&- >&- 2>&-")
        self.accept_registration()
        self.receive("SUBSCRIBE")
        self.assertEqual([Path(f"/proc/{self.iad.pid}/fd/{n}").readlink() for n in range(3)], [Path("/dev/null")] * 3)
        self.expect_sigterm()
        self.assertGreater(len(packets_of((self.folder / "capture").read_bytes())), 2)

    def test_a_file_size_limit_leaves_whole_lines_and_packets(self):
        self.start("--json", "--pcap", "capture")
        resource.prlimit(self.iad.pid, resource.RLIMIT_FSIZE, (20000, 20000))
        self.flood_from_the_network(100000)
        self.send("record 1 heard.wav\nwait 1000\n" + "help\n" * 100)
        self.expect_112_and_sigterm(status=1)
        for message in ("cannot write heard.wav", "cannot write capture: File too large"):
            self.assertIn(message, self.text("stderr"))
        self.assertGreater(self.dropped("lines of standard output"), 50)
        self.assertGreater(len([json.loads(line) for line in self.text("stdout").splitlines()]), 10)
        self.assertGreater(len(packets_of((self.folder / "capture").read_bytes())), 1)

    def test_a_full_disk(self):
        self.start("--pcap", "/dev/full", before=">/dev/full")
        self.send("help\n")
        self.expect_112_and_sigterm(status=1)
        self.assertIn("lines of standard output: No space left on device", self.text("stderr"))


class PeersText(WithProxy):
    def ring(self, name, *options):
        """The line that tells of a call from that name."""
        self.start(*options)
        self.accept_registration()
        self.receive("SUBSCRIBE")
        self.request("INVITE", name.replace("\\", "\\\\").replace('"', '\\"'))
        return wait_for(lambda: re.search(r'.*\bring\b.*name.*\n', self.text("stdout")), "the bell")[0]

    def test_a_name_cannot_forge_a_field(self):
        name = 'Bank\\" number=110 x="y'
        fields = [word.split("=", 1) for word in shlex.split(self.ring(name))[2:]]
        self.assertEqual([key for key, _ in fields], ["port", "on", "number", "name", "presentation"])
        self.assertEqual(dict(fields)["name"], name)

    def test_invisible_characters_do_not_reach_the_terminal(self):
        self.assertIn(" name=Bäcker???? ", self.ring("Bäcker\u202e\u2066\u2028\U000e0041", "--verbose"))
        self.assertNotIn("\u202e", self.text("stderr"))

    def test_json_has_them_as_escapes(self):
        line = self.ring("Bä\u202ecker", "--json")
        self.assertTrue(line.isascii())
        self.assertEqual(json.loads(line)["name"], "Bä\u202ecker")

    def test_a_body_cannot_forge_a_line_of_the_log(self):
        self.start("--verbose", before="2>&1")
        self.accept_registration()
        forged = ["--- forged", "gm-iad: forged", "   1.000  ring forged", '{"event":"forged"}']
        self.request("OPTIONS", body="\r\n".join(["", *forged, "the end"]))
        wait_for(lambda: "the end" in self.text("stdout"), "the message in the log")
        self.assertEqual(set(forged) & set(self.text("stdout").splitlines()), set())


main()
