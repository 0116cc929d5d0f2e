"""The part of the electric field that lies along the current, found from the potential alone."""

from dd2d.equations.edges import Edges
from dd2d.equations.surfaces import Surfaces
from dd2d.physics.dual import Dual
from dd2d.structure.geometry import Geometry


class FieldAlongCurrent:
    """Within `layer` cm of an interface the current runs along it. Anywhere else it runs along the field.

    The current's own direction would serve too, but it turns wildly where carriers are few, and Newton with it.
    """

    def __init__(self, geometry: Geometry, edges: Edges, layer: float) -> None:
        self._first, self._second = edges.along, edges.across
        if geometry.is_interface.any():
            surfaces = Surfaces(geometry, edges)
            normals = surfaces.normals[surfaces.facet_of]
            self._first = edges.towards(normals @ [[0, 1], [-1, 0]])
            self._second = edges.towards(normals * (surfaces.distances > layer)[:, None])

    def __call__(self, volts: Dual, floor: float) -> Dual:
        """On each edge, in V/cm, and never below `floor`."""
        first, second = self._first(volts), self._second(volts)
        return (first * first + second * second + floor**2) ** 0.5
