"""The program `dd2d`: the command line, in a process of its own."""

import atexit
import gc
import os


def launch() -> None:
    # A run uses one core, and starting BLAS's threads only delays it.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing SciPy makes many objects that never die. Searching them for garbage costs a tenth of a short run.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)

    from dd2d.cli import main

    main(prog_name="dd2d")


if __name__ == "__main__":
    launch()
