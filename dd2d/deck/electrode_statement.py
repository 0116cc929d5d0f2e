"""The ways in which ELECTRODE can say where it lies."""

from dataclasses import replace

from dd2d.deck.parser import Statement
from dd2d.errors import InputError
from dd2d.structure.box import Box


def electrode_box(statement: Statement, name: str, box: Box, whole: Box) -> Box:
    """`box` has the bounds that the statement gives, and `whole` is the mesh."""
    unbounded = Box()
    has_x = (box.x_min, box.x_max) != (unbounded.x_min, unbounded.x_max)
    has_y = (box.y_min, box.y_max) != (unbounded.y_min, unbounded.y_max)
    level, side = statement.one_of("top", "bottom"), statement.one_of("left", "right")
    if "length" in statement:
        box = _with_length(statement, box, whole, from_right=side == "right")
    elif side and not has_x:
        edge = whole.x_min if side == "left" else whole.x_max
        box = replace(box, x_min=edge, x_max=edge)
        if not level:
            return box
    if has_y:
        return box
    is_placed = level or has_x or "length" in statement
    edge = whole.y_max if level == "bottom" or (name == "substrate" and not is_placed) else whole.y_min
    return replace(box, y_min=edge, y_max=edge)


def _with_length(statement: Statement, box: Box, whole: Box, from_right: bool) -> Box:
    length = statement.number("length")
    if "x.min" in statement and "x.max" in statement:
        if abs(box.x_max - box.x_min - length) > 1e-6 * length:
            raise InputError("x.min, x.max and length disagree: give two of them")
        return box
    if "x.max" in statement or (from_right and "x.min" not in statement):
        end = min(box.x_max, whole.x_max)
        return replace(box, x_min=end - length, x_max=end)
    start = box.x_min if "x.min" in statement else whole.x_min
    return replace(box, x_min=start, x_max=start + length)
