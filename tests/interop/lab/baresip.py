"""A far end with real audio. It answers by itself, sends one tone and records what it hears."""
import json
import socket

from .audio import Recording, write_tone
from .case import DOMAIN, PASSWORD, Process, free_port, wait_for

CODECS = {"PCMA": "PCMA", "G722": "G722/16000/1"}


class Baresip:
    def __init__(self, case, proxy, number, hertz, codec="PCMA", transport="udp", srtp=False, answer=True):
        self.number, self.hertz = number, hertz
        self.folder = case.folder / number
        self.folder.mkdir()
        control, rtp = free_port(), free_port(20)
        settings = [
            ("sip_listen", f"127.0.0.1:{free_port(2)}"), ("net_interface", "127.0.0.1"),
            ("dns_server", f"127.0.0.1:{free_port()}"), ("sip_cafile", proxy.certificate),
            ("rtp_ports", f"{rtp}-{rtp + 19}"), ("ctrl_tcp_listen", f"127.0.0.1:{control}"),
            ("audio_source", f"aufile,{write_tone(self.folder / 'tone.wav', hertz)}"),
            ("ausrc_srate", 16000), ("ausrc_channels", 1), ("audio_player", "aubridge,sink"),
            ("audio_alert", "aubridge,alert"), ("snd_path", self.folder),
            ("module_path", "/usr/lib/baresip/modules"),
            *(("module", f"{name}.so") for name in ("g711", "g722", "aufile", "aubridge", "sndfile", "srtp")),
            ("module_tmp", "account.so"), ("module_app", "menu.so"), ("module_app", "ctrl_tcp.so")]
        (self.folder / "config").write_text("".join(f"{key} {value}\n" for key, value in settings))
        (self.folder / "accounts").write_text(
            f'<sip:{number}@{DOMAIN};transport={transport}>;auth_pass={PASSWORD};regint=600;'
            f'outbound="sip:{proxy.address(transport)};transport={transport}";audio_codecs={CODECS[codec]};'
            f'answermode={"auto" if answer else "manual"}{";mediaenc=srtp-mand" if srtp else ""}\n')
        self.process = Process(case, f"baresip{number}", ["stdbuf", "-oL", "baresip", "-4", "-s", "-f", self.folder])
        self.process.wait_output("binding")
        self._socket = socket.create_connection(("127.0.0.1", control), 10)
        case.addCleanup(self._socket.close)
        self._socket.setblocking(False)
        self._unread = b""
        self._events = []

    def command(self, name, parameters=""):
        """Such as dial, accept, hangup, hold, resume and sndcode."""
        text = json.dumps({"command": name, "params": parameters}).encode()
        self._socket.sendall(b"%d:%s," % (len(text), text))

    def dial(self, number):
        self.command("dial", f"sip:{number}@{DOMAIN}")

    def expect(self, kind, seconds=20):
        """Takes the oldest event of that type, such as CALL_ESTABLISHED."""
        def take():
            self._read()
            return next((event for event in self._events if event.get("type") == kind), None)
        event = wait_for(take, f"{kind} at {self.number}", seconds)
        self._events.remove(event)
        return event

    def _read(self):
        try:
            self._unread += self._socket.recv(1 << 20)
        except BlockingIOError:
            return
        while b":" in self._unread:
            length, rest = self._unread.split(b":", 1)
            if len(rest) <= int(length):
                return
            self._events.append(json.loads(rest[:int(length)], strict=False))
            self._unread = rest[int(length) + 1:]

    def recording(self):
        """What it has heard in its latest call, if any."""
        files = sorted(self.folder.glob("dump-*-dec.wav"), key=lambda path: path.stat().st_mtime)
        return Recording(files[-1]) if files else None
