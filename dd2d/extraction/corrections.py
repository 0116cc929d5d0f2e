"""Corrected C-V curves, as tables that the other methods read."""

from __future__ import annotations

from typing import Annotated

import numpy as np

from dd2d.errors import InputError
from dd2d.extraction.capacitors import GROUP, Frequency, cv_sweep, gate_capacitance
from dd2d.extraction.curves import ExtractionError
from dd2d.extraction.data import Data, as_log, column, find_sweeps, gate_voltage
from dd2d.extraction.gate_sweeps import GATE_AXIS
from dd2d.extraction.method import Help, method, warn
from dd2d.extraction.options import SweepNumber
from dd2d.extraction.result import Extraction, Panel, Trace, fit_of
from dd2d.extraction.smoothing import noise_of, require_points, running_median


@method(GROUP, in_decks=True)
def cv_resistance(data: Data, *, frequency: Frequency = None, sweep: SweepNumber = None) -> Extraction:
    """The series resistance, and the C-V curve without it.

    C and G are those of the parallel model, Y = G + j omega C. Rs is the real part of 1/Y in accumulation, where
    nothing else is lossy, and the corrected curve is 1/(1/Y - Rs).
    """
    log = as_log(data, ("v_gate", "c_gate_gate"))
    c = cv_sweep(log, gate_capacitance(log), frequency, sweep)
    g = cv_sweep(log, column(log, "g", "conductance", "g_gate_gate"), frequency, sweep)
    if not c.held.get("frequency", 0) > 0:
        raise InputError(f"{c.name} does not record the frequency: give it with --frequency")
    omega = 2 * np.pi * c.held["frequency"]
    impedance = 1 / (np.interp(c.x, g.x, g.y) + 1j * omega * c.y)
    require_points(len(c.x), 8, "a C-V curve")
    count = max(3, len(c.x) // 8)
    end = min(slice(0, count), slice(-count, None), key=lambda rows: np.abs(impedance[rows].imag).mean())
    rs = float(np.median(impedance[end].real))
    if rs <= 0:
        raise ExtractionError("the conductance in accumulation is not positive, so it shows no resistance")
    corrected = 1 / (impedance - rs)
    per, ohm = ("/um", "ohm um") if c.is_per_width else ("", "ohm")
    traces = [Trace(c.x, c.y, "measured"), Trace(c.x, corrected.imag / omega, "corrected")]
    return Extraction(
        {"rs": (rs, ohm), "c_max": (float(np.median(corrected[end].imag)) / omega, f"F{per}")},
        fit=fit_of(c.x[end], impedance[end].real, np.full(count, rs), about=0.0),
        table={
            "v_gate": (c.x, "V"),
            "c_gate_gate": (corrected.imag / omega, f"F{per}"),
            "g_gate_gate": (corrected.real, f"S{per}"),
        },
        panels=[Panel(GATE_AXIS, f"Capacitance (F{per})", traces, shows_window=True)],
    )


@method(GROUP)
def quasi_static(
    *data: Data,
    rate: Annotated[float, Help("The ramp's speed, V/s.", positive=True)],
    static: Annotated[bool, Help("The second sweep is the steady leakage, not the ramp back.")] = False,
) -> Extraction:
    """The low-frequency C-V curve from a ramp's gate current, less the leakage.

    The current is C dV/dt plus the leakage. Two sweeps part them: a ramp each way, or a ramp and then the steady
    current. They may be in one file or two.
    """
    found = []
    for log in (as_log(each, ("v_gate", "i_gate")) for each in data):
        found += find_sweeps(log, gate_voltage(log), column(log, "ig", "gate current", "i_gate", "i"), {}, None)
    if len(found) > 2 or len(found) < 1 + static:
        raise InputError(f"this takes two sweeps, and there are {len(found)}")
    ramp = found[0]
    # A ramp's ends are left out: the current there is still that of the step before.
    vg, first = ramp.x[1:-1], ramp.y[1:-1]
    if len(found) == 1:
        warn("with one sweep, the leakage cannot be taken off")
        leakage = np.zeros(len(vg))
    else:
        second = np.interp(vg, found[1].x[1:-1], found[1].y[1:-1], left=np.nan, right=np.nan)
        leakage = second if static else (first + second) / 2
    rows = np.isfinite(leakage)
    require_points(int(rows.sum()), 5, "the range that the sweeps share")
    vg, leakage, c = vg[rows], leakage[rows], np.abs(first - leakage)[rows] / rate
    if np.median(c) * rate <= max(0.01 * np.median(np.abs(first)), 2 * np.median(noise_of(ramp.x, ramp.y))):
        raise ExtractionError("the two sweeps differ by no more than noise: they must be ramps in opposite directions")
    per, level = "/um" if ramp.is_per_width else "", running_median(c)
    currents = [*(Trace(each.x, each.y) for each in found), Trace(vg, leakage, "leakage", "line")]
    return Extraction(
        {
            "c_max": (level.max(), f"F{per}"),
            "c_min": (level.min(), f"F{per}"),
            "leakage": (np.abs(leakage).max(), f"A{per}"),
        },
        fit=fit_of(vg, c, level),
        table={"v_gate": (vg, "V"), "c_gate_gate": (c, f"F{per}")},
        panels=[
            Panel(GATE_AXIS, f"Gate current (A{per})", currents),
            Panel(GATE_AXIS, f"Capacitance (F{per})", [Trace(vg, c)]),
        ],
    )
