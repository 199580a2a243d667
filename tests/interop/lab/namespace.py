"""Network namespaces that belong to one test. They vanish with their last process."""
import contextlib
import ctypes
import json
import os
import subprocess
from pathlib import Path

from .case import is_isolated

CLONE_NEWNET = 0x40000000
_libc = ctypes.CDLL(None, use_errno=True)


def _check(result):
    if result != 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


def _open_current():
    return open("/proc/thread-self/ns/net", "rb")


@contextlib.contextmanager
def _returning():
    with _open_current() as before:
        try:
            yield
        finally:
            _check(_libc.setns(before.fileno(), CLONE_NEWNET))


class Namespace:
    def __init__(self, case):
        if not is_isolated():
            case.skipTest("it needs the right to make network namespaces")
        with _returning():
            _check(_libc.unshare(CLONE_NEWNET))
            self._handle = case.enterContext(_open_current())
        self.path = f"/proc/{os.getpid()}/fd/{self._handle.fileno()}"
        self.ip("link set lo up")
        for scope in ("all", "default"):
            self.sysctl(f"ipv4/conf/{scope}/rp_filter", 0)
            self.sysctl(f"ipv6/conf/{scope}/accept_dad", 0)

    @contextlib.contextmanager
    def entered(self):
        """For this thread alone, with the sockets, threads and processes that it makes meanwhile."""
        with _returning():
            _check(_libc.setns(self._handle.fileno(), CLONE_NEWNET))
            yield

    def run(self, *command, text=""):
        with self.entered():
            done = subprocess.run(command, input=text, capture_output=True, text=True, timeout=60)
        if done.returncode != 0:
            raise AssertionError(f"{' '.join(command)} {text}: {done.stderr}")
        return done.stdout

    def ip(self, *commands):
        return self.run("ip", "-batch", "-", text="".join(f"{command}\n" for command in commands))

    def sysctl(self, name, value):
        with self.entered():
            Path("/proc/sys/net", name).write_text(str(value))

    def add_rules(self, table, hook, *rules, kind="filter", priority=0):
        lines = "".join(f"{rule}\n" for rule in rules)
        self.run("nft", "-f", "-", text=f"table inet {table} {{\nchain {hook} {{\n"
                                        f"type {kind} hook {hook} priority {priority}\n{lines}}}\n}}\n")

    def remove_rules(self, table):
        self.run("nft", "delete", "table", "inet", table)

    def counted(self, table):
        """The packets that the table's `counter` rules have seen."""
        entries = json.loads(self.run("nft", "-j", "list", "table", "inet", table))["nftables"]
        return sum(part["counter"]["packets"] for entry in entries if "rule" in entry
                   for part in entry["rule"]["expr"] if "counter" in part)
