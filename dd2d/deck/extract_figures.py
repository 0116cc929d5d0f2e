"""EXTRACT's built-in names for short-channel figures, and the methods of `dd2d extract`."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

from dd2d._arrays import Floats
from dd2d.errors import InputError, did_you_mean
from dd2d.extraction.curves import ExtractionError
from dd2d.extraction.method import Method, methods
from dd2d.extraction.transfer import THRESHOLD_CURRENT_PER_SQUARE, Transfer, dibl, transfer_sweeps
from dd2d.results.log import Log
from dd2d.results.log_reader import FileLog

_SHARED = ("gate", "drain")
_FAR = 1e9  # V: the open end of a window
# For each name: its unit, and the options it takes besides the shared ones.
FIGURES = {
    "vt": ("V", ("current", "vd")),
    "threshold": ("V", ("current", "vd")),
    "ss": ("mV/dec", ("vd",)),
    "swing": ("mV/dec", ("vd",)),
    "dibl": ("mV/V", ("current",)),
    "ion": ("A/um", ("vg", "vd")),
    "ioff": ("A/um", ("vg", "vd")),
}


@cache
def deck_methods() -> dict[str, Method]:
    return {name: method for name, method in methods().items() if method.in_decks}


@dataclass(frozen=True)
class Figures:
    read_log: Callable[[str], Log]
    latest_log: Callable[[], Log]
    run_logs: Sequence[str]
    squares: Callable[[], float]  # W/L of the gate
    width: Callable[[], float | None]  # in um, where currents are not per um
    warn: Callable[[str], None]
    is_rehearsal: bool

    def value(self, name: str, arguments: Sequence[object], options: Mapping[str, object]) -> float:
        """`arguments` name the logs to use. By default that is the latest, or for DIBL all those of this run."""
        allowed = (*FIGURES[name][1], *_SHARED)
        for option, value in options.items():
            if option not in allowed:
                raise InputError(f"{name}() takes {', '.join(allowed)}, not '{option}'{did_you_mean(option, allowed)}")
            if not isinstance(value, str if option in _SHARED else float):
                raise InputError(f"{option}= needs {'a name in quotes' if option in _SHARED else 'a number'}")
        if not all(isinstance(argument, str) for argument in arguments):
            raise InputError(f"{name}() takes the names of logs, in quotes, and options such as {allowed[0]}=")
        names = [str(argument) for argument in arguments] or (self.run_logs if name == "dibl" else [])
        logs = [self.read_log(log) for log in names] or [self.latest_log()]
        numbers = {option: value for option, value in options.items() if isinstance(value, float)}
        found = [sweep for log in logs for sweep in _gate_sweeps(log, options)]
        found = [sweep for sweep in found if not abs(sweep[2] - numbers.get("vd", sweep[2])) > 1e-6]
        if not found:
            at = f" at vd={numbers['vd']:g}" if "vd" in numbers else ""
            raise InputError(f"'{name}' needs a logged gate sweep of three points or more{at}")

        if name == "dibl":
            by_drain_bias = sorted((sweep for sweep in found if sweep[2]), key=lambda sweep: abs(sweep[2]))
            if len(by_drain_bias) < 2 or by_drain_bias[0][2] == by_drain_bias[-1][2]:
                raise InputError("'dibl' needs logged gate sweeps at two different drain biases")
            return dibl(Transfer.of(*by_drain_bias[0]), Transfer.of(*by_drain_bias[-1]), self._criterion(numbers))
        curve = Transfer.of(*found[-1])
        if name in ("vt", "threshold"):
            return curve.threshold(self._criterion(numbers))
        if name in ("ss", "swing"):
            return curve.swing()
        return curve.current_at(numbers.get("vg", curve.vds if name == "ion" else 0.0))

    def by_method(self, name: str, arguments: Sequence[object], options: Mapping[str, object]) -> tuple[float, str]:
        """A value and its unit from one of `dd2d extract`'s methods: the first, or the one that `value=` names."""
        method, given = deck_methods()[name], dict(options)
        wanted = given.pop("value", None)
        if not all(isinstance(argument, str) for argument in arguments) or len(arguments) > len(method.inputs):
            raise InputError(f"{name}() takes the name of one log, in quotes, and then options")
        log = self.read_log(str(arguments[0])) if arguments else self.latest_log()
        if not isinstance(log, FileLog):
            width = self.width()
            log = FileLog(log, "the log", per_width=not width)
            if width and "width" in method.options and "length" in given:
                given.setdefault("width", width)
        if "window" in method.options and {"from", "to"} & set(given):
            given["window"] = [given.pop("from", -_FAR), given.pop("to", _FAR)]
        if "window" in options:
            raise InputError("in a deck, a window is written from= and to=")
        if any(isinstance(value, float) and math.isnan(value) for value in given.values()):
            raise ExtractionError("it uses a value that could not be extracted")
        method.check(given, as_flags=False)
        if self.is_rehearsal:
            return math.nan, ""
        try:
            result = method.run([log], given, as_flags=False)
        except InputError as error:  # the solving is done by now, and should not be lost to this
            raise ExtractionError(str(error)) from None
        for text in result.warnings:
            self.warn(text)
        key = next(iter(result)) if wanted is None else str(wanted).lower()
        if key not in result:
            raise ExtractionError(f"{name}() gave no '{key}', only {', '.join(result)}")
        return result[key], result.units[key]

    def _criterion(self, numbers: Mapping[str, float]) -> float:
        return numbers["current"] if "current" in numbers else THRESHOLD_CURRENT_PER_SQUARE * self.squares()


def _gate_sweeps(log: Log, options: Mapping[str, object]) -> list[tuple[Floats, Floats, float]]:
    electrodes = [column[2:] for column in log if column.startswith("v_")]
    gates = [str(options["gate"]).lower()] if "gate" in options else [name for name in electrodes if "gate" in name]
    drain = str(options.get("drain", "drain")).lower()
    for role, name in (("gate", gates[0] if gates else "gate"), ("drain", drain)):
        if name not in electrodes or (role == "drain" and f"i_{name}" not in log):
            raise InputError(
                f"the log has no electrode '{name}': name one of {', '.join(electrodes)} with {role}=\"...\""
            )
    # Of independent gates, the one that was swept is meant.
    return next(filter(None, (transfer_sweeps(log, gate, drain) for gate in gates)), [])
