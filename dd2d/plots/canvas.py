"""Matplotlib figures: making, saving and showing them. Only what a user will see on screen goes through pyplot."""

from __future__ import annotations

import warnings
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dd2d.errors import InputError
from dd2d.results.files import replacing

PANEL = (6.0, 4.2)  # inches
_DOTS_PER_INCH = 200
_LEGEND_ENTRIES = 14


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(figsize=PANEL, layout="constrained").add_subplot()


def new_figure(on_screen: bool = False) -> Figure:
    if not on_screen:
        return Figure(layout="constrained")
    from matplotlib import pyplot

    figure = pyplot.figure("dd2d view", layout="constrained")
    if figure.canvas.required_interactive_framework is None:
        pyplot.close(figure)
        raise InputError("Matplotlib cannot open a window: check the screen, `pip install PySide6`, or use --png OUT")
    return figure


def panels(figure: Figure, count: int, columns: int, size: tuple[float, float] = PANEL) -> list[Axes]:
    columns = min(count, columns)
    rows = -(-count // columns)
    figure.set_size_inches(size[0] * columns, size[1] * rows)
    return [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def finish_line_plot(ax: Axes, x_label: str, y_label: str) -> None:
    ax.set(xlabel=x_label, ylabel=y_label)
    ax.grid(True, color="0.9", linewidth=0.6)
    ax.set_axisbelow(True)
    ax.tick_params(which="both", direction="in", top=True, right=True)
    for name, scale in (("x", ax.get_xscale()), ("y", ax.get_yscale())):
        if scale == "linear":
            ax.ticklabel_format(axis=name, scilimits=(-2, 4), useMathText=True, useOffset=False)  # type: ignore[arg-type]
    handles, names = ax.get_legend_handles_labels()
    if handles:
        stride = -(-len(handles) // _LEGEND_ENTRIES)
        ax.legend(handles[::stride], names[::stride], fontsize="small", edgecolor="none")


def save(figure: Figure, path: Path) -> None:
    with replacing(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the empty box in the picture says as much
        figure.savefig(scratch, format=path.suffix[1:].lower(), dpi=_DOTS_PER_INCH, bbox_inches="tight")
