"""From the files and options of `dd2d view` to a picture, a table or a window."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from dd2d._arrays import Floats
from dd2d.errors import InputError
from dd2d.plots import canvas, labels, opengl
from dd2d.plots.maps import draw_maps
from dd2d.plots.profiles import BANDS, draw_cut, draw_interfaces
from dd2d.plots.scales import Choice
from dd2d.plots.scene import MapStyle
from dd2d.results.collection import read_collection
from dd2d.results.cut import Cut, CutLine
from dd2d.results.interfaces import interface_profiles
from dd2d.results.pieces import Pieces
from dd2d.results.vtu import read_vtu, solution_name

_MOST_PANELS = 12


def solution_file(path: Path) -> Path | None:
    """The solution or collection that a name stands for, as `x.str` and `x` do for `x.vtu`; None for a log."""
    if path.suffix.lower() in (".vtu", ".pvd"):
        return path
    saved = path.parent / solution_name(path.name)
    if path.suffix.lower() != ".str":
        return saved if saved.is_file() and not path.is_file() else None
    if path.is_file() and not saved.exists():
        raise InputError(f"{path} is not a dd2d solution, and Silvaco's files cannot be read: rerun its deck in dd2d")
    return saved


def short_names(paths: Sequence[Path]) -> list[str]:
    names = [path.name for path in paths]
    return names if len(set(names)) == len(names) else [str(path) for path in paths]


def read_solutions(paths: Sequence[Path], at: float | None) -> dict[str, Pieces]:
    """Keyed by words that tell them apart. `at` keeps, of each collection, the solution nearest that swept value."""
    solutions = {}
    for path, name in zip(paths, short_names(paths), strict=True):
        if path.suffix.lower() != ".pvd":
            solutions[name] = Pieces(read_vtu(path))
            continue
        members = read_collection(path)
        if at is not None:
            members = [min(members, key=lambda member: abs(member[0] - at))]
        snapshots = [read_vtu(file) for _, file in members]
        for (_, file), snapshot in zip(members, snapshots, strict=True):
            moving = {e: v for e, v in snapshot.voltages.items() if any(s.voltages.get(e) != v for s in snapshots)}
            key = ", ".join(filter(None, [name if len(paths) > 1 or not moving else "", labels.bias(moving)]))
            solutions[f"{key} ({file.name})" if key in solutions else key] = Pieces(snapshot)
    return solutions


@dataclass(frozen=True)
class Profiles:
    """Fields along a cut through each solution or, with no `line`, along its interfaces."""

    solutions: dict[str, Pieces]
    fields: Sequence[str]
    line: CutLine | None

    def table(self) -> dict[str, Floats]:
        """Several solutions follow one another, told apart by their numbers and voltages."""
        parts = []
        for number, pieces in enumerate(self.solutions.values(), start=1):
            for name in set(self.fields) - {BANDS}:
                pieces.stored_name(name)
            which = {"solution": number} | {f"v_{name}": v for name, v in pieces.snapshot.voltages.items()}
            for part in [Cut(pieces, self.line).columns()] if self.line else interface_profiles(pieces, self.fields):
                constants = {name: np.full(len(part["x"]), value) for name, value in which.items()}
                parts.append(constants | part if len(self.solutions) > 1 else part)
        names = dict.fromkeys(name for part in parts for name in part)
        return {name: np.concatenate([part.get(name, part["x"] * np.nan) for part in parts]) for name in names}

    def draw(self, figure: Figure, scale: Choice) -> None:
        """A panel for each unit. Many solutions, as from a sweep, run through one range of colours."""
        first, count = next(iter(self.solutions.values())), len(self.solutions)
        groups: dict[str, list[str]] = {}
        for name in self.fields:
            groups.setdefault(first.unit(name) if self.line and name != BANDS else name, []).append(name)
        for ax, fields in zip(canvas.panels(figure, len(groups), 2), groups.values(), strict=True):
            for index, (name, pieces) in enumerate(self.solutions.items()):
                colour = colormaps["viridis"](0.9 * index / (count - 1)) if count > 4 else f"C{index}"
                label, shade = (name, colour) if count > 1 else ("", None)
                if self.line:
                    draw_cut(ax, Cut(pieces, self.line), fields, scale=scale, label=label, colour=shade)
                else:
                    draw_interfaces(ax, pieces, fields[0], scale=scale, label=label, colour=shade)


def present(draw: Callable[[Figure], None], picture: Path | None, instead: str = "") -> None:
    """Draw with Matplotlib, into a file or else a window. `instead` is a further thing to suggest with no screen."""
    if picture is None and not opengl.has_screen():
        draw(canvas.new_figure())  # a mistake in the request is the more useful error
        raise InputError(f"there is no screen to open a window on: add --png OUT.png to write a picture{instead}")
    figure = canvas.new_figure(on_screen=picture is None)
    draw(figure)
    if picture:
        canvas.save(figure, picture)
    else:
        from matplotlib import pyplot

        pyplot.show()


def present_maps(
    solutions: dict[str, Pieces],
    field: str,
    style: MapStyle,
    *,
    surface: bool,
    picture: Path | None,
    warn: Callable[[str], None],
) -> None:
    """In PyVista where it can. Matplotlib draws vector formats, several maps in one picture, and all without OpenGL."""
    if len(solutions) == 1:
        solutions = {pieces.snapshot.title or name: pieces for name, pieces in solutions.items()}
    elif picture is None:
        solutions = {f"{each.snapshot.title}: {name}".removeprefix(": "): each for name, each in solutions.items()}
    suits_pyvista = picture.suffix.lower() == ".png" and len(solutions) == 1 if picture else opengl.has_screen()
    if surface and picture and not suits_pyvista:
        raise InputError("a picture of a surface shows one solution, and must be a .png")
    if suits_pyvista and opengl.can_render(on_screen=picture is None):
        from dd2d.plots.window import Viewer

        viewer = Viewer(solutions, field, style, surface=surface, on_screen=picture is None)
        if picture:
            viewer.save(picture)
        else:
            viewer.show()
        return
    if suits_pyvista:
        cause = "found no working OpenGL" if picture else "cannot reach the screen, or found no OpenGL on it"
        warn(f"PyVista {cause}, so Matplotlib draws the 2D map. {opengl.ADVICE}.")
    if len(solutions) > _MOST_PANELS:
        picks = np.linspace(0, len(solutions) - 1, _MOST_PANELS).round()
        if picture or suits_pyvista:
            warn(f"drawing {_MOST_PANELS} of the {len(solutions)} solutions; --at VALUE picks one from a collection")
        solutions = {name: each for index, (name, each) in enumerate(solutions.items()) if index in picks}
    present(lambda figure: draw_maps(figure, solutions, field, style), picture)
