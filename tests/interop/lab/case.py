"""The base of every interop test: a namespace, a scratch folder, and processes that end with the test."""
import os
import random
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import unittest
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
BIN = Path(os.environ.get("GM_BIN", ROOT / "build" / "bin"))
DOMAIN = "ims.test"
PASSWORD = "secret"
SKIPPED = 77
PORT_BLOCK = 20
PATIENCE = 40  # Seconds. Only a failing test waits so long.

_claims = []


class ConcurrentSuite(unittest.TestSuite):
    """The tests mostly wait for timers, so those of a file run at the same time."""

    def run(self, result):
        with ThreadPoolExecutor(8) as pool:
            list(pool.map(lambda test: test(result), self))
        return result


def isolate():
    """Starts the program again in a network namespace with only loopback, if the system allows that."""
    os.environ["PATH"] += ":/usr/sbin:/sbin"
    if not os.environ.get("GM_LAB_NO_NAMESPACE"):
        enter = ["unshare", "-n" if os.geteuid() == 0 else "-rn", "sh", "-c", 'ip link set lo up && exec "$@"', "-"]
        if shutil.which("unshare") and subprocess.run([*enter, "true"], capture_output=True).returncode == 0:
            inside = {**os.environ, "GM_LAB_NO_NAMESPACE": "1", "GM_LAB_ISOLATED": "1"}
            os.execvpe(enter[0], [*enter, sys.executable, "-B", *sys.argv], inside)


def main(*tools):
    """Runs the file's tests in a network namespace with only loopback, or else on this machine's loopback."""
    os.environ["PATH"] += ":/usr/sbin:/sbin"
    missing = [tool for tool in tools if not shutil.which(tool)]
    if missing:
        print("skipped: not installed:", *missing)
        sys.exit(SKIPPED)
    isolate()
    loader = unittest.TestLoader()
    loader.suiteClass = ConcurrentSuite
    unittest.main(testLoader=loader, verbosity=2)


def is_isolated():
    """Whether loopback is this test's own, so that it may capture on it."""
    return "GM_LAB_ISOLATED" in os.environ


def can_bind(host, port):
    for kind in (socket.SOCK_DGRAM, socket.SOCK_STREAM):
        try:
            with socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, kind) as probe:
                probe.bind((host, port))
        except OSError:
            return False
    return True


def free_port():
    """The first of PORT_BLOCK free ones, below those that RTP and the kernel choose from."""
    for _ in range(1000):
        first = random.randrange(10000, 16000, PORT_BLOCK)
        # An abstract socket's name keeps the block from the other test programs until this one ends.
        claim = socket.socket(socket.AF_UNIX)
        try:
            claim.bind(f"\0gm-lab-{first}")
        except OSError:
            claim.close()
            continue
        _claims.append(claim)
        if all(can_bind("127.0.0.1", port) for port in range(first, first + PORT_BLOCK)):
            return first
    raise AssertionError("no free port")


def host_port(host, port):
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def wait_for(condition, what, seconds=PATIENCE, pause=0.1):
    """Returns the condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"waited {seconds} s for {what}")
        time.sleep(pause)
    return value


class Process:
    """A program whose output goes to a log in the test's folder."""

    def __init__(self, case, name, command, stdin=subprocess.DEVNULL, pass_fds=()):
        self.log = case.folder / f"{name}.log"
        with self.log.open("ab") as log:
            self._start = log.tell()
            self.child = subprocess.Popen([str(word) for word in command], stdin=stdin, stdout=log, stderr=log,
                                          cwd=case.folder, start_new_session=True, pass_fds=pass_fds)
        case.addCleanup(self.stop)

    def output(self):
        return self.log.read_bytes()[self._start:].decode(errors="replace")

    def wait_output(self, text, seconds=PATIENCE):
        wait_for(lambda: text in self.output(), f"'{text}' in {self.log.name}", seconds)

    def wait_exit(self, seconds=PATIENCE):
        return self.child.wait(seconds)

    def stop(self):
        if self.child.stdin:
            self.child.stdin.close()
        if self.child.poll() is None:
            self.child.terminate()
            try:
                self.child.wait(5)
            except subprocess.TimeoutExpired:
                self.kill()

    def kill(self):
        """With its children, and with no chance to say goodbye."""
        os.killpg(self.child.pid, 9)
        self.child.wait()


class LabCase(unittest.TestCase):
    """After a failure it prints the end of each log and keeps the folder."""

    def run(self, result=None):
        result = result or self.defaultTestResult()
        self.folder = Path(tempfile.mkdtemp(prefix="gm-lab-"))
        super().run(result)
        if not any(test is self for test, _ in result.failures + result.errors):
            shutil.rmtree(self.folder)
            return result
        for log in sorted(self.folder.glob("*.log")):
            print(f"--- {log}", *log.read_text(errors="replace").splitlines()[-25:], sep="\n", file=sys.stderr)
        return result

    def need_address(self, host):
        if not can_bind(host, 0):
            self.skipTest(f"loopback does not have {host}")
