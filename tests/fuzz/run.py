"""Runs gm-fuzz's targets in turn, keeps their corpora and findings in a folder, and adds up their work."""

import argparse
import json
import os
import re
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

LONGEST_SLICE = 300
# Fresh pages and the stacks of allocations would take half of the time. A repeat of a finding has the stacks.
# ASan caps the memory: libFuzzer's own thread for that looks like a leak while it starts.
SANITIZERS = {"ASAN_OPTIONS": "quarantine_size_mb=32:malloc_context_size=2:allocator_release_to_os_interval_ms=-1:"
                              "hard_rss_limit_mb=2048",
              "UBSAN_OPTIONS": "print_stacktrace=1"}


def totals(folder):
    """For each target: its CPU seconds, executions and findings so far, and its latest coverage."""
    sums = {}
    journal = folder / "slices.jsonl"
    for line in journal.read_text().splitlines() if journal.exists() else []:
        entry = json.loads(line)
        total = sums.setdefault(entry["target"], dict(cpu=0, runs=0, findings=0, edges=0))
        for key in ("cpu", "runs", "findings"):
            total[key] += entry[key]
        total["edges"] = entry["edges"] or total["edges"]
    return sums


def print_totals(folder):
    print(f"{'target':12}{'CPU s':>8}{'executions':>12}{'edges':>8}{'findings':>10}")
    for name, total in totals(folder).items():
        print(f"{name:12}{total['cpu']:8.0f}{total['runs']:12}{total['edges']:8}{total['findings']:10}")


def last_number(pattern, text):
    return int((["0"] + re.findall(pattern, text))[-1])


def run_slice(program, folder, name, seconds, seed=0):
    """Fuzzes for that much CPU time, however busy the machine is. Returns whether it found nothing."""
    corpus, log = folder / "corpus" / name, folder / f"{name}.log"
    target = [str(program), f"--target={name}"]
    (folder / "findings").mkdir(parents=True, exist_ok=True)
    subprocess.run([*target, f"--seed={corpus}"], check=True)
    with log.open("w") as output:
        fuzzer = subprocess.Popen(
            [*target, str(corpus), "-max_len=16384", "-len_control=100", "-timeout=60", "-malloc_limit_mb=64",
             "-purge_allocator_interval=-1", "-print_funcs=0", "-print_final_stats=1", f"-seed={seed}",
             "-rss_limit_mb=0", f"-artifact_prefix={folder}/findings/{name}-"],
            stdout=output, stderr=output, env={**SANITIZERS, **os.environ})
    while not (ended := os.wait4(fuzzer.pid, os.WNOHANG))[0]:
        user, system = Path(f"/proc/{fuzzer.pid}/stat").read_text().split()[13:15]
        # Until it has run its corpus, it may not be ready for the signal.
        if int(user) + int(system) >= seconds * os.sysconf("SC_CLK_TCK") and b"INITED" in log.read_bytes():
            os.kill(fuzzer.pid, signal.SIGUSR1)  # libFuzzer ends its run, with status 0.
        time.sleep(0.2)
    _, fuzzer.returncode, usage = ended
    text = log.read_text(errors="replace")
    entry = dict(target=name, cpu=round(usage.ru_utime + usage.ru_stime, 1), findings=int(fuzzer.returncode != 0),
                 runs=last_number(r"number_of_executed_units: (\d+)", text), edges=last_number(r" cov: (\d+)", text))
    with (folder / "slices.jsonl").open("a") as journal:
        print(json.dumps(entry), file=journal)
    if entry["findings"]:
        report = "\n".join(line for line in text.splitlines() if not re.match(r"#\d+\t", line))
        (folder / "findings" / f"{name}-{int(time.time())}.log").write_text(report)
        print(f"{report}\nTo repeat it: {' '.join(target)} FILE", file=sys.stderr)
    return not entry["findings"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=lambda text: Path(text).absolute())
    parser.add_argument("folder", type=Path)
    parser.add_argument("seconds", type=int, help="of CPU time for each target; 0 only prints the totals")
    parser.add_argument("names", nargs="*", help="default: all")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--seed", type=int, default=0, help="of the mutations; default: a random one")
    arguments = parser.parse_args()
    known = subprocess.run([arguments.program], check=True, capture_output=True, text=True).stdout.split()
    if unknown := [name for name in arguments.names if name not in known]:
        parser.error(f"there is no target {unknown[0]}; there are: {' '.join(known)}")

    names, failed = list(dict.fromkeys(arguments.names)) or known, []
    with ThreadPoolExecutor(arguments.jobs) as pool:
        for left in range(arguments.seconds, 0, -LONGEST_SLICE):
            slices = {name: pool.submit(run_slice, arguments.program, arguments.folder, name, min(left, LONGEST_SLICE),
                                        arguments.seed)
                      for name in names if name not in failed}
            failed += [name for name, clean in slices.items() if not clean.result()]
    print_totals(arguments.folder)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
