"""The Y function: threshold, gain and mobility attenuation from a transfer curve at low drain bias."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Unpack

import numpy as np

from dd2d._arrays import Floats, Mask
from dd2d.extraction.curves import ExtractionError
from dd2d.extraction.data import Data
from dd2d.extraction.gate_sweeps import GATE_AXIS, current_axis, transfer, width_of, within
from dd2d.extraction.method import method, warn
from dd2d.extraction.options import Length, Pick, Tox, Width, Window, needed, oxide_capacitance
from dd2d.extraction.result import Extraction, Fit, Panel, Trace, fit_of
from dd2d.extraction.smoothing import MEDIAN_TO_SIGMA, require_points, running_median, smooth_for_peak
from dd2d.extraction.transfer import Transfer

_FEWEST_POINTS = 5
_LOW_DRAIN_BIAS = 0.25  # V
_MODERATE_INVERSION = 0.15  # V above threshold, within which the charge is not yet linear in the gate voltage
_NEVER_ON = "the curve does not reach strong inversion: sweep further above threshold"


@dataclass(frozen=True)
class StrongInversion:
    """Id = slope x / (1 + theta x), with x = drive - vt, over `rows` of the curve."""

    curve: Transfer
    rows: Mask
    vt: float
    slope: float
    theta: float
    covariance: Floats  # of vt, slope and theta, for the curve's noise

    def current(self, drive: Floats) -> Floats:
        overdrive: Floats = drive - self.vt
        return np.asarray(self.slope * overdrive / (1 + self.theta * overdrive))

    @property
    def overdrives(self) -> Floats:
        return self.curve.drive[self.rows] - self.vt

    @property
    def gain(self) -> float:
        return self.slope / self.curve.drain_bias

    @property
    def fit(self) -> Fit:
        used = self.curve.part(self.rows)
        return fit_of(used.vgs, used.current, self.current(used.drive))


def strong_inversion(curve: Transfer, window: Sequence[float] | None = None) -> StrongInversion:
    """With no `window`, the fit starts as low as it can without moving VT by more than noise would."""
    usable = _below_compliance(curve)
    if window is not None:
        return _fitted(curve, usable & within(curve.vgs, window))
    require_points(len(curve.drive), _FEWEST_POINTS + 1, "a fit in strong inversion")
    upper = usable & (curve.drive >= curve.drive[np.argmax(running_median(curve.current) > 0.15 * _top(curve))])
    if upper.sum() < _FEWEST_POINTS:
        raise ExtractionError(f"fewer than {_FEWEST_POINTS} points are above threshold: sweep further, or more finely")
    vt = _fitted(curve, upper).vt
    reach = curve.drive[usable][-1] - vt
    lowest = _MODERATE_INVERSION + curve.drain_bias
    if reach < _MODERATE_INVERSION + 0.1:
        raise ExtractionError(_NEVER_ON)
    if reach < lowest + 0.1:
        raise ExtractionError(f"at Vd = {curve.vds:g} V the device is saturated: use a sweep at low drain bias")
    starts = vt + np.geomspace(lowest, max(lowest, min(0.35 * reach, lowest + 1)), 5)
    windows = [usable & (curve.drive >= start) for start in starts]
    fits = [_fitted(curve, rows) for rows in windows[:1] + [w for w in windows[1:] if w.sum() > _FEWEST_POINTS]]
    return next(
        fit
        for index, fit in enumerate(fits)
        if all(abs(fit.vt - later.vt) <= 2.5 * np.sqrt(later.covariance[0, 0]) for later in fits[index + 1 :])
    )


def alike(curves: Sequence[Transfer]) -> list[StrongInversion]:
    """Fits over one range of overdrive, so that what the law misses is the same in each and cancels between them."""
    laws = []
    for curve in curves:
        with curve.blamed():
            laws.append(strong_inversion(curve))
    start = np.median([law.overdrives[0] for law in laws])
    end = min(law.overdrives[-1] for law in laws)
    if end <= start:
        raise ExtractionError("the sweeps share no range of overdrive: sweep further")
    for _ in range(3):
        laws = [_between(law.curve, law.vt + start, law.vt + end) for law in laws]
    return laws


def _between(curve: Transfer, low: float, high: float) -> StrongInversion:
    """A point at an edge counts in part, so that the result does not jump with where the steps happen to fall."""
    step = np.gradient(curve.drive)
    shares = np.clip(np.minimum(curve.drive - low, high - curve.drive) / step + 1, 0, 1) * _below_compliance(curve)
    return _fitted(curve, shares > 0, shares)


@method("Threshold voltage", in_decks=True)
def y_function(
    data: Data,
    *,
    window: Window = None,
    length: Length = None,
    width: Width = None,
    tox: Tox = None,
    **pick: Unpack[Pick],
) -> Extraction:
    """VT, gain and theta from Y = Id/sqrt(gm), at low drain bias.

    In strong inversion Id = gain Vd (Vg - VT)/(1 + theta (Vg - VT)), so Y is a line that meets zero at VT (Ghibaudo).
    That law is fitted to Id itself, since a derivative would amplify the noise. VT is the intercept, with no Vd/2 taken
    off. Given the length and the oxide, gain = mu0 Cox W/L also gives mu0.
    """
    curve = transfer(data, pick)
    law = strong_inversion(curve, window)
    errors = np.sqrt(np.diag(law.covariance))
    values = {
        "vt": (curve.polarity * law.vt, "V"),
        "gain": (law.gain, curve.unit("A/V^2")),
        "theta": (law.theta, "1/V"),
        "vt_error": (errors[0], "V"),
        "gain_error": (errors[1] / curve.drain_bias, curve.unit("A/V^2")),
        "theta_error": (errors[2], "1/V"),
    }
    if (length, width, tox) != (None, None, None):
        squares = width_of(curve, width) / needed(length, "--length", "mu0")
        values["mu0"] = (law.gain / squares / oxide_capacitance(needed(tox, "--tox", "mu0")), "cm^2/V/s")
    if curve.drain_bias > _LOW_DRAIN_BIAS:
        warn(f"Vd = {curve.vds:g} V is not low: VT lies beyond the threshold by Vd/2 or more")
    if law.theta < -3 * errors[2] - 0.01:
        warn("theta is negative: the mobility still rises with the gate voltage here, against the method's assumption")
    return Extraction(values, fit=law.fit, panels=_panels(law))


def _panels(law: StrongInversion) -> list[Panel]:
    curve, sign = law.curve, law.curve.polarity
    smooth = smooth_for_peak(curve.drive, curve.current, 1, 0.01)
    current, gm = smooth.derivatives[:2]
    y = np.where(gm > 3 * smooth.errors[1], current / np.sqrt(gm), np.nan)
    line = np.linspace(law.vt, curve.drive[-1], 100)
    mark = Trace([sign * law.vt], [0], f"VT = {sign * law.vt:.4g} V", "mark")
    straight = Trace(sign * line, np.sqrt(law.slope) * (line - law.vt), "fit", "line")
    model = Trace(sign * line, law.current(line), f"theta = {law.theta:.3g} /V", "line")
    return [
        Panel(
            GATE_AXIS, f"Y = Id/√gm (√({curve.unit('A V')}))", [Trace(sign * smooth.x, y), straight, mark], False, True
        ),
        Panel(GATE_AXIS, current_axis(curve), [curve.trace(), model], shows_window=True),
    ]


def _top(curve: Transfer) -> float:
    top = float(running_median(curve.current).max())
    if not top > 8 * curve.noise.min():
        raise ExtractionError("the current never rises out of its noise: sweep further above threshold")
    return top


def _below_compliance(curve: Transfer) -> Mask:
    """An instrument at its current limit repeats one reading."""
    held = np.logical_and.accumulate(np.isclose(curve.current[::-1], curve.current[-1], rtol=1e-4, atol=0))[::-1]
    if held.sum() < 3 or held.all():
        return np.ones(len(held), dtype=bool)
    warn(f"{curve.name}: the last {held.sum()} points have one current, as at a compliance limit, and are left out")
    return ~held


def _fitted(curve: Transfer, rows: Mask, shares: Floats | None = None) -> StrongInversion:
    from scipy.optimize import least_squares

    require_points(int(rows.sum()), _FEWEST_POINTS, "the window in strong inversion")
    end, top = curve.drive[rows][-1], _top(curve)
    span = np.ptp(curve.drive[rows])
    x, y, noise = (curve.drive[rows] - end) / span, curve.current[rows] / top, curve.noise[rows] / top
    # On a clean curve the weights are even. The floor also keeps a chance low estimate of noise from ruling the fit.
    sigma = np.maximum(noise, max(0.03 * noise.max(), 1e-4)) / (1 if shares is None else np.sqrt(shares[rows]))

    def misfit(p: Floats) -> Floats:
        return np.asarray(((p[0] + p[1] * x) / (1 + p[2] * x) - y) / sigma)

    best = least_squares(misfit, [y[-3:].mean(), np.ptp(y), 0.0], loss="soft_l1", f_scale=3)
    spread = max(MEDIAN_TO_SIGMA * float(np.median(np.abs(best.fun))), 1.0)
    best = least_squares(misfit, best.x, loss="cauchy", f_scale=5 * spread)  # so that a spike counts for nothing

    def physical(p: Floats) -> Floats:
        zero = -p[0] / p[1]
        return np.array([end + span * zero, top * p[1] / span / (1 + p[2] * zero), p[2] / span / (1 + p[2] * zero)])

    vt, slope, theta = physical(best.x)
    if not (slope > 0 and vt < end and theta * (end - vt) > -0.4):
        raise ExtractionError(_NEVER_ON + ", at low drain bias")
    change = np.array([physical(best.x + step) - physical(best.x - step) for step in 1e-6 * np.eye(3)]).T / 2e-6
    response = change @ np.linalg.pinv(best.jac) * (noise / sigma)
    return StrongInversion(curve, rows, vt, slope, theta, response @ response.T)
