"""The mesh edges that carry current, and gradients on them."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from dd2d._arrays import Floats, Indices, Values
from dd2d.physics.dual import Dual, Stencil
from dd2d.structure.geometry import Geometry


class Weighted:
    """A fixed linear combination of a few sites' values, for each entry of an array."""

    def __init__(self, stencils: list[Stencil], weights: Floats) -> None:
        self._parts: list[tuple[Stencil, Floats]] = list(zip(stencils, np.ascontiguousarray(weights), strict=True))

    def __call__(self, values: Dual) -> Dual:
        first, *others = (values[stencil] * weight for stencil, weight in self._parts)
        return sum(others, first)


class Edges:
    """Each runs from site `a` to site `b`. Its weight, in cm, is the area of its cell's face over its length."""

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        weights = geometry.edge_weights(geometry.device.is_semiconductor)
        self.indices = np.flatnonzero(weights)
        self.weights, self.lengths = weights[self.indices], geometry.lengths[self.indices]
        self.nodes: Indices = geometry.edges[self.indices]
        self.a, self.b = (Stencil(geometry.site_of[end]) for end in self.nodes.T)
        starts, ends = geometry.points[self.nodes.T]
        self.middles: Floats = (starts + ends) / 2
        self.tangents: Floats = (ends - starts) / self.lengths[:, None]

    def mean(self, values: Values) -> Values:
        """A property of the sites, on the edges."""
        return (values[self.a.indices] + values[self.b.indices]) / 2 if isinstance(values, np.ndarray) else values

    @property
    def is_grid(self) -> bool:
        return bool((np.abs(self.tangents).min(axis=1) < 1e-6).all())

    @cached_property
    def along(self) -> Weighted:
        """The derivative along each edge, in 1/cm."""
        return Weighted([self.a, self.b], np.outer([-1, 1], 1 / self.lengths))

    @cached_property
    def across(self) -> Weighted:
        return self.towards(self.tangents @ [[0, 1], [-1, 0]])

    def towards(self, directions: Floats) -> Weighted:
        """The derivative in a given direction on each edge, from the semiconductor triangles on either side of it."""
        stencils, gradients = self._gradients
        return Weighted(stencils, np.einsum("sed,ed->se", gradients, directions))

    @cached_property
    def _gradients(self) -> tuple[list[Stencil], Floats]:
        geometry, device = self._geometry, self._geometry.device
        triangles = geometry.triangles_of[self.indices].T
        usable = (triangles >= 0) & device.is_semiconductor[triangles]
        triangles = np.where(usable, triangles, triangles[::-1])
        # Each triangle counts as much as the part of the edge's face that lies in it, which goes with its area.
        shares = usable * geometry.areas[triangles]
        shares /= shares.sum(axis=0)
        stencils, gradients = [self.a, self.b], np.zeros((4, len(self.indices), 2))
        for side in (0, 1):
            corners = device.triangles[triangles[side]]
            apex = corners.sum(axis=1) - self.nodes.sum(axis=1)
            stencils.append(Stencil(geometry.site_of[apex]))
            for slot, node in ((0, self.nodes[:, 0]), (1, self.nodes[:, 1]), (2 + side, apex)):
                corner = (corners == node[:, None]).argmax(axis=1)
                gradients[slot] += shares[side][:, None] * geometry.shape_gradients[triangles[side], corner]
        return stencils, gradients
