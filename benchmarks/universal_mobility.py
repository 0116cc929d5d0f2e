"""The effective mobility of long bulk n-channel MOSFETs with CVT, beside a fit to the measured universal curve.

python benchmarks/universal_mobility.py [PICTURE]
"""

import sys

import numpy as np
from matplotlib.figure import Figure

import dd2d

Q, EPS_SI = 1.602176634e-19, 11.8 * 8.8541878128e-14
LENGTH, DRAIN = 20.0, 0.01  # um, V
CASES = (("cvt", "1e16"), ("cvt", "1e17"), ("cvt", "5e17"), ("cvt kla", "5e17"))
COMPARED = (0.3, 1.0)  # MV/cm
DECK = f"""
set nbody = 1e17
set mobility = cvt
x.mesh l=-0.2 s=0.1
x.mesh l=0 s=0.02
x.mesh l={LENGTH / 2} s=3
x.mesh l={LENGTH} s=0.02
x.mesh l={LENGTH + 0.2} s=0.1
y.mesh l=-0.01 s=0.005
y.mesh l=0 s=0.00005
y.mesh l=0.05 s=0.008
y.mesh l=0.8 s=0.1
region oxide y.max=0
region silicon y.min=0
electrode name=gate top
electrode name=source left y.min=0 y.max=0.04
electrode name=drain right y.min=0 y.max=0.04
electrode name=substrate bottom
doping uniform p.type conc=$nbody
doping uniform n.type conc=1e20 x.max=0 y.max=0.05
doping uniform n.type conc=1e20 x.min={LENGTH} y.max=0.05
contact name=gate n.poly
models $mobility srh
probe name=electrons n.conc integrate x.min={LENGTH / 2 - 0.5} x.max={LENGTH / 2 + 0.5}
probe name=surface field dir=90 x={LENGTH / 2} y=-0.005
solve vdrain={DRAIN}
log outfile=iv
solve name=gate vgate=0.2 vstep=0.25 vfinal=7.7
"""


def universal_fit(field):
    """Chen et al., Solid-State Electron. 39, 1515 (1996), for a field in MV/cm."""
    return 540 / (1 + (field / 0.9) ** 1.85)


def effective_mobility(models, doping):
    """Eeff = (Qdep + Qinv/2) / eps in MV/cm, and mu = Id L / (W Qinv Vd), wherever Qinv is over 5e11 electrons/cm^2."""
    log = dd2d.run(DECK, variables={"mobility": models, "nbody": doping}).logs["iv"]
    inversion = Q * log["probe_electrons"] / 1e-8
    field = (log["probe_surface"] * 3.9 / 11.8 - inversion / (2 * EPS_SI)) / 1e6
    strong = inversion > Q * 5e11
    return field[strong], (log["i_drain"] * LENGTH / (inversion * DRAIN))[strong]


def main():
    figure = Figure(figsize=(5.5, 3.8), layout="constrained")
    ax = figure.subplots()
    fields = np.linspace(0.1, 1.3)
    ax.plot(fields, universal_fit(fields), "k--", label="universal-curve fit (Chen et al.)")
    for models, doping in CASES:
        field, mobility = effective_mobility(models, doping)
        ax.plot(field, mobility, "o-", markersize=3, label=f"{models}, $N_A$ = {doping} cm$^{{-3}}$")
        deviation = (mobility / universal_fit(field) - 1)[(field >= COMPARED[0]) & (field <= COMPARED[1])]
        print(f"{models}, {doping} cm^-3: {deviation.min():+.0%} to {deviation.max():+.0%} from the fit")
    ax.set(xlabel="effective field (MV/cm)", ylabel="effective mobility (cm$^2$/Vs)", xlim=(0, 1.3), ylim=(0, None))
    ax.grid(alpha=0.3)
    ax.legend()
    figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "universal-mobility.png", dpi=110)


if __name__ == "__main__":
    main()
