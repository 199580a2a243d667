"""SIPp plays one call from a scenario in ../sipp, and fails on any message that the scenario does not expect."""
from pathlib import Path

from .case import Process, free_port, wait_for

SCENARIOS = Path(__file__).resolve().parents[1] / "sipp"
# Kamailio's Via has the long name, and ours may have the compact one.
REPLY = "[last_Via:]\n[last_v:]\n[last_From:]\n[last_To:]\n[last_Call-ID:]\n[last_CSeq:]"
SDP = ("Contact: <sip:[local_ip]:[local_port]>\nContent-Type: application/sdp\nContent-Length: [len]\n\n"
       "v=0\no=- 1 [msg_index] IN IP4 [local_ip]\ns=-\nc=IN IP4 [media_ip]\nt=0 0\nm=audio [media_port] RTP/AVP 8")


class Sipp:
    def __init__(self, case, scenario, *options, name="sipp", port=None, **marks):
        """Each of `marks` replaces its @NAME@ in the scenario."""
        self.case, self.port = case, port or free_port()
        text = (SCENARIOS / f"{scenario}.xml").read_text()
        for mark, value in marks.items():
            text = text.replace(f"@{mark}@", str(value))
        path = case.folder / f"{name}.xml"
        path.write_text(text)
        self.process = Process(case, name, [
            "sipp", "-sf", path, "-m", 1, "-nostdin", "-i", "127.0.0.1", "-p", self.port, "-mi", "127.0.0.1",
            "-mp", self.port + 2, "-ci", "127.0.0.1", "-cp", self.port + 1,
            "-trace_err", "-error_file", f"{name}-errors.log", *options])

    def wait_listening(self):
        wait_for(lambda: f":{self.port:04X} " in Path("/proc/net/udp").read_text(), "SIPp's port")

    def expect_success(self):
        self.case.assertEqual(self.process.wait_exit(), 0)
