"""The values along a SOLVE statement's sweep."""

import math

from dd2d.deck import limits
from dd2d.deck.parser import Statement
from dd2d.errors import InputError


def sweep_values(statement: Statement, kind: str, start: float) -> list[float]:
    """From `start` to the final value, both included. The last step is shorter if the steps do not fit."""
    step_name, final_name = f"{kind}step", f"{kind}final"
    given = statement.numbers([step_name, final_name, "nsteps"])
    if len(given) != 2:
        raise InputError(f"a sweep needs two of {step_name}=, {final_name}= and nsteps=")
    if math.isnan(start + sum(given.values())):
        return [math.nan]
    final = given[final_name] if final_name in given else start + given[step_name] * given["nsteps"]
    step = given[step_name] if step_name in given else (final - start) / given["nsteps"]
    if final == start:
        return [start]
    if step == 0 or (final - start) / step < 0:
        raise InputError(f"{step_name}={step:g} never leads from {start:g} to {final_name}={final:g}")
    steps = (final - start) / step
    if steps > limits.BIAS_POINTS:
        raise InputError(f"this sweep has {steps:.3g} points; a deck may have at most {limits.BIAS_POINTS:,}")
    # Rounding makes 3 x 0.1 exactly 0.3, and -0.3 + 3 x 0.1 exactly zero.
    digits = 11 - math.floor(math.log10(max(abs(start), abs(final))))
    return [round(start + index * step, digits) for index in range(max(math.ceil(steps - 1e-6), 1))] + [final]
