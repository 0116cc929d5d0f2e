"""One scene in a PyVista plotter, flat or as a surface.

The device is drawn one unit wide, with depth along -y and the field's level along z. VTK's own axes cannot be
stretched, reversed or logarithmic, so ticks are placed here.
"""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
import pyvista as pv
from numpy.typing import ArrayLike

from dd2d._arrays import Floats, Indices
from dd2d.plots import labels
from dd2d.plots.scales import round_numbers
from dd2d.plots.scene import BLANK_COLOUR, ELECTRODE_COLOUR, Scene, rim_of, sides_of

FONT = str(Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf"))  # VTK's own have no superscripts
RELIEF = 0.5  # the height of a surface
_TICK, _LIFT = 0.012, 0.001


class Stage:
    def __init__(self, plotter: pv.Plotter, scene: Scene, *, surface: bool, pixel: float) -> None:
        """`pixel` is how many pixels of the picture stand for one of an ordinary screen."""
        self._plotter, self._scene, self._surface, self._pixel = plotter, scene, surface, pixel
        self.depth = min(max(scene.aspect, 0.6), 0.9) if surface else scene.aspect
        self._em = 0.04 if surface else 0.028 * max(1, 1.45 * self.depth)  # about the height of a line of text
        self.actors: list[Any] = []
        self._draw_device()
        self._draw_axes()

    def _placed(self, points: Floats, levels: ArrayLike | None = None) -> Floats:
        scene = self._scene
        flat = (points - scene.corners[0]) / scene.extent * [1, -self.depth]
        height = np.zeros(len(points))
        if self._surface and levels is not None:
            height += RELIEF * np.interp(np.asarray(levels), [scene.scale.low, scene.scale.high], [0, 1])
        return np.column_stack([flat, height])

    def _draw_device(self) -> None:
        scene = self._scene
        points, floor = self._placed(scene.pieces.points, scene.levels), self._placed(scene.pieces.points)
        field = _sheet(points, scene.coloured)
        limits = scene.scale.low, scene.scale.high
        shading: dict[str, Any] = {"lighting": True, "ambient": 0.45, "diffuse": 0.6} if self._surface else {}
        self._add(field, scalars=scene.levels, cmap=scene.scale.colours, clim=limits, **shading)
        self._faces(floor, scene.pieces.triangles if self._surface else scene.blank, BLANK_COLOUR, -_LIFT)
        if scene.style.mesh:
            meshed = scene.coloured if self._surface else scene.pieces.triangles
            self._lines(points[np.unique(sides_of(meshed), axis=0)], "black", 0.7, opacity=0.45)
        for ink, contours in scene.contours().items():
            self._lines([self._placed(line, level) for level, line in contours], ink, 1, opacity=0.55)
        self._lines(floor[scene.outlines()], "black", 1.4)
        if self._surface:
            self._lines(points[rim_of(scene.coloured)], "black", 1.2)
        self._draw_streamlines()
        metal_sides, metal, tags = scene.electrodes()
        self._faces(floor, metal, ELECTRODE_COLOUR, 2 * _LIFT)
        self._lines(floor[metal_sides], ELECTRODE_COLOUR, 6, lift=3 * _LIFT)
        for text, place, (right, down) in tags:
            at = (
                self._placed(place[None])[0] + np.array([right, -down, 0]) * (-0.8 if self._surface else 0.8) * self._em
            )
            if self._surface:  # above the surface, which would hide the floor
                near = np.hypot(*((scene.pieces.points[scene.coloured.ravel()] - place) / scene.extent).T).argmin()
                at[2] = points[scene.coloured.ravel()[near], 2] + 0.05
            self._text(text, at, upright=bool(right) and not self._surface, boxed=self._surface or not (right or down))

    def _draw_streamlines(self) -> None:
        """Under a surface, they lie on the floor."""
        paths = self._scene.streamlines()
        for colour, width, lift in (("#333333", 3.2, _LIFT), ("white", 1.8, 2 * _LIFT)):
            self._lines([self._placed(path) for path in paths], colour, width, lift=lift)
        for step in self._scene.arrows(paths):
            tail, tip = self._placed(step)
            ahead = (tip - tail) / (np.linalg.norm(tip - tail) or 1) * 0.3 * self._em
            aside = np.array([-ahead[1], ahead[0], 0]) * 0.5
            head = np.array([tip + ahead, tip - ahead + aside, tip - ahead - aside])
            self._faces(head, np.array([[0, 1, 2]]), "white", 3 * _LIFT)
            self._lines([head[[0, 1, 2, 0]]], "#333333", 1, lift=4 * _LIFT)

    def _draw_axes(self) -> None:
        scene, gap = self._scene, 0.02 if self._surface else 1.7 * self._em
        x, y, z = np.eye(3)
        depth_side = (1 + gap) * x if self._surface else -gap * x
        rulers = [(-(self.depth + gap) * y, x, -y), (depth_side, -self.depth * y, x if self._surface else -x)]
        for index, (origin, span, outward) in enumerate(rulers):
            low, high = scene.corners[:, index] * scene.units[index][0]
            ticks = round_numbers(low, high, 7)
            names = [labels.number(tick, 7) for tick in ticks]
            self._ruler(origin, span, outward, (ticks - low) / (high - low), names, self._axis_title(index))
        shares = (scene.ticks - scene.scale.low) / (scene.scale.high - scene.scale.low)
        if self._surface:
            self._ruler(-gap * x - self.depth * y, RELIEF * z, -x, shares, scene.tick_labels, scene.quantity)
            return
        left, right = 1 + 2 * self._em, 1 + 3.1 * self._em
        bar = np.array([[left, -self.depth, 0], [right, -self.depth, 0], [right, 0, 0], [left, 0, 0]])
        swatch = _sheet(bar, np.array([[0, 1, 2, 3]]))
        self._add(swatch, clipped=False, scalars=np.array([0.0, 0, 1, 1]), cmap=scene.scale.colours)
        self._ruler(bar[1], self.depth * y, x, shares, scene.tick_labels, scene.quantity)

    def _axis_title(self, index: int) -> str:
        title = self._scene.axis_labels[index]
        return title.partition(",")[0] if self._surface else title

    def _ruler(
        self, origin: Floats, span: Floats, outward: Floats, shares: Floats, names: Sequence[str], title: str
    ) -> None:
        places = origin + shares[:, None] * span
        marks = [np.array([place, place + _TICK * outward]) for place in places]
        self._lines([np.array([origin, origin + span]), *marks], "black", 1.2, clipped=False)
        side = {-1: "right", 0: "center", 1: "left"}[int(outward[0])]
        clearance = 0.25 if outward[0] else 1.4 if self._surface else 0.7  # a surface's floor is foreshortened
        for place, name in zip(places, names, strict=True):
            self._text(name, place + outward * (_TICK + self._em * clearance), justify=side)
        width = 0.5 * max(map(len, names), default=0) + 1.2 if outward[0] else 3 * clearance
        is_slanted = self._surface and not span[2]
        at = origin + span / 2 + outward * (_TICK + self._em * width)
        self._text(title, at, upright=bool(outward[0]) and not is_slanted, justify=side if is_slanted else "center")

    def _faces(self, points: Floats, triangles: Indices, colour: str, lift: float) -> None:
        if len(triangles):
            self._add(_sheet(points + np.array([0, 0, lift]), triangles), color=colour)

    def _lines(
        self, paths: Sequence[Floats] | Floats, colour: str, width: float, lift: float = _LIFT, **options: Any
    ) -> None:
        if len(paths):
            ends = np.cumsum([len(path) for path in paths])
            cells = [
                n for path, end in zip(paths, ends, strict=True) for n in (len(path), *range(end - len(path), end))
            ]
            lines = pv.PolyData(np.concatenate(list(paths)) + np.array([0, 0, lift]), lines=cells)
            self._add(lines, color=colour, line_width=width * self._pixel, **options)

    def _add(self, mesh: pv.PolyData, clipped: bool = True, **options: Any) -> None:
        if "scalars" in options:
            mesh["level"], options["scalars"] = options["scalars"], "level"
        if clipped and self._scene.style.zoom is not None:
            for normal, reach in (((1, 0, 0), 1), ((-1, 0, 0), 0), ((0, 1, 0), 0), ((0, -1, 0), self.depth)):
                mesh = mesh.clip(normal, origin=np.multiply(normal, reach + 1e-6)) if mesh.n_points else mesh
        if mesh.n_points:
            options = {"lighting": False, "show_scalar_bar": False, "reset_camera": False, "render": False, **options}
            self.actors.append(self._plotter.add_mesh(mesh, **options))

    def _text(
        self, text: str, place: Floats, *, upright: bool = False, boxed: bool = False, justify: str = "center"
    ) -> None:
        label = pv.Label(text, position=place.tolist(), size=round(17 * self._pixel))
        label.prop.color, label.prop.orientation = "black", 90 * upright
        label.prop.justification_horizontal, label.prop.justification_vertical = justify, "center"
        label.prop.set_font_file(FONT)
        if boxed:
            label.prop.background_color, label.prop.background_opacity = "white", 0.8
        self._plotter.add_actor(label, reset_camera=False, render=False)
        self.actors.append(label)


def _sheet(points: Floats, faces: Indices) -> pv.PolyData:
    return pv.PolyData(points.tolist(), np.insert(faces, 0, faces.shape[1], axis=1).ravel())
