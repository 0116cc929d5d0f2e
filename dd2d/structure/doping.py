"""Analytic doping profiles. Lengths are in um and concentrations in cm^-3."""

import math
from dataclasses import dataclass

import numpy as np

from dd2d._arrays import Floats
from dd2d.errors import InputError
from dd2d.structure.box import Box


@dataclass(frozen=True)
class Profile:
    """`concentration` in the box. Outside it, nothing, or with `lengths` = (sx, sy) a Gaussian tail:

    N = concentration exp(-(dx/sx)^2) exp(-(dy/sy)^2),    dx and dy being the distances from the box
    """

    concentration: float
    box: Box
    lengths: tuple[float, float] | None = None

    def at(self, points: Floats) -> Floats:
        if self.lengths is None:
            return np.where(self.box.contains(points), self.concentration, 0.0)
        scaled = self.box.distances(points) / np.maximum(self.lengths, 1e-10)
        shape: Floats = np.exp(-(scaled**2).sum(axis=-1))
        return self.concentration * shape


def length_for_junction(distance: float, concentration: float, background: float) -> float:
    """The Gaussian length that brings `concentration` down to `background` at `distance` from the peak."""
    if distance <= 0:
        raise InputError("junction= must lie away from the profile's peak")
    if background <= 0:
        raise InputError("junction= needs doping at that depth, from an earlier DOPING statement")
    if concentration <= background:
        raise InputError(f"no junction can form: the peak, {concentration:g}, is not above the {background:g} there")
    return distance / math.sqrt(math.log(concentration / background))
