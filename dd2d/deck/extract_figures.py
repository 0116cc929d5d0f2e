"""EXTRACT's built-in names for short-channel figures."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from dd2d._arrays import Floats
from dd2d.errors import InputError, did_you_mean
from dd2d.extraction.transfer import THRESHOLD_CURRENT_PER_SQUARE, Transfer, dibl, transfer_sweeps
from dd2d.results.log import Log

_SHARED = ("gate", "drain")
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


@dataclass(frozen=True)
class Figures:
    read_log: Callable[[str], Log]
    latest_log: Callable[[], Log]
    run_logs: Sequence[str]
    squares: Callable[[], float]  # W/L of the gate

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
