"""A process that runs the tasks it is sent on standard input, and ends when that closes.

However the study ends, even if it is killed, the pipe closes and the process goes with it.
"""

from __future__ import annotations

import os
import pickle
import queue
import shutil
import sys
import threading
from pathlib import Path
from typing import BinaryIO, NoReturn


def _leave(scratch: Path) -> NoReturn:
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(0)


def _listen(requests: BinaryIO, parcels: queue.SimpleQueue[bytes], scratch: Path) -> None:
    try:
        while True:
            parcels.put(pickle.load(requests))
    finally:
        _leave(scratch)


def _serve(scratch: Path) -> None:
    # The pipes move off the standard streams, so that nothing a library prints or reads can disturb them.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(nothing, 1)
    parcels: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, parcels, scratch), daemon=True).start()

    from dd2d.studies.task import run_task

    while True:
        reply = run_task(pickle.loads(parcels.get()), scratch)
        try:
            pickle.dump(reply, replies)
            replies.flush()
        except OSError:
            _leave(scratch)


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
