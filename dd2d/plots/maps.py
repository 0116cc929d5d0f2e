"""Maps of a solution in Matplotlib, which needs neither a screen nor OpenGL."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import Collection, LineCollection, PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from dd2d.plots import canvas, labels
from dd2d.plots.profiles import draw_interfaces
from dd2d.plots.scales import round_numbers
from dd2d.plots.scene import (
    BLANK_COLOUR,
    ELECTRODE_COLOUR,
    MapStyle,
    Scene,
    default_field,
    shared_scale,
    sides_of,
    triangulation,
)
from dd2d.results.pieces import Pieces
from dd2d.results.solution import Snapshot

_MARGIN = 0.055  # of the width: room for the electrodes' labels


def draw_solution(ax: Axes, snapshot: Snapshot, field: str | None = None, style: MapStyle | None = None) -> Axes:
    """The map of a field, with its colour bar; or its course along each interface, if that is where it lives."""
    pieces, field, style = Pieces(snapshot), field or default_field(snapshot), style or MapStyle()
    if pieces.is_on_interfaces(field):
        return draw_interfaces(ax, pieces, field, scale=style.scale)
    return draw_map(ax, Scene(pieces, field, style))


def draw_maps(figure: Figure, solutions: Mapping[str, Pieces], field: str, style: MapStyle) -> None:
    """A panel for each solution, titled by its key, all on one colour scale."""
    scale = shared_scale(list(solutions.values()), field, style.scale)
    scenes = [Scene(pieces, field, style, scale) for pieces in solutions.values()]
    aspect = max(scene.aspect for scene in scenes)
    width = min(5.2, 4.2 / aspect)
    columns = 1 if aspect < 0.6 and len(scenes) < 4 else 2 if len(scenes) < 7 else 3
    axes = canvas.panels(figure, len(scenes), columns, (width + 1.8, width * aspect + 1.3))
    for ax, title, scene in zip(axes, solutions, scenes, strict=True):
        draw_map(ax, scene).set_title(labels.literal(title), fontsize="medium")


def draw_map(ax: Axes, scene: Scene) -> Axes:
    factors = np.array([factor for factor, _ in scene.units])
    points, corners, scale = scene.pieces.points * factors, scene.corners * factors, scene.scale
    norm = Normalize(scale.low, scale.high)
    # Filled contours colour by value. Gouraud shading would blend colours, and invent some across a junction.
    bands = np.linspace(scale.low, scale.high, 129)
    inside = scene.levels.clip(scale.low + 1e-6 * np.ptp(bands), scale.high - 1e-6 * np.ptp(bands))
    colours = ax.tricontourf(triangulation(points, scene.coloured), inside, levels=bands, cmap=scale.colours, norm=norm)
    colours.set_rasterized(True)
    metal_sides, metal, tags = scene.electrodes()
    streamlines = scene.streamlines()
    layers: list[Collection] = [
        PolyCollection(list(points[scene.blank]), color=BLANK_COLOUR, linewidth=0.3, zorder=0.5),
        *(
            LineCollection([line * factors for _, line in lines], color=ink, linewidth=0.4, alpha=0.55)
            for ink, lines in scene.contours().items()
        ),
        LineCollection(list(points[scene.outlines()]), color="black", linewidth=0.8, capstyle="round"),
        LineCollection([line * factors for line in streamlines], color="0.2", linewidth=1.4),
        LineCollection([line * factors for line in streamlines], color="white", linewidth=0.8),
        PolyCollection(list(points[metal]), color=ELECTRODE_COLOUR, linewidth=0.3, zorder=2),
        LineCollection(list(points[metal_sides]), color=ELECTRODE_COLOUR, linewidth=3.5, capstyle="projecting"),
    ]
    if scene.style.mesh:
        edges = np.unique(sides_of(scene.pieces.triangles), axis=0)
        layers.insert(1, LineCollection(list(points[edges]), color="black", linewidth=0.2, alpha=0.6))
    for layer in layers:
        ax.add_collection(layer)
    if scene.style.zoom is not None:
        slack = np.ptp(corners, axis=0) * 0.004
        window = Rectangle(corners[0] - slack, *(np.ptp(corners, axis=0) + 2 * slack), transform=ax.transData)
        for layer in [colours, *layers]:
            layer.set_clip_path(window.get_path(), window.get_transform())
    head = {"arrowstyle": "-|>", "facecolor": "white", "edgecolor": "0.2", "linewidth": 0.4, "shrinkA": 0, "shrinkB": 0}
    for tail, tip in scene.arrows(streamlines):
        ax.annotate("", tip * factors, tail * factors, arrowprops=head, size=13)
    for text, place, (right, down) in tags:
        ax.annotate(
            labels.literal(text),
            place * factors,
            (8.5 * right, -8.5 * down),
            textcoords="offset points",
            ha="center",
            va="center",
            size="small",
            rotation=90 * abs(right),
            bbox=None if right or down else {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1.5},
        )
    _frame(ax, scene)
    bar = ax.figure.colorbar(colours, cax=ax.inset_axes((1.03, 0, 0.035, 1)), label=labels.literal(scene.quantity))
    bar.set_ticks(list(scene.ticks), labels=scene.tick_labels)
    return ax


def _frame(ax: Axes, scene: Scene) -> None:
    margin = _MARGIN * max(1, 1.3 * scene.aspect)
    for index, (axis, side, share) in enumerate([(ax.xaxis, "bottom", 1), (ax.yaxis, "left", scene.aspect)]):
        low, high = scene.corners[:, index] * scene.units[index][0]
        room = (high - low) * margin / share
        axis.set_ticks(round_numbers(low, high, 7))
        axis.set_label_text(scene.axis_labels[index])
        ax.spines[side].set_bounds(low, high)
        ax.set(**{"ylim": (high + room, low - room)} if index else {"xlim": (low - room, high + room)})
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_box_aspect((scene.aspect + 2 * margin) / (1 + 2 * margin))
