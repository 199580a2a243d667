"""A far end with real audio. It answers by itself, sends one tone and records what it hears."""
import json
import socket

from .audio import Recording, write_tone
from .case import PASSWORD, PATIENCE, Process, free_port, host_port, wait_for
from .loudspeaker import Loudspeaker

CODECS = {"PCMA": "PCMA", "PCMU": "PCMU", "G722": "G722/16000/1"}


class Baresip:
    def __init__(self, case, proxy, number, hertz, codec="PCMA", transport="udp", srtp=False, answer=True,
                 host=None, gets_held=False):
        """baresip's own recorder stops for good when it is held. With `gets_held` its loudspeaker is recorded."""
        self.number, self.hertz, self.domain = number, hertz, proxy.domain
        self.folder = case.folder / number
        self.folder.mkdir()
        # Its resampler damps the higher of two tones, so the loudspeaker has the rate of the codec.
        rate = 8000 if gets_held and codec != "G722" else 16000
        self._speaker = Loudspeaker(case, self.folder, rate) if gets_held else None
        host = host or proxy.hosts[0]
        control, rtp = free_port(), free_port()
        settings = [
            ("sip_listen", host_port(host, control + 2)), ("net_interface", host),
            ("dns_server", f"127.0.0.1:{control + 4}"), ("sip_cafile", proxy.certificate),
            ("rtp_ports", f"{rtp}-{rtp + 19}"), ("ctrl_tcp_listen", f"127.0.0.1:{control}"),
            ("audio_source", f"aufile,{write_tone(self.folder / 'tone.wav', hertz)}"),
            ("ausrc_srate", 16000), ("ausrc_channels", 1), ("auplay_srate", rate), ("auplay_channels", 1),
            ("audio_player", "alsa,speaker" if gets_held else "aubridge,sink"),
            ("audio_alert", "aubridge,alert"), ("snd_path", self.folder),
            ("module_path", "/usr/lib/baresip/modules"),
            *(("module", f"{name}.so") for name in ("g711", "g722", "aufile", "aubridge", "sndfile", "srtp")),
            *([("module", "alsa.so")] if gets_held else []),
            ("module_tmp", "account.so"), ("module_app", "menu.so"), ("module_app", "ctrl_tcp.so")]
        (self.folder / "config").write_text("".join(f"{key} {value}\n" for key, value in settings))
        (self.folder / "accounts").write_text(
            f'<sip:{number}@{self.domain};transport={transport}>;auth_pass={PASSWORD};regint=600;'
            f'outbound="sip:{proxy.address(transport)};transport={transport}";audio_codecs={CODECS[codec]};'
            f'answermode={"auto" if answer else "manual"}{";mediaenc=srtp-mand" if srtp else ""}\n')
        family = "-6" if ":" in host else "-4"
        alsa = ["env", f"ALSA_CONFIG_PATH={self._speaker.alsa_config}"] if gets_held else []
        self.process = Process(case, f"baresip{number}",
                               [*alsa, "stdbuf", "-oL", "baresip", family, "-s", "-f", self.folder])
        self.process.wait_output("binding")
        self._socket = socket.create_connection(("127.0.0.1", control), 10)
        case.addCleanup(self._socket.close)
        self._socket.setblocking(False)
        self._unread = b""
        self._events = []
        self._recorded = "dec"

    def command(self, name, parameters=""):
        """Such as dial, accept, hangup, hold, resume and sndcode."""
        text = json.dumps({"command": name, "params": parameters}).encode()
        self._socket.sendall(b"%d:%s," % (len(text), text))

    def dial(self, number):
        self.command("dial", f"sip:{number}@{self.domain}")

    def expect(self, kind, seconds=PATIENCE):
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

    def echo_after(self, action):
        """Waits for the re-INVITE that `action` causes. From then on baresip sends back what it hears.

        At a re-INVITE it stops recording what it receives and drops an echo, but goes on recording what it sends.
        """
        def exchanges():
            return self.process.output().count("stream: update 'audio'")
        before = exchanges()
        action()
        wait_for(lambda: exchanges() > before, f"a new SDP exchange at {self.number}")
        for end in ("auplay", "ausrc"):
            self.command(end, f"aubridge,echo{before}")
        self._recorded = "enc"

    def recording(self):
        """What it has heard in its latest call, if any."""
        if self._speaker:
            return Recording(self._speaker.path)
        files = sorted(self.folder.glob(f"dump-*-{self._recorded}.wav"), key=lambda path: path.stat().st_mtime)
        return Recording(files[-1]) if files else None
