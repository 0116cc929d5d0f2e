"""Maps and surfaces in PyVista: a window, with a slider if there are several solutions, or a picture of it."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pyvista as pv
from matplotlib.image import imsave
from vtkmodules.vtkCommonCore import vtkLogger
from vtkmodules.vtkRenderingCore import vtkTextRenderer

from dd2d.plots.scene import ELECTRODE_COLOUR, MapStyle, Scene, shared_scale
from dd2d.plots.stage import FONT, RELIEF, Stage
from dd2d.results.files import replacing
from dd2d.results.pieces import Pieces

_SIZE = (1100, 760)
_PICTURE_PIXEL = 2


class Viewer:
    """`solutions` are keyed by their titles, and share one colour scale."""

    def __init__(
        self, solutions: Mapping[str, Pieces], field: str, style: MapStyle, *, surface: bool, on_screen: bool
    ) -> None:
        scale = shared_scale(list(solutions.values()), field, style.scale)
        self._titles = list(solutions)
        self._scenes = [Scene(pieces, field, style, scale) for pieces in solutions.values()]
        self._surface, self._pixel = surface, 1 if on_screen else _PICTURE_PIXEL
        vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_ERROR)  # it warns of a missing screen, then does without
        size = [length * self._pixel for length in _SIZE]
        self._plotter = pv.Plotter(off_screen=not on_screen, window_size=size, title="dd2d view")
        self._plotter.background_color = pv.Color("white")
        vtkTextRenderer.GetInstance().SetDefaultBackend(vtkTextRenderer.FreeType)  # a deck's dollars are not maths
        self._index = 0
        self._stage = Stage(self._plotter, self._scenes[0], surface=surface, pixel=self._pixel)
        self._title = pv.Label(self._titles[0], size=18 * self._pixel)
        self._title.prop.color, self._title.prop.justification_horizontal = "black", "center"
        self._title.prop.set_font_file(FONT)
        self._plotter.add_actor(self._title)
        self._look()

    def save(self, path: Path) -> None:
        image = np.asarray(self._plotter.screenshot(return_img=True))
        self._plotter.close()
        rows, columns = np.nonzero((image < 250).any(axis=2))
        drawn = image[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
        with replacing(path) as scratch:
            imsave(scratch, np.pad(drawn, ((24, 24), (24, 24), (0, 0)), constant_values=255), format="png")

    def show(self) -> None:
        if not self._surface:
            self._plotter.enable_2d_style()
        if len(self._scenes) > 1:
            self._add_slider()
        self._plotter.show()

    def _look(self) -> None:
        camera, depth = self._plotter.camera, self._stage.depth
        self._plotter.enable_parallel_projection()
        if self._surface:
            centre = np.array([0.5, -depth / 2, RELIEF / 2 - 0.06])
            camera.position, camera.up, camera.parallel_scale = centre + np.array([1.5, -3.4, 1.9]), (0, 0, 1), 0.68
            self._title.position = centre + np.array([0, 0, 0.68])
        else:
            size = max(1, 1.45 * depth)
            centre = np.array([0.5 + 0.02 * size, -depth / 2 - 0.04 * size, 0])
            camera.position, camera.up, camera.parallel_scale = centre + np.array([0, 0, 4]), (0, 1, 0), 0.52 * size
            self._title.position = (0.5, 0.055 * size, 0)
        camera.focal_point = centre
        self._plotter.camera_set = True
        self._plotter.reset_camera_clipping_range()

    def _add_slider(self) -> None:
        slider = self._plotter.add_slider_widget(
            self._go_to,
            (0, len(self._scenes) - 1),
            value=0,
            pointa=(0.2, 0.035),
            pointb=(0.8, 0.035),
            color="#999999",
            interaction_event="always",
            slider_width=0.025,
            tube_width=0.006,
        ).GetSliderRepresentation()
        slider.ShowSliderLabelOff()
        slider.GetSliderProperty().SetColor(pv.Color(ELECTRODE_COLOUR).float_rgb)

        def step(by: int) -> None:
            slider.SetValue(self._index + by)
            self._go_to(slider.GetValue())

        self._plotter.add_key_event("Left", lambda: step(-1))
        self._plotter.add_key_event("Right", lambda: step(1))

    def _go_to(self, position: float) -> None:
        if round(position) != self._index:
            self._index = round(position)
            for actor in self._stage.actors:
                self._plotter.remove_actor(actor, reset_camera=False, render=False)
            self._stage = Stage(self._plotter, self._scenes[self._index], surface=self._surface, pixel=self._pixel)
            self._title.input = self._titles[self._index]
            self._plotter.render()
