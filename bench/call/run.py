#!/usr/bin/env python3
"""What a call costs the callee, beside sofia-sip. SIPp calls over UDP, in a namespace with only loopback."""
import argparse
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Callable

from rig import BIN, INVITES, STACKS, Rig, isolate

PROFILES = BIN.parent / "bench"
COUNTED_CALLS = 200
HELD_CALLS = 1000
FLAT_BYTES = 64 * 1024  # Less than one byte a call, in a run of the usual length.


def instructions(stack: str, invite: str, lines: int = 1, held: int = 0) -> int:
    """For one call, from its INVITE until its last timer has run."""
    PROFILES.mkdir(exist_ok=True)
    with Rig(stack, lines, PROFILES / f"callgrind-{stack}-{invite}-{lines}-{held}") as rig:
        rig.start()
        rig.complete(held, invite, hold=True)
        rig.complete(1, invite)  # Libraries set themselves up on first use.
        if held:
            rig.settle()
        rig.instructions()
        rig.complete(COUNTED_CALLS, invite)
        rig.settle()
        return rig.instructions() // COUNTED_CALLS


def held_bytes(stack: str, invite: str) -> int:
    with Rig(stack) as rig:
        rig.start()
        rig.complete(1, invite)
        before = rig.heap()
        rig.complete(HELD_CALLS, invite, hold=True)
        rig.settle()
        return (rig.heap() - before) // HELD_CALLS


def cost(stacks: list[str]) -> bool:
    # Most of the time goes on waiting for timers, and load changes no count.
    with ThreadPoolExecutor(8) as pool:
        rows = [(stack, invite, pool.submit(instructions, stack, invite), pool.submit(held_bytes, stack, invite))
                for stack in stacks for invite in INVITES]
        print(f"{'':10} {'INVITE':8} {'instructions a call':>20} {'heap for a held call':>21}")
        for stack, invite, count, heap in rows:
            print(f"{stack:10} {invite:8} {count.result():20,} {heap.result():21,}")
    return True


def growth() -> bool:
    with ThreadPoolExecutor(8) as pool:
        rows = [(lines, held, pool.submit(instructions, "gmstack", "plain", lines, held))
                for lines, held in ((1, 0), (10, 0), (100, 0), (1, 10), (1, 100))]
        print("lines  held calls  instructions for one more call")
        for lines, held, count in rows:
            print(f"{lines:5} {held:11} {count.result():31,}")
    return True


def endurance(calls: int, rate: int) -> bool:
    with Rig("gmstack") as rig:
        rig.start()
        # The tables grow to the size that this rate needs, and keep it.
        warm = rig.call(min(calls, 36 * rate), rate, at_once=100)
        rig.settle()
        heap, cpu, start = rig.heap(), rig.cpu_seconds(), time.monotonic()
        resident: dict[int, int] = {}

        def sample() -> None:
            resident[int(time.monotonic() - start) // 20] = rig.resident_bytes()

        outcome = rig.call(calls, rate, at_once=100, meanwhile=sample)
        rig.settle()
        grown = rig.heap() - heap
        cpu = (rig.cpu_seconds() - cpu) / calls
        print(f"{warm.failed} failed while warming up")
        print(f"{calls:,} calls in {outcome.seconds:.0f} s: {outcome.failed} failed, "
              f"{outcome.retransmissions} retransmissions, {cpu * 1e6:.0f} us of CPU each")
        print("resident kB every 20 s:", *(f"{size // 1000:,}" for size in resident.values()))
        print(f"heap at rest: {heap:,} bytes before, {heap + grown:,} after")
        return warm.failed + outcome.failed == 0 and grown < FLAT_BYTES


def highest_rate(stacks: list[str], seconds: int) -> bool:
    """A rate is clean if no call fails, SIPp repeats nothing, and the calls are made at 90 % of it or more."""
    best = dict.fromkeys(stacks, 0)
    print(f"{'':10} {'asked':>7} {'reached':>8} {'failed':>7} {'repeated':>9} {'CPU, us a call':>15}")
    for rate in (500, 1000, 2000, 3000, 4000, 6000, 8000, 12000, 16000, 24000, 32000):
        for stack in list(stacks):
            with Rig(stack) as rig:
                rig.start()
                cpu, calls = rig.cpu_seconds(), rate * seconds
                outcome = rig.call(calls, rate, at_once=50)
                reached = calls / outcome.seconds
                print(f"{stack:10} {rate:7} {reached:8.0f} {outcome.failed:7} {outcome.retransmissions:9} "
                      f"{(rig.cpu_seconds() - cpu) / calls * 1e6:15.0f}", flush=True)
            if outcome.failed or outcome.retransmissions or reached < 0.9 * rate:
                stacks.remove(stack)
            else:
                best[stack] = rate
    print("highest clean rate:", ", ".join(f"{stack} {rate:,} calls a second" for stack, rate in best.items()))
    return all(best.values())


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"{text} is not a number above zero")
    return int(text)


def main() -> int:
    parser = argparse.ArgumentParser("./gm bench call", description=__doc__)
    parser.add_argument("what", nargs="?", default="cost", choices=["cost", "growth", "endurance", "rate"])
    parser.add_argument("--only", choices=STACKS, help="for cost and rate: one stack alone")
    parser.add_argument("--calls", type=positive, default=100_000, help="for endurance (100000)")
    parser.add_argument("--rate", type=positive, default=1000, help="for endurance: calls a second (1000)")
    parser.add_argument("--seconds", type=positive, default=3, help="for rate: the length of each step (3)")
    options = parser.parse_args()
    isolate()
    stacks = [options.only] if options.only else list(STACKS)
    benchmarks: dict[str, Callable[[], bool]] = {
        "cost": lambda: cost(stacks), "growth": growth, "endurance": lambda: endurance(options.calls, options.rate),
        "rate": lambda: highest_rate(stacks, options.seconds)}
    try:
        return not benchmarks[options.what]()
    except (AssertionError, OSError) as error:
        print(f"./gm bench call: {error}", file=sys.stderr)
        return 1


if __name__ == "__main__":
    sys.exit(main())
