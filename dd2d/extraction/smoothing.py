"""Noise, derivatives and straight lines of unevenly sampled, noisy curves."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dd2d._arrays import Floats
from dd2d.extraction.curves import ExtractionError, Line

MEDIAN_TO_SIGMA = 1.4826  # a normal deviate's standard deviation over its median magnitude
_MOST_POINTS = 300


def roughness(x: Floats, y: Floats) -> Floats:
    """At each point, a fourth divided difference: zero on a cubic, and of unit variance on unit white noise."""
    if len(x) < 8:
        return np.zeros(len(x))
    near = sliding_window_view(x, 5)
    weights = 1 / np.prod(near[:, :, None] - near[:, None, :] + np.eye(5), axis=2)
    differences = np.sum(weights * sliding_window_view(y, 5), axis=1) / np.linalg.norm(weights, axis=1)
    return np.pad(np.abs(differences), 2, mode="edge")


def noise_of(x: Floats, y: Floats) -> Floats:
    """The standard deviation of each y."""
    floor, share = noise_parts(x, y)
    return np.asarray(np.hypot(floor, share * y))


def noise_parts(x: Floats, y: Floats) -> tuple[float, float]:
    """A floor, and a share of y. Both are zero on under eight points."""
    rough, size = MEDIAN_TO_SIGMA * roughness(x, y), np.abs(y)
    small, large = size <= np.quantile(size, 0.15), (size >= np.median(size)) & (size > 0.05 * size.max())
    if not large.any():
        return 0.0, 0.0
    whole = np.median(rough[large] / size[large])
    floor = min(np.median(rough[small]), 2 * np.median(rough[large]))
    share = np.sqrt(max(whole**2 - (floor / np.median(size[large])) ** 2, 0))
    return float(floor), float(share)


def running_median(values: Floats) -> Floats:
    padded = np.pad(values, 1, mode="edge")
    return np.asarray(np.median([padded[:-2], values, padded[2:]], axis=0))


@dataclass(frozen=True)
class Smooth:
    """`derivatives[k]` is the kth derivative at each x, and `errors[k]` its standard deviation."""

    x: Floats
    derivatives: Floats
    errors: Floats
    width: float

    def at(self, x: float, order: int = 0) -> float:
        return float(np.interp(x, self.x, self.derivatives[order]))

    def top(self, order: int) -> int:
        """The index of the highest value that noise cannot explain."""
        return int(np.argmax(self.derivatives[order] - 3 * self.errors[order]))

    def summit(self, order: int) -> float:
        """The x of that peak, between the points: the vertex of a parabola through it and its neighbours."""
        top = self.top(order)
        near = slice(max(top - 1, 0), top + 2)
        if len(self.x[near]) < 3 or self.derivatives[order, near].argmax() != 1:
            return float(self.x[top])
        curvature, slope, _ = np.polyfit(self.x[near] - self.x[top], self.derivatives[order, near], 2)
        return float(self.x[top] - slope / (2 * curvature))

    def precision(self, order: int, index: int) -> float:
        value = self.derivatives[order, index]
        return float(self.errors[order, index] / value) if value > 0 else math.inf


def smoothings(x: Floats, y: Floats, degree: int) -> Iterator[Smooth]:
    """Ever wider local polynomials with Gaussian weights: Savitzky and Golay's filter, for uneven steps."""
    require_points(len(x), degree + 3, "a derivative")
    noise = noise_of(x, y)
    if len(x) > _MOST_POINTS:
        bins = np.arange(len(x)) // math.ceil(len(x) / _MOST_POINTS)
        counts = np.bincount(bins)
        x, y, noise = (np.bincount(bins, each) / counts for each in (x, y, noise))
        noise = noise / np.sqrt(counts)
    offsets = x - x[:, None]
    narrowest = np.sort(np.abs(offsets), axis=1)[:, degree + 1] / 3.5
    factorials = np.array([math.factorial(order) for order in range(degree + 1)])
    width = float(np.median(narrowest))
    while True:
        widths = np.maximum(narrowest, width)[:, None]
        scaled = offsets / widths
        basis = np.stack([np.exp(-(scaled**2) / 4)] * (degree + 1), axis=1)
        for order in range(1, degree + 1):
            basis[:, order] = basis[:, order - 1] * scaled
        filters = np.linalg.pinv(basis @ basis.transpose(0, 2, 1), hermitian=True) @ (basis * basis[:, :1])
        filters *= (factorials / widths ** np.arange(degree + 1))[:, :, None]
        yield Smooth(x, (filters @ y).T, np.sqrt(filters**2 @ noise**2).T, width)
        width *= 1.3
        if width > np.ptp(x) / 6:
            return


def smooth_for_peak(x: Floats, y: Floats, order: int, precision: float) -> Smooth:
    """Smoothed no more than it takes to know the peak of a derivative to that relative precision."""
    for smooth in smoothings(x, y, order + 1):
        if (reached := smooth.precision(order, smooth.top(order))) < precision:
            break
    if reached > 0.2:
        raise ExtractionError("the curve is flat, or too noisy for its derivative to show a peak")
    return smooth


def line_through(x: Floats, y: Floats, weights: Floats | None = None) -> Line:
    """Least squares. `weights` are in proportion to one over each point's variance."""
    require_points(len(x), 2, "a straight line")
    if not (np.isfinite(x).all() and np.isfinite(y).all() and np.ptp(x) > 1e-12 * np.abs(x).max()):
        raise ExtractionError("the points do not spread along x, so no line can be fitted to them")
    x_mean, y_mean = np.average(x, weights=weights), np.average(y, weights=weights)
    slope = np.average((x - x_mean) * (y - y_mean), weights=weights) / np.average((x - x_mean) ** 2, weights=weights)
    return Line(float(slope), float(y_mean - slope * x_mean))


def require_points(count: int, fewest: int, purpose: str) -> None:
    if count < fewest:
        raise ExtractionError(f"too few points: {purpose} needs {fewest}, and there are {count}")
