"""Convergence with default settings, over random devices: python benchmarks/convergence.py [FIRST [COUNT]]

--tunnelling adds band-to-band tunnelling to every device. --deck prints the deck of seed FIRST.
"""

import argparse
import logging
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from random_devices import deck_for, trial

SAME_CURRENT = 1e-4


def timed(seed, tunnelling):
    logging.disable(logging.WARNING)  # coarse meshes are part of the trial
    start = time.perf_counter()
    return trial(seed, tunnelling), time.perf_counter() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int, nargs="?", default=3000)
    parser.add_argument("count", type=int, nargs="?", default=500)
    parser.add_argument("--tunnelling", action="store_true")
    parser.add_argument("--deck", action="store_true")
    arguments = parser.parse_args()
    if arguments.deck:
        print(deck_for(arguments.first, arguments.tunnelling))
        return
    seeds, finished, times = range(arguments.first, arguments.first + arguments.count), [], []
    with ProcessPoolExecutor() as pool:
        for outcome, seconds in pool.map(partial(timed, tunnelling=arguments.tunnelling), seeds):
            times.append(seconds)
            finished += [] if outcome.failure else [outcome]
            if outcome.failure or outcome.imbalance > 1 or outcome.path_difference > SAME_CURRENT:
                trouble = outcome.failure or f"imbalance {outcome.imbalance:.1e}, paths {outcome.path_difference:.1e}"
                print(f"{outcome.seed} {outcome.title}, {seconds:.0f} s: {trouble}", flush=True)
    print(f"{len(finished)} of {len(seeds)} finished; median {np.median(times):.1f} s, longest {max(times):.0f} s")
    print(f"{sum(o.imbalance <= 1 for o in finished)} have currents that sum to zero within 1e-6 or 1e-22 A/um")
    print(f"{sum(o.path_difference <= SAME_CURRENT for o in finished)} agree by both paths within {SAME_CURRENT:g}")


if __name__ == "__main__":
    main()
