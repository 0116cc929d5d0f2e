"""The words on a picture. They are plain Unicode, which both Matplotlib and VTK can set."""

import re
from collections.abc import Mapping

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
MINUS = "\N{MINUS SIGN}"
TIMES = "\N{MULTIPLICATION SIGN}"
_FIELD_NAMES = {
    "electrons": "Electron density",
    "holes": "Hole density",
    "electron_quasi_fermi": "Electron quasi-Fermi level",
    "hole_quasi_fermi": "Hole quasi-Fermi level",
}
# By the first word of a column's name.
_QUANTITIES = {
    "v": ("voltage", "V"),
    "vint": ("internal voltage", "V"),
    "i": ("current", "A/um"),
    "c": ("capacitance", "F/um"),
    "g": ("conductance", "S/um"),
    "si": ("current noise", "A^2/Hz/um"),
    "sv": ("voltage noise", "V^2 um/Hz"),
    "frequency": ("frequency", "Hz"),
    "time": ("time", "s"),
}


def literal(text: str) -> str:
    """Keep Matplotlib from reading dollars as mathematics, or hiding a legend entry that starts with an underscore."""
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def number(value: float, digits: int = 4) -> str:
    return f"{round(value, 12) + 0.0:.{digits}g}".replace("-", MINUS)


def power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPTS)


def with_unit(name: str, unit: str) -> str:
    pretty = re.sub(r"\^(-?\d+)", lambda match: match[1].translate(_SUPERSCRIPTS), re.sub(r"\bum\b", "µm", unit))
    return f"{name} ({pretty})" if unit not in ("", "1") else name


def field_name(name: str) -> str:
    return _FIELD_NAMES.get(name) or _capital(re.sub(r"_([xy])$", r", \1 component", name).replace("_", " "))


def column_kind(column: str) -> str:
    return column.partition("_")[0]


def column_label(*columns: str, per_width: bool = True) -> str:
    """What an axis that carries these columns of a log is called."""
    kind, _, electrodes = columns[0].partition("_")
    if kind not in _QUANTITIES or any(column_kind(column) != kind for column in columns):
        return ", ".join(columns)
    quantity, unit = _QUANTITIES[kind]
    unit = unit if per_width else re.sub("[/ ]um", "", unit)
    if len(columns) == 1 and electrodes:
        is_pair = kind in ("c", "g", "si", "sv")
        quantity = f"{quantity}, {electrodes.replace('_', '-')}" if is_pair else f"{electrodes} {quantity}"
    return with_unit(_capital(quantity), unit)


def bias(voltages: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {number(voltage)} V" for name, voltage in voltages.items())


def length_unit(extent: float) -> tuple[float, str]:
    """The factor from um, and the unit, in which a span of `extent` um reads best."""
    return (1.0, "µm") if extent > 0.999 else (1e3, "nm")


def length(value: float) -> str:
    factor, unit = length_unit(abs(value))
    return f"{number(value * factor)} {unit}"


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
