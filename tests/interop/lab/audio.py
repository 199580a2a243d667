"""Tones to send, and how to find them again."""
import array
import itertools
import math
import struct
import subprocess
import wave

from .case import wait_for


def write_tone(path, hertz, seconds=120, rate=16000):
    second = array.array("h", (round(8000 * math.sin(2 * math.pi * hertz * i / rate)) for i in range(rate)))
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, rate, 0, "NONE", ""))
        file.writeframes(second.tobytes() * seconds)
    return path


class Recording:
    """A mono 16-bit WAV file. It may still be open for writing, so its header's lengths are ignored."""

    def __init__(self, path):
        data = path.read_bytes()
        start = data.find(b"data") + 8
        self.rate = struct.unpack_from("<I", data, 24)[0] if start > 8 else 8000
        self.samples = array.array("h", data[start:len(data) - (len(data) - start) % 2] if start > 8 else b"")

    @property
    def seconds(self):
        return len(self.samples) / self.rate

    def shares(self, hertz, start=0, end=None):
        """For each 40 ms, the part of its energy that lies at that frequency. Silence has none."""
        size = self.rate // 25
        coefficient = 2 * math.cos(2 * math.pi * hertz / self.rate)
        samples = self.samples[int(start * self.rate):None if end is None else int(end * self.rate)]
        for at in range(0, len(samples) - size + 1, size):
            last = before = total = 0.0
            for sample in samples[at:at + size]:
                last, before = sample + coefficient * last - before, last
                total += sample * sample
            power = last * last + before * before - coefficient * last * before
            yield 2 * power / size / total if total > 1e4 * size else 0

    def seconds_of(self, hertz, share=0.8, start=0, end=None):
        """For how long that tone makes up at least this part of the sound."""
        return sum(value >= share for value in self.shares(hertz, start, end)) / 25

    def sequence(self, *tones):
        """Which of these tones was heard when: (hertz, seconds) for each stretch, whatever pauses it has."""
        frames = zip(*(self.shares(hertz) for hertz in tones))
        heard = (tones[shares.index(max(shares))] for shares in frames if max(shares) >= 0.8)
        return [(hertz, len(list(run)) / 25) for hertz, run in itertools.groupby(heard)]

    def digits(self):
        """The DTMF keys that multimon-ng hears."""
        resampled = subprocess.run(["ffmpeg", "-f", "s16le", "-ar", str(self.rate), "-i", "-", "-f", "s16le",
                                    "-ar", "22050", "-"], input=self.samples.tobytes(), capture_output=True, check=True)
        done = subprocess.run(["multimon-ng", "-q", "-a", "DTMF", "-t", "raw", "-"], input=resampled.stdout,
                              capture_output=True, check=True)
        return "".join(line[-1] for line in done.stdout.decode().splitlines() if line.startswith("DTMF: "))


def wait_to_hear(listener, hertz, seconds=1, share=0.8):
    """Waits until the recording that `listener()` gives holds that much more of the tone than it does now."""
    start = recording.seconds if (recording := listener()) else 0
    wait_for(lambda: (now := listener()) and now.seconds >= start + seconds
             and now.seconds_of(hertz, share, start) >= seconds, f"{seconds} s of {hertz} Hz", pause=0.3)


def wait_to_lose(listener, hertz):
    """Waits until the recording has grown by a second that has nothing of the tone."""
    start = listener().seconds
    wait_for(lambda: (now := listener()).seconds >= start + 1 and not now.seconds_of(hertz, 0.1, now.seconds - 1),
             f"the end of {hertz} Hz", pause=0.3)


def hear_each_other(iad, baresip, seconds=1):
    """Each finds the other's tone in its recording, from now on."""
    wait_to_hear(iad.recording, baresip.hertz, seconds)
    wait_to_hear(baresip.recording, iad.hertz, seconds)
