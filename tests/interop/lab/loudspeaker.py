"""An ALSA device that plays into a WAV file at the pace of a sound card."""
import fcntl
import os
import threading
import time
import wave


class Loudspeaker:
    """A program with `alsa_config` as its ALSA_CONFIG_PATH knows it as `speaker`. It takes mono at `rate`."""

    def __init__(self, case, folder, rate):
        self.path, self.alsa_config, pipe = folder / "speaker.wav", folder / "alsa.conf", folder / "speaker.pipe"
        self.alsa_config.write_text(
            f'pcm.speaker {{ type file; slave.pcm {{ type null }}; file "{pipe}"; format raw }}\n')
        os.mkfifo(pipe)
        self._pipe = os.open(pipe, os.O_RDWR | os.O_NONBLOCK)
        fcntl.fcntl(self._pipe, fcntl.F_SETPIPE_SZ, 4096)
        with wave.open(str(self.path), "wb") as header:
            header.setparams((1, 2, rate, 0, "NONE", ""))
        self._stop = threading.Event()
        thread = threading.Thread(target=self._play, args=(rate,))
        thread.start()
        case.addCleanup(thread.join)
        case.addCleanup(self._stop.set)

    def _play(self, rate):
        due = time.monotonic()
        with self.path.open("ab", buffering=0) as file:
            while not self._stop.wait(max(0, due - time.monotonic())):
                try:
                    due += file.write(os.read(self._pipe, 640)) / 2 / rate
                except BlockingIOError:
                    due = time.monotonic() + 0.002
        os.close(self._pipe)
