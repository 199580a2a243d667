"""Drives gm-iad as a script would: commands in, JSON events out.

At the end of each test the device must quit cleanly, and gm-check must find nothing in its capture.
"""
import json
import os
import subprocess

from .audio import Recording, write_tone
from .capture import violations
from .case import BIN, DOMAIN, PASSWORD, PATIENCE, Process, wait_for

PROGRAM = BIN / os.environ.get("GM_IAD", "gm-iad")


def toml_lines(values):
    return "".join(f"{key} = {json.dumps(value, default=str)}\n" for key, value in values.items())


class Events:
    """A process, with a `name`, that reads commands and prints events as JSON."""

    def __init__(self, process):
        self.process = process
        self._taken = set()

    def send(self, *commands):
        self.process.child.stdin.write("".join(f"{command}\n" for command in commands).encode())
        self.process.child.stdin.flush()

    def events(self, kind, **fields):
        """All so far that have these fields, each with its place among all events."""
        lines = self.process.output().split("\n")[:-1]
        every = [{**json.loads(line), "index": index} for index, line in enumerate(lines) if line.startswith("{")]
        return [event for event in every if event["event"] == kind and fields.items() <= event.items()]

    def expect(self, kind, seconds=PATIENCE, **fields):
        """Takes the oldest such event that has not been taken."""
        def take():
            return next((event for event in self.events(kind, **fields) if event["index"] not in self._taken), None)
        event = wait_for(take, f"{kind} {fields} from {self.name}", seconds)
        self._taken.add(event["index"])
        return event


class Iad(Events):
    def __init__(self, case, *numbers, name="iad", tables="", sends_sip=True, user=None, judged_as="telekom",
                 **settings):
        """Each number is a line on its own port, from 1. `settings` and `tables` go into the configuration."""
        self.folder, self.name = case.folder, name
        self.pcap = case.folder / f"{name}.pcap"
        text = toml_lines({"domain": DOMAIN, "interdigit_ms": 1000, "state_file": f"{name}.state", **settings})
        for port, number in enumerate(numbers, 1):
            text += "[[line]]\n" + toml_lines({"number": number, "password": PASSWORD, "ports": [port]})
            text += toml_lines({"user": user}) if user else ""
        config = case.folder / f"{name}.toml"
        config.write_text(text + tables)
        super().__init__(Process(case, name, [PROGRAM, "--config", config, "--json", "--pcap", self.pcap],
                                 stdin=subprocess.PIPE))
        if sends_sip:
            case.addCleanup(lambda: case.assertEqual((self.quit(), violations(self.pcap, "--profile", judged_as)),
                                                     (0, [])))

    def dial(self, number, port=1):
        self.send(f"offhook {port}", f"dial {port} {number}#")

    def answer(self, port=1):
        """Waits for the bell and lifts the receiver. Returns the event of the active call."""
        self.expect("ring", port=port, on=True)
        return self.lift(port)

    def lift(self, port=1):
        call = self.events("call", port=port)[-1]["id"]
        self.send(f"offhook {port}")
        return self.expect("call", id=call, state="active")

    def talk(self, hertz, port=1):
        """Plays a tone into the microphone, and starts a new recording of the earpiece."""
        self.hertz = hertz
        tone = write_tone(self.folder / f"{self.name}-{port}-tone.wav", hertz)
        self.send(f"play {port} {tone}", f"record {port} {self._recording_path(port)}")

    def recording(self, port=1):
        path = self._recording_path(port)
        return Recording(path) if path.exists() else None

    def quit(self):
        """Returns the exit status."""
        if self.process.child.poll() is None:
            self.send("quit")
        return self.process.wait_exit()

    def _recording_path(self, port):
        return self.folder / f"{self.name}-{port}-heard.wav"
