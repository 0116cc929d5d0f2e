"""The true errors of `mesh auto` and of each template's own mesh, and how well `--verify-mesh` estimates the latter.

    python benchmarks/mesh_accuracy.py [--cache FILE] [DECK...]

A template's sweeps are cut down to the few points that its figures need. The converged value of a figure is the
parabola in the cell size through the template's mesh with each edge cut in 2, 3 and 4, taken at size 0.
"""

import argparse
import hashlib
import json
import re
from pathlib import Path

import numpy as np

from dd2d.deck.runner import Job, Silent
from dd2d.deck.source import Source
from dd2d.results.mesh_error import PARTS, estimate

DECKS = Path(__file__).parent.parent / "decks"
REFERENCE_PARTS = (2, 3, 4)
CAPACITANCES = """
log outfile=cv.log
solve name=gate vgate=-2 vstep=1 vfinal=2 qscv
extract name="c_accumulation" y.val from curve(v."gate", c."gate""gate") where x.val=-2
extract name="c_depletion" y.val from curve(v."gate", c."gate""gate") where x.val=0
extract name="c_inversion" y.val from curve(v."gate", c."gate""gate") where x.val=2
"""


def solve(deck: str, parts: int, cache: Path | None) -> dict[str, float]:
    known = json.loads(cache.read_text()) if cache and cache.exists() else {}
    key = f"{hashlib.sha256(deck.encode()).hexdigest()[:16]}/{parts}"
    if key not in known:
        result = Job(Source.of(deck + "\nsave outfile=last.vtu\n"), parts=parts).run(Silent())
        known[key] = {**result.extracted, "nodes": len(result.solutions["last.vtu"].points)}
        if cache:
            cache.write_text(json.dumps(known))
    return known[key]


def shortened(deck: str, cache: Path | None) -> str:
    deck = deck.replace("\nquit", "")
    device = deck[: deck.index("solve init")]
    if "name=drain" not in deck:
        return deck if "extract" in deck else device + CAPACITANCES
    figures = solve(deck, 1, cache)
    linear = figures.get("vt_lin") or figures["vt"]
    saturated, sign = figures.get("vt_sat", linear), np.sign(linear)
    supply = "$vdd" if "vdd" in deck else "1"

    def threshold(name: str, near: float) -> str:
        sweep = f"solve name=gate vgate={near - 0.02:.2f} vstep=0.02 nsteps=2"
        return f'log outfile={name}.log\n{sweep}\nlog off\nextract name="{name}" vt\n'

    def current(name: str, gate: str) -> str:
        return f'log outfile={name}.log\nsolve vgate={gate}\nlog off\nextract name="{name}" max(abs(i."drain"))\n'

    return (
        f"{device}solve vdrain={sign}*0.05\n{current('_low', '0')}{current('_high', f'{sign}*0.05')}"
        f'extract name="ss" 50/log10($_high/$_low)\n{threshold("vt_lin", linear)}'
        f"solve vdrain={sign}*{supply}\n{current('ioff', '0')}{threshold('vt_sat', saturated)}"
        f'extract name="dibl" 1000*abs($vt_lin - $vt_sat)/({supply} - 0.05)\n{current("ion", f"{sign}*{supply}")}'
    )


def shown(name: str, error: float, converged: float) -> str:
    return f"{error * 1000:+.2f} mV" if name.startswith("v") else f"{error / abs(converged) * 100:+.3f}%"


def report(path: Path, cache: Path | None) -> None:
    deck = shortened(path.read_text(), cache)
    runs = {parts: solve(deck, parts, cache) for parts in sorted({*PARTS, *REFERENCE_PARTS})}
    auto = solve(re.sub(r"(?m)^mesh\b", "mesh auto", deck), 1, None)
    print(f"{path.name}: {runs[1]['nodes']} nodes, and {auto['nodes']} with mesh auto")
    for name in [name for name in auto if name != "nodes" and not name.startswith("_")]:
        finest = [runs[parts][name] for parts in REFERENCE_PARTS]
        converged = np.polyfit(1 / np.array(REFERENCE_PARTS), finest, 2)[-1]
        true, found = runs[1][name] - converged, estimate([runs[parts][name] for parts in PARTS])
        print(
            f"  {name:14} {converged:12.6g}   auto {shown(name, auto[name] - converged, converged):>9}"
            f"   own mesh {shown(name, true, converged):>9}   estimate/true {found.error / true:5.2f}"
            f"   order {f'{found.order:.1f}' if found.order else 'none'}",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("decks", nargs="*", type=Path, default=sorted(DECKS.glob("*.in")))
    parser.add_argument("--cache", type=Path, help="keeps the runs on the templates' own meshes")
    arguments = parser.parse_args()
    for path in arguments.decks:
        report(path, arguments.cache)
