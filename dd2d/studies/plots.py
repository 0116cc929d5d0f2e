"""A study's pictures: a figure against a variable, and the cases' curves overlaid."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from matplotlib import style, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from dd2d._arrays import Floats
from dd2d.extraction.transfer import sweeps
from dd2d.results.log import Log
from dd2d.studies.plot_key import Key, Quantity, Varied, label_text, numbers_in, spans_decades

_STYLE = {
    "font.size": 10,
    "lines.linewidth": 1.4,
    "lines.markersize": 4.5,
    "axes.grid": True,
    "grid.color": "0.92",
    "xtick.direction": "in",
    "ytick.direction": "in",
    "axes.formatter.limits": (-3, 4),
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": True,
}


@contextmanager
def _figure(width: float) -> Iterator[Figure]:
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield Figure(figsize=(width, 3.3), layout="constrained")


def _png(figure: Figure) -> bytes:
    legends = [legend for axes in figure.axes if (legend := axes.get_legend())]
    # Labels hold the deck's text, in which a dollar sign is only a dollar sign.
    labels = [axis.label for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)]
    for text in [*labels, *(text for legend in legends for text in legend.get_texts())]:
        text.set_parse_math(False)
    data = io.BytesIO()
    extras = [*figure.get_default_bbox_extra_artists(), *legends]
    figure.savefig(data, format="png", dpi=200, bbox_inches="tight", bbox_extra_artists=extras)
    return data.getvalue()


def trend_picture(varied: Varied, variable: Quantity, quantity: Quantity, values: Sequence[float | None]) -> bytes:
    """A line for each combination of the other variables. A case with no value leaves a gap."""
    others = {other: column for other, column in varied.items() if other != variable}
    y = np.array([math.nan if value is None else value for value in values])
    numbers, texts = numbers_in(varied[variable]), list(dict.fromkeys(varied[variable]))
    x = np.array(numbers or [texts.index(value) for value in varied[variable]])
    lines: dict[tuple[object, ...], list[int]] = {}
    for case in np.argsort(x, kind="stable"):
        lines.setdefault(tuple(column[case] for column in others.values()), []).append(int(case))
    with _figure(4.4) as figure:
        drawn = [cases for cases in lines.values() if np.isfinite(y[cases]).any()]
        axes, key = figure.subplots(), Key(others, [cases[0] for cases in drawn])
        for cases in drawn:
            axes.plot(x[cases], y[cases], **key.style(cases[0], has_markers=True))
        if numbers is None:
            axes.set_xticks(range(len(texts)), map(label_text, texts), parse_math=False, rotation=25, ha="right")
        elif spans_decades(numbers):
            _logarithmic_x(axes, min(numbers), max(numbers))
        else:
            axes.locator_params(axis="x", nbins=6, steps=[1, 2, 5, 10])
        if 0 < 100 * np.nanmin(y) < np.nanmax(y) and quantity.unit not in ("V", "mV/V", "mV/dec"):
            axes.set_yscale("log")
        axes.set(xlabel=variable.label, ylabel=quantity.label)
        key.draw(axes, has_markers=True)
        return _png(figure)


def _logarithmic_x(axes: Axes, least: float, most: float) -> None:
    axes.set_xscale("log")
    if most < 100 * least and least >= 1e-4 and most <= 1e4:  # too few powers of ten to read the axis by
        axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(ticker.NullFormatter())


def overlay_picture(varied: Varied, logs: Sequence[Log | None]) -> bytes | None:
    """Each case's log, on logarithmic and linear axes. None if there is no sweep to draw."""
    curves = [(case, curve) for case, log in enumerate(logs) if log for curve in _curves(log)]
    if not curves:
        return None
    swept, measured = curves[0][1][:2]
    with _figure(7.6) as figure:
        (logarithmic, linear), key = figure.subplots(1, 2), Key(varied, [case for case, _ in curves])
        for case, (*names, x, y) in curves:
            if names == [swept, measured]:
                logarithmic.plot(x, np.where(y == 0, np.nan, np.abs(y)), **key.style(case))
                linear.plot(x, y, **key.style(case))
        logarithmic.set(xlabel=f"{swept} (V)", ylabel=f"|{measured}| (A/µm)", yscale="log")
        linear.set(xlabel=f"{swept} (V)", ylabel=f"{measured} (A/µm)")
        key.draw(linear)
        return _png(figure)


def _curves(log: Log) -> Iterator[tuple[str, str, Floats, Floats]]:
    voltages = [name for name in log if name.startswith("v_")]
    swept = max(voltages, key=lambda name: np.count_nonzero(np.diff(log[name])))
    measured = "i_drain" if "i_drain" in log else f"i_{swept[2:]}"
    for rows in sweeps(log[swept], np.zeros((len(log[swept]), 1))):
        if rows.stop - rows.start > 2 and log[measured][rows].any():
            yield swept, measured, log[swept][rows], log[measured][rows]
