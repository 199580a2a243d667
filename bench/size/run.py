#!/usr/bin/env python3
"""The size of examples/minimal_call and of a program that only parses, each built for size in two ways."""
import argparse
import os
import shlex
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROGRAMS = ["minimal_call", "gm-parser-only"]
BUILDS: dict[str, list[str]] = {
    "plain": [],
    # Without unwind tables no exception can pass through the program, and a debugger needs -g for a backtrace.
    "firmware": ["-DCMAKE_CXX_FLAGS=-flto -fno-exceptions -fno-asynchronous-unwind-tables -fno-plt",
                 "-DCMAKE_EXE_LINKER_FLAGS=-flto-partition=one -Wl,-z,pack-relative-relocs"],
}


def run(*command: str | Path) -> str:
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(f"./gm bench size: {command[0]} has failed\n{done.stdout}{done.stderr}")
    return done.stdout


def sizes(build: str) -> list[int]:
    """Text and data, which stripping does not change."""
    tree = ROOT / f"build-size-{build}"
    run("cmake", "--preset", "release", "-B", tree, "-DCMAKE_BUILD_TYPE=MinSizeRel", "-DGM_BUILD_BENCH=ON",
        *BUILDS[build], *shlex.split(os.environ.get("GM_CMAKE_ARGS", "")))
    run("cmake", "--build", tree, "-j", os.environ.get("GM_JOBS", str(os.cpu_count())), "--target", *PROGRAMS)
    files = [tree / "bin" / program for program in PROGRAMS]
    rows = run("size", *files).splitlines()[1:]
    return [int(row.split()[0]) + int(row.split()[1]) for row in rows]


def main() -> None:
    parser = argparse.ArgumentParser("./gm bench size", description=__doc__)
    parser.add_argument("build", nargs="?", choices=BUILDS, help="one of the two alone")
    chosen = parser.parse_args().build
    print("text + data, bytes", *(f"{program:>15}" for program in PROGRAMS))
    for build in [chosen] if chosen else BUILDS:
        print(f"{build:18}", *(f"{size:15,}" for size in sizes(build)), flush=True)


if __name__ == "__main__":
    main()
