"""Metal regions, each of which is an equipotential."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from dd2d._arrays import Indices, Mask
from dd2d.structure.device import Electrode

UNNAMED = "#"  # Atlas names the terminal of a bare metal region by this sign and its number


def pieces_of(triangles: Indices, node_count: int) -> list[Indices]:
    """The nodes of each connected piece of `triangles`."""
    if not len(triangles):
        return []
    starts, ends = triangles[:, :2].ravel(), triangles[:, 1:].ravel()
    graph = coo_array((np.ones(len(starts)), (starts, ends)), shape=(node_count, node_count))
    nodes = np.unique(triangles)
    labels = connected_components(graph, directed=False)[1][nodes]
    order = np.argsort(labels, kind="stable")
    return np.split(nodes[order], np.flatnonzero(np.diff(labels[order])) + 1)


def with_metals(electrodes: Sequence[Electrode], metal_triangles: Indices, node_count: int) -> tuple[Electrode, ...]:
    """Each piece of metal joins the electrode that has most nodes on it. With none, it is a terminal of its own."""
    owner = np.zeros(node_count, dtype=np.intp)
    names = {electrode.number: electrode.name for electrode in electrodes}
    for electrode in electrodes:
        owner[electrode.nodes] = electrode.number
    for piece in pieces_of(metal_triangles, node_count):
        taken: Mask = owner[piece] > 0
        numbers, counts = np.unique(owner[piece[taken]], return_counts=True)
        number = int(numbers[counts.argmax()]) if len(numbers) else max(names, default=0) + 1
        names.setdefault(number, f"{UNNAMED}{number}")
        owner[piece[~taken]] = number
    return tuple(Electrode(number, name, np.flatnonzero(owner == number)) for number, name in names.items())
