"""A log's curves: I-V, C-V, spectra and transients."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from dd2d._arrays import Floats
from dd2d.errors import InputError, did_you_mean
from dd2d.plots import canvas, labels
from dd2d.plots.labels import column_kind
from dd2d.plots.scales import Choice, check_choice
from dd2d.results.log import Log
from dd2d.results.log_reader import is_measured, is_per_width
from dd2d.results.sweeps import sweeps, swept_columns

_NOISE = ("si", "sv")
_PANEL = (4.8, 3.8)
_MOST_LARGE_MARKERS = 60


def draw_curves(
    ax: Axes, log: Log, *, x: str | None = None, y: Sequence[str] = (), scale: Choice = None, label: str = ""
) -> Axes:
    """A line, or for a lab file markers, for each sweep and each column of `y`. Call it again to overlay a log."""
    check_choice(scale)
    _check(log, [*filter(None, [x]), *y])
    swept = swept_columns(log)
    x = x or swept[0]
    y = y or default_columns(log, x)[:1]
    is_log = scale == "log" or (scale is None and column_kind(y[0]) in _NOISE)
    for sweep in sweeps(log, x if column_kind(x) in ("v", "frequency", "time") else swept[0]):
        for column in y:
            rows = sweep.rows[np.isfinite(log[column][sweep.rows])]
            values = _magnitudes(log[column][rows]) if is_log else log[column][rows]
            words = [label, column if len(y) > 1 else "", *(_held(*item) for item in sweep.held.items())]
            name = labels.literal(", ".join(filter(None, words)))
            if len(rows):
                bias = ", ".join(filter(None, words[1:]))
                ax.plot(log[x][rows], values, label=name, gid=bias or None, **_style(ax, log, bias, len(rows)))
    if is_log and any(np.isfinite(line.get_ydata()).any() for line in ax.lines):
        ax.set_yscale("log")
    if x == "frequency" and (log[x] > 0).any():
        ax.set_xscale("log")
    y_label = labels.column_label(*y, per_width=is_per_width(log))
    if is_log and (ax.get_ylabel().startswith("|") or any((log[column] < 0).any() for column in y)):
        name, bracket, unit = y_label.partition(" (")
        y_label = f"|{name}|{bracket}{unit}"
    canvas.finish_line_plot(ax, labels.literal(labels.column_label(x)), labels.literal(y_label))
    return ax


def draw_logs(
    figure: Figure, logs: Mapping[str, Log], *, x: str | None = None, y: Sequence[str] = (), scale: Choice = None
) -> None:
    """A panel for each thing swept and each kind of column. Logs that share a panel are told apart by their keys."""
    plan: dict[tuple[str, str, Choice], list[tuple[str, list[str]]]] = {}
    for name, log in logs.items():
        _check(log, [*filter(None, [x]), *y], name)
    for name, log in logs.items():
        for along in [x] if x else swept_columns(log):
            columns = y or _measured_columns(log, along, logs) or default_columns(log, along)
            for kind in dict.fromkeys(map(column_kind, columns)):
                alike = [column for column in columns if column_kind(column) == kind]
                both = kind == "i" and along != "time" and not scale
                scales: list[Choice] = ["linear", "log"] if both else [scale]
                for each in scales:
                    plan.setdefault((along, ",".join(alike), each), []).append((name, alike))
    for ax, ((along, _, each), members) in zip(canvas.panels(figure, len(plan), 2, _PANEL), plan.items(), strict=True):
        are_mixed = len({is_per_width(logs[name]) for name, _ in members}) > 1
        # Curves per um come last, so that theirs is the axis's unit.
        for name, alike in sorted(members, key=lambda member: is_per_width(logs[member[0]])):
            label = f"{name} (whole width)" if are_mixed and not is_per_width(logs[name]) else name
            draw_curves(ax, logs[name], x=along, y=alike, scale=each, label=label if len(logs) > 1 else "")


def _measured_columns(log: Log, x: str, logs: Mapping[str, Log]) -> list[str]:
    """A simulation shows what was measured against `x`, so that the two share their panels."""
    labs = [lab for lab in logs.values() if is_measured(lab) and not is_measured(log) and x in swept_columns(lab)]
    return list(dict.fromkeys(column for lab in labs for column in default_columns(lab, x) if column in log))


def _style(ax: Axes, log: Log, bias: str, points: int) -> dict[str, Any]:
    """A measured sweep and a simulated one at the same bias share a colour."""
    twins = [line for line in ax.lines if bias and line.get_gid() == bias]
    is_paired = len(twins) == 1 and (twins[0].get_linestyle() == "None") != is_measured(log)
    style: dict[str, Any] = {"color": twins[0].get_color()} if is_paired else {}
    if is_measured(log):
        size = 4 if points <= _MOST_LARGE_MARKERS else 2
        return style | {"marker": "o", "markersize": size, "linestyle": "", "fillstyle": "none", "markeredgewidth": 0.8}
    return style | {"marker": "o" if points < 12 else "", "markersize": 4}


def _check(log: Log, columns: Sequence[str], name: str = "the log") -> None:
    if not any(len(values) for values in log.values()):
        raise InputError(f"{name} has no rows")
    for column in columns:
        if column not in log:
            hint = did_you_mean(column, log) or f"; it has {', '.join(log)}"
            raise InputError(f"{name} has no column '{column}'{hint}")


def default_columns(log: Log, x: str) -> list[str]:
    """Noise if the log has it, else capacitance and conductance, else a current; each at its likeliest electrode."""
    electrode = x.removeprefix("v_")

    def likeliest(kind: str, *preferred: str) -> list[str]:
        sizes = {name: np.abs(np.nan_to_num(log[name])).max() for name in log if column_kind(name) == kind}
        ranked = [*(f"{kind}_{name}" for name in preferred), *sorted(sizes, key=lambda name: -sizes[name])]
        return [name for name in ranked if sizes.get(name, 0) > 0 and name != x][:1]

    own = f"{electrode}_{electrode}"
    noise = likeliest("si", "drain_drain", own) + likeliest("sv", "gate_gate", "gate")
    small_signal = likeliest("c", own, "gate_gate") + likeliest("g", f"drain_{electrode}", "drain_gate", own)
    current = likeliest("i", "drain", electrode)
    rest = sorted((name for name in log if name != x), key=lambda name: column_kind(name) == "v") or [x]
    return (current if x == "time" else noise or small_signal) or current or rest[:1]


def _magnitudes(values: Floats) -> Floats:
    """Without zeros, or the rounding error that stands for one at zero bias, either of which would wreck the axis."""
    sizes = np.abs(values)
    if len(sizes) < 3:
        return np.where(sizes > 0, sizes, np.nan)
    around = np.pad(sizes, 1, mode="reflect")
    return np.where(sizes > 1e-6 * np.minimum(around[:-2], around[2:]), sizes, np.nan)


def _held(column: str, value: float) -> str:
    if np.isnan(value):
        return ""
    if column.startswith("v_"):
        return labels.bias({column.removeprefix("v_"): value})
    return EngFormatter("Hz" if column == "frequency" else "s").format_data(value)
