"""The many ways in which DOPING can describe a profile."""

import math
from dataclasses import replace

from dd2d.deck.context import Context
from dd2d.deck.parser import Statement
from dd2d.errors import InputError
from dd2d.physics.constants import CM_PER_UM
from dd2d.structure.box import Box
from dd2d.structure.builder import DeviceBuilder
from dd2d.structure.doping import Profile, length_for_junction

_SHAPE = ("peak", "characteristic", "junction", "ratio.lateral", "lat.char", "x.char", "y.char", "dose")


def read_profile(statement: Statement, builder: DeviceBuilder, context: Context) -> Profile:
    if (statement.one_of("uniform", "gaussian") or "uniform") == "uniform":
        if unused := [name for name in _SHAPE if name in statement]:
            context.warn(f"{', '.join(unused)} has no effect on a uniform profile; add `gaussian` for a graded one")
        return Profile(statement.number("concentration"), statement.box())

    along = statement.text("direction").lower()
    if along not in ("x", "y"):
        raise InputError(f"direction must be x or y, not '{along}'")
    across = "y" if along == "x" else "x"
    box = statement.box()
    has_bounds = f"{along}.min" in statement or f"{along}.max" in statement
    if "peak" in statement or not has_bounds:
        if has_bounds:
            context.warn(f"peak= places this profile along {along}, so its {along} bounds have no effect")
        box = replace(box, **dict.fromkeys([f"{along}_min", f"{along}_max"], statement.number("peak")))

    given = statement.one_of("characteristic", f"{along}.char", "junction")
    if given is None:
        raise InputError("a graded profile needs characteristic= or junction=")
    length = _junction_length(statement, builder, box, along) if given == "junction" else statement.number(given)
    sideways = statement.one_of("lat.char", f"{across}.char", "ratio.lateral") or "ratio.lateral"
    lateral = statement.number(sideways) * (length if sideways == "ratio.lateral" else 1)
    if statement.one_of("concentration", "dose") == "dose":
        concentration = statement.number("dose") / (math.sqrt(math.pi) * length * CM_PER_UM)
    else:
        concentration = statement.number("concentration")
    return Profile(concentration, box, (length, lateral) if along == "x" else (lateral, length))


def _junction_length(statement: Statement, builder: DeviceBuilder, box: Box, along: str) -> float:
    """The background is sampled at the junction, half-way across the box."""
    axis, whole = "xy".index(along), builder.snap(Box())
    place = (box.low.clip(whole.low, whole.high) + box.high.clip(whole.low, whole.high)) / 2
    place[axis] = statement.number("junction")
    if not whole.contains(place):
        raise InputError(f"junction={place[axis]:g} is outside the mesh")
    background = abs(builder.net_doping_at(*place))
    return length_for_junction(float(box.distances(place)[axis]), statement.number("concentration"), background)
