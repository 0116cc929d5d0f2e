"""The program `dd2d`: the command line, in a process of its own."""

import atexit
import gc
import os
import sys
from importlib import util

_UNUSED_PARTS_OF_NUMPY = ("f2py", "polynomial", "testing")


def launch() -> None:
    # A run uses one core, and starting BLAS's threads only delays it.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing SciPy makes many objects that never die. Searching them for garbage costs a tenth of a short run.
    gc.set_threshold(400_000)
    atexit.register(gc.freeze)

    _postpone_unused_imports()

    from dd2d.cli import main

    main(prog_name="dd2d")


def _postpone_unused_imports() -> None:
    """SciPy touches every name in NumPy, which imports them all. These now wait until something looks inside them."""
    import numpy

    for name in _UNUSED_PARTS_OF_NUMPY:
        spec = util.find_spec(f"numpy.{name}")
        if spec and spec.loader and spec.name not in sys.modules:
            spec.loader = util.LazyLoader(spec.loader)
            module = sys.modules[spec.name] = util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, name, module)


if __name__ == "__main__":
    launch()
