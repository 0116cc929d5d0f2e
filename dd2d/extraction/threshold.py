"""Threshold voltages from one transfer curve. The definitions are those of Banqueri's thesis (Granada, 1994)."""

from __future__ import annotations

from collections.abc import Callable
from typing import Annotated, Unpack

import numpy as np

from dd2d.errors import InputError
from dd2d.extraction.curves import ExtractionError
from dd2d.extraction.data import Data
from dd2d.extraction.gate_sweeps import GATE_AXIS, current_axis, transfer, width_of
from dd2d.extraction.method import Help, method, optional, warn
from dd2d.extraction.options import Current, Length, Pick, Temperature, Width
from dd2d.extraction.result import Extraction, Fit, Panel, Trace, fit_of
from dd2d.extraction.smoothing import Smooth, line_through, require_points, smooth_for_peak
from dd2d.extraction.strong_inversion import strong_inversion
from dd2d.extraction.transfer import THRESHOLD_CURRENT_PER_SQUARE, Transfer
from dd2d.physics.constants import thermal_voltage

_GROUP = "Threshold voltage"
_COARSE_STEP = {1: 0.26, 2: 0.07}  # V, for the peak of each derivative
Delta = Annotated[float, Help("The bulk charge factor in (1 + delta) Vd/2.")]
SlopeFactor = Annotated[float | None, Help("n. By default it comes from the swing.", positive=True)]


@method(_GROUP, in_decks=True)
def thresholds(
    data: Data,
    *,
    current: Current = None,
    length: Length = None,
    width: Width = None,
    temperature: Temperature = 300.0,
    **pick: Unpack[Pick],
) -> Extraction:
    """VT by every method, side by side.

    A method that the data cannot support is left out, with a warning that says why.
    """
    curve = transfer(data, pick)
    ways: dict[str, Callable[[], float]] = {
        "linear_extrapolation": lambda: by_tangent(curve)["vt"],
        "y_function": lambda: curve.polarity * strong_inversion(curve).vt,
        "second_derivative": lambda: _by_curvature(curve, is_fowler=False)["vt"],
        "gm_third": lambda: _by_third(curve)["vt"],
        "fowler_hartstein": lambda: _by_curvature(curve, is_fowler=True)["vt"],
        "quasi_constant_current": lambda: curve.threshold(_onset_current(curve, None, temperature)),
        "constant_current": lambda: curve.threshold(criterion(curve, current, length, width)),
    }
    found = {}
    for name, way in ways.items():
        with optional(name):
            found[name] = way()
    if not found:
        ways["linear_extrapolation"]()  # for its reason
    drives = curve.polarity * np.array(list(found.values()))
    heights = np.exp(np.interp(drives, curve.drive, np.log(curve.current.clip(min=1e-300))))
    marks = [
        Trace([vt], [height], f"{name.replace('_', ' ')}: {vt:.3f} V", "mark")
        for (name, vt), height in zip(found.items(), heights, strict=True)
    ]
    near = curve.part(np.abs(curve.drive - drives.mean()) < 0.3 + np.ptp(drives))
    panel = Panel(GATE_AXIS, current_axis(curve), [near.trace(), *marks], log_y=True)
    return Extraction({f"vt_{name}": (vt, "V") for name, vt in found.items()}, panels=[panel])


@method(_GROUP, in_decks=True)
def constant_current(
    data: Data, *, current: Current = None, length: Length = None, width: Width = None, **pick: Unpack[Pick]
) -> Extraction:
    """VT where Id reaches a set current, 100 nA x W/L by default.

    The current is interpolated in its logarithm. It serves at any drain bias.
    """
    curve = transfer(data, pick)
    return _by_current(curve, criterion(curve, current, length, width))


@method(_GROUP, in_decks=True)
def quasi_constant_current(
    data: Data, *, slope_factor: SlopeFactor = None, temperature: Temperature = 300.0, **pick: Unpack[Pick]
) -> Extraction:
    """VT where the surface potential is twice the Fermi potential.

    There Id = gain (kT/q)^2 (n - 1) (1 - exp(-q Vd/kT)). The gain comes from the Y function. Interface states add to
    the n that the swing gives, and so raise this VT.
    """
    curve = transfer(data, pick)
    return _by_current(curve, _onset_current(curve, slope_factor, temperature))


@method(_GROUP, in_decks=True)
def linear_extrapolation(data: Data, *, delta: Delta = 0.0, **pick: Unpack[Pick]) -> Extraction:
    """VT from the tangent to Id at the peak of gm.

    VT = Vg - Id/gm - (1 + delta) Vd/2 at that peak. The drain bias must be low.
    """
    return by_tangent(transfer(data, pick), delta)


@method(_GROUP, in_decks=True)
def second_derivative(data: Data, **pick: Unpack[Pick]) -> Extraction:
    """VT at the peak of dgm/dVg.

    It needs steps of about kT/q near threshold.
    """
    return _by_curvature(transfer(data, pick), is_fowler=False)


@method(_GROUP, in_decks=True)
def fowler_hartstein(data: Data, **pick: Unpack[Pick]) -> Extraction:
    """VT from the steepest tangent to gm.

    VT = Vg - gm/(dgm/dVg) at the peak of dgm/dVg. It needs steps of about kT/q near threshold.
    """
    return _by_curvature(transfer(data, pick), is_fowler=True)


@method(_GROUP, in_decks=True)
def gm_third(data: Data, **pick: Unpack[Pick]) -> Extraction:
    """VT where gm first reaches a third of its peak (Park)."""
    return _by_third(transfer(data, pick))


def criterion(curve: Transfer, current: float | None, length: float | None, width: float | None) -> float:
    if current is not None:
        return current
    if length is None:
        raise InputError("give the threshold current with --current, or --length for 100 nA x W/L")
    return THRESHOLD_CURRENT_PER_SQUARE * width_of(curve, width) / length


def onset_current(curve: Transfer, gain: float, depletion_ratio: float, temperature: float) -> float:
    """Id at a surface potential of 2 phi_F, where the inversion charge is Cd kT/q. The ratio is Cd/Cox."""
    phi_t = thermal_voltage(temperature)
    return float(gain * phi_t**2 * depletion_ratio * -np.expm1(-curve.drain_bias / phi_t))


def peak_of(curve: Transfer, order: int) -> tuple[Smooth, float]:
    """The smoothed curve, and the drive at which gm (order 1) or its slope (order 2) peaks."""
    require_points(len(curve.drive), 8, "a peak of gm or its slope")
    smooth = smooth_for_peak(curve.drive, curve.current, order, 0.01 if order == 1 else 0.03)
    drive = smooth.summit(order)
    # On an exponential, Id/gm is under 0.1 V everywhere. Above threshold it is the overdrive.
    last = smooth.top(1)
    is_rising = (smooth.derivatives[1] + 3 * smooth.errors[1])[-1] >= smooth.derivatives[1, last]
    if is_rising and smooth.derivatives[0, -1] < 0.15 * smooth.derivatives[1, last]:
        raise ExtractionError("gm is still climbing at the end of the sweep: sweep further above threshold")
    if curve.current[0] > 0.3 * smooth.at(drive) or smooth.top(order) == 0:
        raise ExtractionError("the device is already on at the start of the sweep: start it below threshold")
    if (step := np.interp(drive, curve.drive, np.gradient(curve.drive))) > _COARSE_STEP[order]:
        warn(f"{curve.name}: the steps near threshold are {step:.2g} V, which may move VT by a good part of that")
    return smooth, drive


def fit_near(curve: Transfer, smooth: Smooth, drive: float) -> Fit:
    """The points that the smoothing weighs most at `drive`."""
    distance = np.abs(curve.drive - drive)
    near = curve.part(distance <= max(2.5 * smooth.width, np.sort(distance)[3]))
    return fit_of(near.vgs, near.current, np.interp(near.drive, smooth.x, smooth.derivatives[0]))


def gm_panel(curve: Transfer, smooth: Smooth, *construction: Trace) -> Panel:
    gm = Trace(curve.polarity * smooth.x, smooth.derivatives[1])
    return Panel(GATE_AXIS, f"gm ({curve.unit('S')})", [gm, *construction], shows_window=True)


def by_tangent(curve: Transfer, delta: float = 0.0) -> Extraction:
    smooth, drive = peak_of(curve, 1)
    gm = smooth.at(drive, 1)
    intercept = drive - smooth.at(drive) / gm
    if drive - intercept < curve.drain_bias / 2.5:
        raise ExtractionError(f"at Vd = {curve.vds:g} V the device is saturated: use a sweep at low drain bias")
    vt = curve.polarity * (intercept - (1 + delta) * curve.drain_bias / 2)
    ends = np.array([intercept, intercept + curve.current.max() / gm])
    traces = [curve.trace(), Trace(curve.polarity * ends, gm * (ends - intercept), "tangent", "line"), _mark(vt, 0)]
    panels = [Panel(GATE_AXIS, current_axis(curve), traces, shows_window=True), gm_panel(curve, smooth)]
    return Extraction({"vt": (vt, "V"), "gm": (gm, curve.unit("S"))}, fit=fit_near(curve, smooth, drive), panels=panels)


def _mark(vt: float, height: float) -> Trace:
    return Trace([vt], [height], f"VT = {vt:.4g} V", "mark")


def _onset_current(curve: Transfer, slope_factor: float | None, temperature: float) -> float:
    n = slope_factor or curve.swing() / 1000 / np.log(10) / thermal_voltage(temperature)
    if n < 1.01:
        raise ExtractionError(f"n is {n:.3f}, so the device shows no depletion capacitance to set the current by")
    return onset_current(curve, strong_inversion(curve).gain, n - 1, temperature)


def _by_current(curve: Transfer, current: float) -> Extraction:
    vt = curve.threshold(current)
    distance = np.abs(curve.vgs - vt)
    near = curve.part((distance <= np.sort(distance)[:4][-1]) & (curve.current > 0))
    decades = np.log10(near.current)
    fit = fit_of(near.vgs, decades, line_through(near.vgs, decades)(near.vgs))
    traces = [curve.trace(), Trace(curve.vgs[[0, -1]], [current, current], style="line"), _mark(vt, current)]
    panel = Panel(GATE_AXIS, current_axis(curve), traces, log_y=True)
    return Extraction({"vt": (vt, "V"), "current": (current, curve.unit())}, fit=fit, panels=[panel])


def _by_curvature(curve: Transfer, *, is_fowler: bool) -> Extraction:
    smooth, drive = peak_of(curve, 2)
    gm, rise, sign = smooth.at(drive, 1), smooth.at(drive, 2), curve.polarity
    vt = sign * (drive - gm / rise if is_fowler else drive)
    if is_fowler:
        tangent = Trace([vt, sign * (drive + gm / rise)], [0, 2 * gm], "tangent", "line")
        panel = gm_panel(curve, smooth, tangent, _mark(vt, 0))
    else:
        is_clear = (smooth.errors[2] < 0.15 * rise) | (np.abs(smooth.x - drive) < 0.1)  # noise grows with the current
        traces = [Trace(sign * smooth.x[is_clear], smooth.derivatives[2, is_clear]), _mark(vt, rise)]
        panel = Panel(GATE_AXIS, f"dgm/dVg ({curve.unit('S/V')})", traces, shows_window=True)
    return Extraction({"vt": (vt, "V")}, fit=fit_near(curve, smooth, drive), panels=[panel])


def _by_third(curve: Transfer) -> Extraction:
    wide, peak = peak_of(curve, 1)
    third = wide.at(peak, 1) / 3
    smooth = peak_of(curve, 2)[0]  # fine enough to follow the edge
    gm = smooth.derivatives[1]
    below = np.flatnonzero((gm < third) & (smooth.x < smooth.x[np.argmax(gm - 3 * smooth.errors[1] > 1.5 * third)]))
    if not len(below):
        raise ExtractionError("gm starts above a third of its peak: start the sweep below threshold")
    pair = slice(below[-1], below[-1] + 2)
    drive = float(np.interp(third, gm[pair], smooth.x[pair]))
    panel = gm_panel(curve, smooth, _mark(curve.polarity * drive, third))
    return Extraction({"vt": (curve.polarity * drive, "V")}, fit=fit_near(curve, smooth, drive), panels=[panel])
