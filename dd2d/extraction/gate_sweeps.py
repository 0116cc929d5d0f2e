"""Transfer curves out of a user's data."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dd2d._arrays import Floats, Mask
from dd2d.errors import InputError
from dd2d.extraction.data import (
    Data,
    Sweep,
    as_log,
    at_bias,
    column,
    find_sweeps,
    gate_voltage,
    merge_repeats,
    one_for_each,
    only,
)
from dd2d.extraction.method import warn
from dd2d.extraction.options import Pick
from dd2d.extraction.smoothing import running_median
from dd2d.extraction.transfer import Transfer

GATE_AXIS = "Gate voltage (V)"
_BIASES = {"v_drain": "vd"} | dict.fromkeys(["v_well", "v_sub", "v_body", "v_bulk", "v_substrate"], "vb")


def transfer(data: Data, pick: Pick) -> Transfer:
    """The one gate sweep that `pick` leaves."""
    return _transfer(only(merge_repeats(_sweeps(data, pick))))


def transfers(data: Sequence[Data], pick: Pick, *, merge: bool = True) -> list[Transfer]:
    """All the gate sweeps that `pick` leaves, in order. With `merge`, a file's repeats at one bias are averaged."""
    found = [_sweeps(each, pick) for each in data]
    curves = [_transfer(sweep) for each in found for sweep in (merge_repeats(each) if merge else each)]
    if len({curve.polarity for curve in curves}) > 1:
        raise InputError("n-channel and p-channel curves cannot be used together")
    return curves


def current_axis(curve: Transfer) -> str:
    return f"|Id| ({curve.unit()})"


def by_substrate_bias(curves: Sequence[Transfer], vbs: Sequence[float] | None, fewest: int) -> list[Transfer]:
    """In order of rising reverse bias. `vbs` gives the biases of curves that do not record them."""
    if vbs is not None:
        curves = [replace(c, vbs=v) for c, v in zip(curves, one_for_each(vbs, len(curves), "--vbs"), strict=True)]
    if any(abs(abs(curve.vds) - abs(curves[0].vds)) > 0.02 * abs(curve.vds) for curve in curves):
        raise InputError("the sweeps are at several drain biases: choose one with --vd")
    if len({round(curve.vbs, 3) for curve in curves}) < max(fewest, len(curves)):
        raise InputError(
            f"this needs one gate sweep at each of {fewest} or more substrate biases: if the data do not record them, "
            "list them with --vbs"
        )
    return sorted(curves, key=lambda curve: curve.reverse_bias)


def width_of(curve: Transfer, width: float | None) -> float:
    """The width, in um, that the curve's currents belong to."""
    if width is None and not curve.is_per_width:
        raise InputError(f"the currents of {curve.name} are not per um: give the channel width with --width")
    if curve.is_per_width and width not in (None, 1):
        warn(f"{curve.name} is per um unless its deck has `mesh width={width:g}`: if not, leave out --width")
    return width or 1.0


def within(x: Floats, window: Sequence[float]) -> Mask:
    if len(window) != 2:
        raise InputError("--window needs two numbers")
    return (x >= min(window) - 1e-9) & (x <= max(window) + 1e-9)


def _sweeps(data: Data, pick: Pick) -> list[Sweep]:
    log = as_log(data)
    vgs, source = gate_voltage(log), log.get("v_source", 0.0)
    current = column(log, "id", "drain current", "i_drain", "i")
    held = {name: log[name] for name in log if name.startswith("v_") and "gate" in name}
    held = {name: values for name, values in held.items() if len(np.unique(values)) < len(np.unique(vgs)) / 2}
    held |= {bias: log[name] - source for name, bias in _BIASES.items() if name in log}
    found = find_sweeps(log, vgs, current, held, pick.get("sweep"))
    found = [sweep for sweep in found if sweep.held.get("vd") != 0] or found
    return at_bias(at_bias(found, "vd", pick.get("vd")), "vb", pick.get("vb"))


def _transfer(sweep: Sweep) -> Transfer:
    curve = Transfer.of(sweep.x, sweep.y, sweep.held.get("vd", math.nan))
    usual = running_median(curve.current)
    if (spikes := np.abs(curve.current - usual) > 0.1 * usual.max() + 6 * curve.noise.max()).any():
        warn(f"{sweep.name}: {spikes.sum()} spike(s) are left out, the first at Vg = {curve.vgs[spikes][0]:g} V")
        curve = curve.part(~spikes)
    if curve.current.max() > 1:
        warn(f"{sweep.name}: the current reaches {curve.current.max():.3g} A; --column 'id (uA)=NAME' gives its unit")
    return replace(curve, vbs=sweep.held.get("vb", 0.0), name=sweep.name, is_per_width=sweep.is_per_width)
