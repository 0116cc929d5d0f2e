"""The finite-element measures of a device: edge weights, Voronoi areas and interface facets. Lengths are in cm."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import skfem
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from skfem.models.poisson import laplace

from dd2d._arrays import Floats, Indices, Mask, Values
from dd2d.physics.constants import CM_PER_UM
from dd2d.structure.box import Box
from dd2d.structure.device import Device

# scikit-fem's numbering of a triangle's sides: the two corners that each one joins.
_SIDE_START, _SIDE_END = [0, 1, 0], [1, 2, 2]


class Geometry:
    """A *site* is a node of the semiconductor. Carrier quantities are arrays over the sites."""

    def __init__(self, device: Device) -> None:
        self.device = device
        self.points = device.points * CM_PER_UM
        mesh = skfem.MeshTri(
            np.ascontiguousarray(self.points.T), np.ascontiguousarray(device.triangles.T), sort_t=False
        )
        basis = skfem.Basis(mesh, skfem.ElementTriP1(), intorder=1)
        self.edges: Indices = mesh.facets.T.astype(np.intp)
        self.edges_of: Indices = mesh.t2f.T  # the three sides of each triangle
        self.triangles_of: Indices = mesh.f2t.T  # the two triangles on each edge; -1 beyond the boundary
        self.lengths: Floats = np.hypot(*(self.points[self.edges[:, 1]] - self.points[self.edges[:, 0]]).T)
        self.areas: Floats = basis.dx.sum(axis=1)
        # (triangle, corner, direction)
        self.shape_gradients: Floats = np.stack([shape[0].grad[..., 0].T for shape in basis.basis], axis=1)

        stiffness = laplace.elemental(basis).tolocal()
        self.side_weights: Floats = -stiffness[:, _SIDE_START, _SIDE_END]
        # The side facing a right angle carries nothing. Rounding must not keep it in the matrix.
        self.side_weights[np.abs(self.side_weights) < 1e-9] = 0

        self.sites: Indices = np.unique(device.triangles[device.is_semiconductor])
        self.site_of: Indices = np.full(len(self.points), -1)
        self.site_of[self.sites] = np.arange(len(self.sites))
        quarters = self.side_weights * self.lengths[self.edges_of] ** 2 / 4
        self._corner_areas: Floats = quarters @ (np.eye(3)[_SIDE_START] + np.eye(3)[_SIDE_END])
        self.site_areas = self._sum_at_sites(self._corner_areas)

    def edge_weights(self, coefficient: Floats | Mask) -> Floats:
        """Minus the off-diagonal stiffness entry of each edge, for a coefficient that is constant on each triangle."""
        weights = self.side_weights * coefficient[:, None]
        return np.bincount(self.edges_of.ravel(), weights.ravel(), len(self.edges)).astype(float)

    def site_average(self, corner_values: Floats) -> Floats:
        """The area-weighted mean over each site's cell, of values on triangles (one column) or their corners."""
        # An obtuse triangle gives a corner a negative area, which is no use as a weight.
        weights = np.maximum(self._corner_areas, 1e-6 * self.areas[:, None])
        return self._sum_at_sites(weights * corner_values) / self._sum_at_sites(weights)

    def site_values(self, by_region: list[float]) -> Values:
        """A property of each region, at the sites: one number where all the semiconductor agrees."""
        by_triangle = np.array(by_region)[self.device.region_of]
        present = by_triangle[self.device.is_semiconductor]
        return float(present[0]) if (present == present[0]).all() else self.site_average(by_triangle[:, None])

    def _sum_at_sites(self, corner_values: Floats) -> Floats:
        inside = self.device.is_semiconductor
        sites = self.site_of[self.device.triangles[inside]]
        return np.bincount(sites.ravel(), corner_values[inside].ravel(), len(self.sites)).astype(float)

    @cached_property
    def semiconductor_sides(self) -> Indices:
        """For each edge, how many of its triangles are semiconductor."""
        return np.bincount(self.edges_of[self.device.is_semiconductor].ravel(), minlength=len(self.edges))

    @cached_property
    def interface_edges(self) -> Indices:
        """The nodes of each facet between a semiconductor and an insulator."""
        return self.edges.compress((self.semiconductor_sides == 1) & (self.triangles_of[:, 1] >= 0), axis=0)

    def interface_lengths(self, window: Box) -> Floats:
        """The length of interface in each site's cell that lies inside `window`."""
        ends = self.device.points[self.interface_edges]
        middles = np.repeat(ends.mean(axis=1), 2, axis=0)
        halves = window.length_inside(ends.reshape(-1, 2), middles) * CM_PER_UM
        return np.bincount(self.site_of[self.interface_edges.ravel()], halves, len(self.sites)).astype(float)

    @cached_property
    def uncontacted_sites(self) -> Mask:
        """The sites of every piece of semiconductor that no electrode touches."""
        starts, ends = self.site_of[self.edges[self.semiconductor_sides > 0]].T
        graph = coo_array((np.ones(len(starts)), (starts, ends)), shape=(len(self.sites),) * 2)
        _, piece = connected_components(graph, directed=False)
        touched = self.site_of[np.concatenate([electrode.nodes for electrode in self.device.electrodes])]
        return ~np.isin(piece, piece[touched[touched >= 0]])
