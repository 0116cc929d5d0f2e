"""Doping and interface states, from C-V curves in depletion."""

from __future__ import annotations

from typing import Annotated, Unpack

import numpy as np

from dd2d._arrays import Floats
from dd2d.errors import InputError
from dd2d.extraction.capacitors import CAPACITANCE_AXIS, GROUP, Area, Capacitor, CvPick, capacitor
from dd2d.extraction.curves import ExtractionError
from dd2d.extraction.data import Data
from dd2d.extraction.gate_sweeps import GATE_AXIS
from dd2d.extraction.method import Help, method
from dd2d.extraction.options import EPS_SILICON, Doping, Temperature, Tox
from dd2d.extraction.oxide import inverse_square, oxide_of
from dd2d.extraction.result import Extraction, Panel, Trace, fit_of
from dd2d.extraction.smoothing import require_points
from dd2d.extraction.substrate import Substrate, depletion_shape
from dd2d.physics.constants import CM_PER_UM, Q, thermal_voltage

_BENDINGS = np.geomspace(1e-2, 1e5, 2000)  # in kT/q
_STATES = "cm^-2 eV^-1"


@method(GROUP, in_decks=True)
def cmin_doping(
    data: Data, *, area: Area, tox: Tox = None, temperature: Temperature = 300.0, **pick: Unpack[CvPick]
) -> Extraction:
    """A uniform doping, from Cmin and Cmax of a high-frequency curve.

    N = 2 psi/(q eps (1/Cmin - 1/Cox)^2), iterated, with psi = 2 phi_F + (kT/q)(ln(1.15 (q phi_F/kT - 1)) - 1). The last
    term is for the depletion layer's growth past threshold. By default Cox is McNutt and Sah's.
    """
    curve = capacitor(data, area, pick)
    cox, tail = oxide_of(curve, tox, temperature), _plateau(curve)
    if tail is None:
        raise ExtractionError("the curve has no flat minimum: this needs a high-frequency sweep far into inversion")
    least = float(curve.c[tail].mean())

    def doping_of(substrate: Substrate) -> float:
        u = substrate.fermi_potential / substrate.phi_t
        bending = substrate.phi_t * (2 * u - 1 + np.log(1.15 * (u - 1)))
        return float(2 * bending / (Q * EPS_SILICON * (1 / least - 1 / cox) ** 2))

    levels = [Trace(curve.vg[[0, -1]], [c, c], name, "line") for name, c in (("Cox", cox), ("Cmin", least))]
    depth = EPS_SILICON * (1 / least - 1 / cox) / CM_PER_UM
    return Extraction(
        {"doping": (Substrate.consistent(doping_of, temperature).doping, "cm^-3"), "depth": (depth, "um")},
        fit=fit_of(curve.vg[tail], curve.c[tail], np.full_like(curve.c[tail], least), about=cox),
        panels=[Panel(GATE_AXIS, CAPACITANCE_AXIS, [curve.trace(), *levels], shows_window=True)],
    )


@method(GROUP, in_decks=True)
def doping_profile(
    *data: Data,
    area: Area,
    tox: Tox = None,
    no_ziegler: Annotated[bool, Help("Leave out the correction near the surface.")] = False,
    temperature: Temperature = 300.0,
    **pick: Unpack[CvPick],
) -> Extraction:
    """The doping against depth, from the slope of 1/C^2.

    N = 2/(q eps |d(1/C^2)/dV|) at the depth eps (1/C - 1/Cox), on a deep-depletion curve, or a high-frequency one short
    of inversion. Ziegler's correction carries it to the surface. A second FILE is the low-frequency curve, which
    corrects for interface states by (1 - Clf/Cox)/(1 - C/Cox). The value printed is the median.
    """
    if len(data) not in (1, 2):
        raise InputError("give one high-frequency curve, and if you have it the low-frequency one")
    fast = capacitor(data[0], area, pick)
    slow = _partner(data[1], area, pick, fast) if len(data) == 2 else None
    drive, c, depth, doping = _profile(fast, slow, oxide_of(fast, tox, temperature), temperature, not no_ziegler)
    measured = np.interp(drive, fast.drive, fast.c)
    vg, depth = fast.polarity * drive, depth / CM_PER_UM
    traces = [Trace(fast.vg, fast.c**-2), Trace(vg, c**-2, "smoothed", "line")]
    return Extraction(
        {"doping": (float(np.median(doping)), "cm^-3")},
        fit=fit_of(vg, measured**-2, c**-2),
        table={"v_gate": (vg, "V"), "depth": (depth, "um"), "doping": (doping, "cm^-3")},
        panels=[
            Panel("Depth (um)", "Doping (cm^-3)", [Trace(depth, doping)]),
            Panel(GATE_AXIS, "1/C² (cm^4/F^2)", traces, shows_window=True),
        ],
    )


@method(GROUP)
def high_low(
    high: Data,
    low: Data,
    *,
    area: Area,
    tox: Tox = None,
    doping: Doping = None,
    temperature: Temperature = 300.0,
    **pick: Unpack[CvPick],
) -> Extraction:
    """Interface states, from a high-frequency and a low-frequency curve.

    q Dit = 1/(1/Clf - 1/Cox) - 1/(1/Chf - 1/Cox). Energies are from midgap, by the depletion capacitance. The value
    printed is the median from half to one and a half Fermi potentials of band bending: nearer flat band the states
    follow the high frequency too, and nearer inversion minority carriers pass for states.
    """
    fast = capacitor(high, area, pick)
    slow, cox = _partner(low, area, pick, fast), oxide_of(fast, tox, temperature)
    substrate = Substrate(doping or float(np.median(_profile(fast, slow, cox, temperature, True)[3])), temperature)
    low_c = np.interp(fast.drive, slow.drive, slow.c, left=np.nan, right=np.nan)
    silicon = 1 / (1 / fast.c - 1 / cox)
    dit = (1 / (1 / low_c - 1 / cox) - silicon) / Q
    shape = (EPS_SILICON / substrate.debye_length / silicon) ** 2
    energy = substrate.phi_t * np.interp(shape, depletion_shape(_BENDINGS), _BENDINGS) - substrate.fermi_potential
    rows = (np.abs(energy) <= substrate.fermi_potential / 2) & np.isfinite(dit) & (silicon > 0)
    require_points(int(rows.sum()), 3, "the part of depletion that both curves cover")
    middle = float(np.median(dit[rows]))
    if middle < -0.02 * np.median(silicon[rows]) / Q:
        raise ExtractionError("the second curve lies below the first: give the high-frequency curve first")
    model, energy = 1 / (1 / cox + 1 / (silicon + Q * middle)), fast.polarity * energy[rows]
    return Extraction(
        {"dit": (middle, _STATES), "doping": (substrate.doping, "cm^-3")},
        fit=fit_of(fast.vg[rows], low_c[rows], model[rows]),
        table={"v_gate": (fast.vg[rows], "V"), "energy": (energy, "eV"), "dit": (dit[rows], _STATES)},
        panels=[
            Panel(GATE_AXIS, CAPACITANCE_AXIS, [fast.trace("high frequency"), slow.trace("low")], shows_window=True),
            Panel("Energy from midgap (eV)", f"Dit ({_STATES})", [Trace(energy, dit[rows])]),
        ],
    )


def _partner(data: Data, area: float, pick: CvPick, fast: Capacitor) -> Capacitor:
    """The low-frequency curve of the same capacitor."""
    return capacitor(data, area, {"parasitic": pick.get("parasitic"), "substrate": "p" if fast.polarity > 0 else "n"})


def _plateau(curve: Capacitor) -> slice | None:
    """The last points, if the capacitance has settled there at its minimum."""
    w, count = curve.c**-2, max(3, len(curve.c) // 12)
    last, before = w[-count:].mean(), w[-2 * count : -count].mean()
    is_settled = abs(last - before) < 0.03 * np.ptp(w) and last > w.max() - 0.1 * np.ptp(w)
    return slice(-count, None) if is_settled else None


def _profile(
    fast: Capacitor, slow: Capacitor | None, cox: float, temperature: float, ziegler: bool
) -> tuple[Floats, Floats, Floats, Floats]:
    """The drive, the smoothed capacitance, the depth (cm) and the doping, from flat band until inversion nears."""
    smooth = inverse_square(fast, 0.01)
    c, slope = smooth.derivatives[0] ** -0.5, smooth.derivatives[1]
    is_clear = slope > 10 * smooth.errors[1]
    depth = EPS_SILICON * (1 / c - 1 / cox)
    if slow is not None:
        slope = slope * (cox - c) / (cox - np.interp(smooth.x, slow.drive, slow.c, left=np.nan, right=np.nan))
    doping = 2 / (Q * EPS_SILICON * slope)
    # Ziegler, Klausmann and Kar (1975): this ratio is 2/3 at flat band, and tells the band bending from there on.
    ratio = thermal_voltage(temperature) * slope * (EPS_SILICON / depth) ** 2
    outside = np.flatnonzero(
        (depth < depth.max() / 2) & ~((depth > 0) & (ratio < (0.62 if ziegler else 0.15)) & is_clear)
    )
    rows = is_clear & (doping > 0) & (np.arange(len(c)) > outside.max(initial=-1))
    if _plateau(fast) or fast.c[-1] > 1.05 * fast.c[fast.bottom]:
        rows &= np.maximum.accumulate(depth) < 0.82 * depth.max()
    elif slow is not None:
        rows &= smooth.x < slow.drive[slow.bottom] - 0.15
    require_points(int(rows.sum()), 3, "a profile, between flat band and inversion,")
    if ziegler:
        shape = depletion_shape(_BENDINGS)
        growth = np.gradient(shape, _BENDINGS)
        u = np.interp(-ratio, -growth / shape, _BENDINGS)
        doping, depth = doping * np.interp(u, _BENDINGS, growth) / 2, depth * -np.expm1(-u)
    return smooth.x[rows], c[rows], depth[rows], doping[rows]
