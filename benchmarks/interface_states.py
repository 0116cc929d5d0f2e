"""Interface states against references, and round trips through the extraction methods with 1% noise.

python benchmarks/interface_states.py [gamma] [long] [short] [knee] [banqueri]

It prints the figures of docs/interface-states.md, and exits with 1 if one is outside its limit.
"""

import sys
from pathlib import Path

import numpy as np

import dd2d
from dd2d import extract

ROOT = Path(__file__).resolve().parent.parent
DECKS = ROOT / "decks" / "degradation"
Q, EPS_SI = 1.602176634e-19, 11.8 * 8.8541878128e-14


def curves(deck, **variables):
    return dd2d.run(deck, variables=variables).logs["idvg.log"]


def noisy(log, seed):
    factors = np.random.default_rng(seed).normal(1, 0.01, len(log["i_drain"]))
    return dd2d.Log({**log, "i_drain": log["i_drain"] * factors})


def worst(found, true):
    return np.abs(np.divide(found, true) - 1).max()


def gamma():
    """The reference deck's own mesh, against a separate finite-element program's values."""
    device = (ROOT / "tests/data/devsim/levin_clean.in").read_text().partition("solve init")[0]
    for interface, first, step, reference in (
        ("qf=0", -0.35, 0.05, 13.4),
        ("nss=3e11", -0.2, 0.05, 20.4),
        ("nss=1e12", 0.1, 0.05, 41.1),
        ("qf=2e11", -1.5, 0.05, 13.5),
    ):
        sweep = f"solve name=gate vgate={first} vstep={step} nsteps=20 compliance={1e-9 / 4.3} cname=drain"
        sweeps = "".join(f"{sweep} vdrain={vd}\n" for vd in (5, 10, 15))
        found = extract.gamma(
            curves(f"{device}interface {interface}\nlog outfile=idvg.log\n{sweeps}"), current=1e-9 / 4.3
        )
        yield (
            f"{interface}: gamma = {found['gamma']:.2f} mV/V, against {reference}",
            worst(found["gamma"], reference),
            0.03,
        )


def long():
    """A 50 um channel, with `nss` and with traps that exchange carriers with both bands; 20 seeds."""
    text = (DECKS / "levin.in").read_text()
    with_traps = text.replace("interface nss=$nss", "inttrap amphoteric spectrum=uniform density=$nss\ninterface")
    known = {"tox": 120, "doping": 6e14}
    for vd in (0.05, 1):
        bias = {"lg": 50, "vd_first": vd, "vd_count": 1, "below": 6, "current": 1e-7}
        fresh = curves(text, **bias)
        for name, deck, nss, qf in (("nss", text, 3e11, 2e11), ("traps", with_traps, 1e12, -3e11)):
            stressed, case = curves(deck, nss=nss, qf=qf, **bias), f"{name} {nss:g}, Qf {qf:g}, Vd {vd}"
            swings = [extract.nss(noisy(stressed, seed), **known)["nss"] for seed in range(20)]
            pairs = [(noisy(fresh, seed + 20), noisy(stressed, seed)) for seed in range(20)]
            shifts = [extract.midgap(*pair, length=50, **known) for pair in pairs]
            yield f"{case}: Nss from the swing", worst(swings, nss), 0.1
            yield f"{case}: Nss from midgap", worst([shift["delta_nss"] for shift in shifts], nss), 0.1
            yield f"{case}: Qf from midgap", worst([shift["delta_qf"] for shift in shifts], qf), 0.1


def short():
    """The data come from a finer mesh than the fitted deck's; 3 seeds."""
    for name, nss, qf, bias in (
        ("levin.in", 6e11, 2e11, {"vd_count": 2}),
        ("double_gate.in", 3e12, -1e12, {"vd_count": 2, "below": 6}),
    ):
        finer = (DECKS / name).read_text().replace("\nmesh\n", "\nmesh space.mult=0.7\n")
        data, start = curves(finer, nss=nss, qf=qf, **bias), {"nss": nss / 3, "qf": abs(qf) / 2}
        fits = [extract.fit(DECKS / name, noisy(data, seed), start=start, variables=bias) for seed in range(3)]
        for variable, true in (("nss", nss), ("qf", qf)):
            stated = max(fit[f"{variable}_error"] / abs(true) for fit in fits)
            found = [fit[variable] for fit in fits]
            yield f"{name}: fitted {variable} {true:g}, stated error {stated:.1%}", worst(found, true), 0.1


def knee():
    """One chart, at a damage of 1e12, read for other lengths and densities; 20 seeds."""

    def damaged(a, damage):
        return curves(DECKS / "levin.in", a=a, damage=damage, vd_first=0.5, vd_step=1, vd_count=16)

    known, lengths = {"current": 1e-9 / 4.3, "doping": 6e14}, [1.5, 2, 2.5, 3]
    knees = [extract.knee(damaged(a, 1e12), **known)["knee"] for a in lengths]
    for a, damage in ((1.75, 3e12), (2.25, 3e11), (2.75, 6e11)):
        log = damaged(a, damage)
        found = [extract.knee(noisy(log, s), chart_lengths=lengths, chart_knees=knees, **known) for s in range(20)]
        case = f"{damage:g} over {a} um, where the depletion width is {found[0]['depletion_length']:.2f} um"
        yield f"{case}: length from the chart", worst([each["damaged_length"] for each in found], a), 0.25


def banqueri():
    """Id L / (Qinv Vd) against model B, from 0.09 to 0.62 MV/cm."""
    for kelvin in (300, 77):
        for nss in (0, 1.8e11):
            log, t = curves(DECKS / "banqueri.in", temperature=kelvin, nss=nss), kelvin / 300
            inversion, depletion = Q * log["probe_electrons"] / 1e-8, Q * (9e14 * 3e-4 - log["probe_holes"] / 1e-8)
            field = (depletion + inversion / 2) / EPS_SI
            coulomb = 1 / 4320 + 3.9e-15 * t**0.883 * nss + (-4.2e-5 - 3.2e-17 * nss) * t * field ** (1 / 3)
            phonons = t**0.8575 / 1470 + 5.5e-5 * t**1.492 * field ** (1 / 3)
            model = 1 / (coulomb + phonons + 2.1e-15 * field**2)
            yield f"{kelvin} K, Nss {nss:g}: mobility", worst(log["i_drain"] * 10 / (inversion * 0.02), model), 0.05


def main():
    checks, misses = {check.__name__: check for check in (gamma, long, short, knee, banqueri)}, 0
    if not set(sys.argv[1:]) <= checks.keys():
        sys.exit(__doc__)
    for name in sys.argv[1:] or checks:
        print(f"{name}: {checks[name].__doc__}")
        for label, error, limit in checks[name]():
            misses += error > limit
            print(f"  {label}: off by {error:.1%}{f', MORE THAN {limit:.0%}' * int(error > limit)}", flush=True)
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
