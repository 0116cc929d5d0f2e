"""Operations on a sampled curve, as Atlas's EXTRACT defines them: straight lines between neighbouring points."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dd2d._arrays import Floats
from dd2d.errors import InputError


class ExtractionError(InputError):
    """The data cannot support the figure asked for."""


@dataclass(frozen=True)
class Line:
    slope: float
    y_intercept: float

    def __call__(self, x: Floats) -> Floats:
        return self.slope * x + self.y_intercept

    @property
    def x_intercept(self) -> float:
        if self.slope == 0:
            raise ExtractionError("the line is flat, so it never meets the x axis")
        return -self.y_intercept / self.slope


class Curve:
    """Points in the order they were taken. Those that are not finite, such as log10(0), are left out."""

    def __init__(self, x: Floats, y: Floats) -> None:
        finite = np.isfinite(x) & np.isfinite(y)
        self.x, self.y = x[finite], y[finite]

    def y_at(self, x: float, occurrence: int = 1) -> float:
        return _crossing("x", self.x, self.y, x, occurrence)

    def x_at(self, y: float, occurrence: int = 1) -> float:
        return _crossing("y", self.y, self.x, y, occurrence)

    def between(self, low: float, high: float) -> Curve:
        """The part with x from `low` to `high`, cut where it crosses them."""
        index = np.arange(len(self.x))
        inside = np.flatnonzero((self.x >= low) & (self.x <= high))
        cuts = [_places(self.x, end) for end in (low, high) if np.isfinite(end)]
        places = np.unique(np.concatenate([inside, *cuts], dtype=float))
        if not len(places):
            return Curve(np.zeros(0), np.zeros(0))
        return Curve(np.interp(places, index, self.x), np.interp(places, index, self.y))

    def derivative(self) -> Curve:
        """The slope of each segment, at its middle."""
        moving = np.diff(self.x) != 0
        if not moving.any():
            raise ExtractionError("a slope needs two points with different x")
        middles = (self.x[1:] + self.x[:-1]) / 2
        return Curve(middles[moving], np.diff(self.y)[moving] / np.diff(self.x)[moving])

    def tangent(self, steepest_rise: bool) -> Line:
        """The line through the segment of greatest slope, or of least."""
        slopes = self.derivative()
        best = int(slopes.y.argmax() if steepest_rise else slopes.y.argmin())
        start = np.flatnonzero(np.diff(self.x))[best]
        return Line(float(slopes.y[best]), float(self.y[start] - slopes.y[best] * self.x[start]))

    def area(self) -> float:
        if len(self.x) < 2:
            raise ExtractionError("an area needs two points")
        return float(np.trapezoid(self.y, self.x))


def _places(known: Floats, value: float) -> Floats:
    """The fractional indices at which `known` has `value`."""
    gap = np.where(np.isclose(known, value, rtol=1e-12, atol=0), 0, known - value)
    on_point = np.flatnonzero(gap == 0)
    before = np.flatnonzero(np.sign(gap[:-1]) * np.sign(gap[1:]) < 0)
    return np.sort(np.concatenate([on_point, before + gap[before] / (gap[before] - gap[before + 1])]))


def _crossing(name: str, known: Floats, wanted: Floats, value: float, occurrence: int) -> float:
    if not len(known):
        raise ExtractionError("the curve has no points")
    places = _places(known, value)
    if not len(places):
        raise ExtractionError(f"{name} never reaches {value:g}: it runs from {known.min():g} to {known.max():g}")
    if not 1 <= occurrence <= len(places):
        raise ExtractionError(f"{name} reaches {value:g} only {len(places)} time(s), not {occurrence}")
    return float(np.interp(places[occurrence - 1], np.arange(len(wanted)), wanted))
