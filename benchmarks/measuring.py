"""What the timing benchmarks share."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from dd2d.deck.runner import Job, Silent
from dd2d.deck.source import Source

ROOT = Path(__file__).resolve().parent.parent
CASES = ROOT / "tests/data/devsim"
DD2D = [sys.executable, "-m", "dd2d"]


def measure(command, **environment):
    """Seconds of wall time and megabytes of peak memory, for a whole process."""
    with tempfile.TemporaryFile() as errors:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=errors, env=os.environ | environment)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            errors.seek(0)
            sys.exit(f"{' '.join(map(str, command))} failed:\n{errors.read().decode()[-2000:]}")
    return seconds, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def work_of(deck):
    """The solver's own count of what a deck cost."""
    job = Job(Source.of(deck))
    job.run(Silent())
    return job.work
