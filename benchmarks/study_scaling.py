"""A study's throughput on two cores against one. Run it on an idle machine.

    python benchmarks/study_scaling.py [CASES]

It times the whole `dd2d study` command, from start-up to the report, on the double-gate deck. On Linux the command is
confined to one core and then two, and finds that out for itself. Elsewhere it is given `--workers`.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

DECK = Path(__file__).parent.parent / "decks" / "dg_mosfet.in"
TARGET = 1.7


def seconds_for(cases: int, cores: list[int]) -> float:
    command = [sys.executable, "-m", "dd2d", "study", str(DECK), "--vary", f"lg=0.02:0.1:log{cases}"]
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, cores)
    else:
        command += ["--workers", str(len(cores))]
    with tempfile.TemporaryDirectory() as out:
        start = time.perf_counter()
        subprocess.run([*command, "--out", out], check=True, capture_output=True)
        return time.perf_counter() - start


def main() -> None:
    cases = int(sys.argv[1]) if len(sys.argv) > 1 else 48
    cores = sorted(os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1))
    if len(cores) < 2:
        sys.exit("this needs two cores")
    seconds_for(2, cores[:2])  # fills the disk's and Matplotlib's caches
    one, two = seconds_for(cases, cores[:1]), seconds_for(cases, cores[:2])
    for count, seconds in ((1, one), (2, two)):
        print(f"{count} core(s): {cases} cases in {seconds:.1f} s, {60 * cases / seconds:.1f} a minute")
    print(f"two cores give {one / two:.2f} times the throughput of one; the target is {TARGET}")
    sys.exit(one / two < TARGET)


if __name__ == "__main__":
    main()
