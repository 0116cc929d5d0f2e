"""What a lab file's column header says: the quantity, its unit, and the biases that were held."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

_PREFIXES = {"a": 1e-18, "f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "μ": 1e-6, "m": 1e-3, "k": 1e3, "K": 1e3}
_PREFIXES |= {"M": 1e6, "G": 1e9, "": 1.0}
_SPELLED = {"femto": "f", "pico": "p", "nano": "n", "micro": "u", "milli": "m", "kilo": "k", "mega": "M"}
_SPELLED |= {"ampere": "A", "amp": "A", "volt": "V", "farad": "F", "siemens": "S", "mho": "S", "hertz": "Hz"}
_KINDS = {"v": "v", "a": "i", "f": "c", "s": "g", "hz": "frequency"}
_WIDTHS = {"um": 1.0, "μm": 1.0, "mm": 1e3, "cm": 1e4, "m": 1e6}  # in um
UNIT = r"[afpnuμmkMG]?(?:V|A|F|S|Hz)"

_TERMINALS = {
    "gate": "g|gs|gb|gate|gatesource|gatetosource|tg|topgate|fg|frontgate",
    "drain": "d|ds|drain|drainsource|draintosource",
    "source": "s|source",
    "substrate": "b|bs|sub|bulk|body|substrate",
    "backgate": "bg|backgate",
}
_QUANTITIES = {"v": "v|u|voltage|volt|volts|bias|potential", "i": "i|current|curr"}
_NAMES = {
    f"{kind}_{terminal}": f"(?:{quantity})(?:{words})|(?:{words})(?:{quantity})"
    for kind, quantity in _QUANTITIES.items()
    for terminal, words in _TERMINALS.items()
} | {
    "c_gate_gate": "c|cp|cm|cg|cgg|cgb|cap|capacitance|cpab|cpgb|gatecapacitance|chf|clf|cqs",
    "c_gate_channel": "cgc|cgsd|cgch",
    "g_gate_gate": "g|gp|gpab|gpgb|conductance",
    "frequency": "f|freq|frequency|fab|fgb",
    "v": "v|u|voltage|bias|vbias|dcbias|biasvoltage|vdc|dcv|dcvab|dcvgb",
    "i": "i|current",
}
_LOGGED = re.compile(r"(?:v|vint|i|c|g|si|sv|probe)_\S+")
_BIAS = re.compile(
    r"(?<![a-z])(v_?ds?|v_?bs?|v_?sub|v_?gs?|drain[ _]?(?:voltage|bias)|freq(?:uency)?|f)\s*(?:[(\[](\w+)[)\]])?"
    r"\s*[=:]\s*([-+]?(?:\d+(?:[.,]\d+)?|\.\d+)(?:e[-+]?\d+)?)(?:\s*([mukg]?(?:v|hz))\b)?(?!\s*(?:to\b|\.\.|[-:]\s*\d))",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Unit:
    kind: str  # the first word of the columns that it suits
    factor: float  # to SI, and to one um of width
    is_per_width: bool = False


@dataclass(frozen=True)
class Header:
    text: str
    name: str  # a log's name for the column if `is_known`, and else the text in lower case
    is_known: bool = False
    unit: Unit | None = None
    doubt: str = ""  # why the unit cannot be trusted
    is_magnitude: bool = False
    held: dict[str, float] = field(default_factory=dict)


def unit_of(text: str) -> Unit | None:
    for word, symbol in _SPELLED.items():
        text = re.sub(f"{word}s?", symbol, text, flags=re.IGNORECASE)
    # Greek mu, as it reads when UTF-8, Mac Roman or DOS text was taken for Windows-1252.
    text = re.sub("^(?:Âμ|Î1⁄4|æ)", "u", text.replace(" ", ""))  # noqa: RUF001
    match = re.fullmatch(r"(.?)(V|A|F|S|Hz)(?:/(.?m))?", text, re.IGNORECASE)
    if not match or (match[3] or "um").lower() not in _WIDTHS:
        return None
    kind = _KINDS[match[2].lower()]
    # No instrument measures megavolts or mega-amperes: a capital there comes from a header in capitals.
    prefix = match[1].replace("m", "M") if kind == "frequency" else match[1].lower()
    if prefix not in _PREFIXES:
        return None
    return Unit(kind, _PREFIXES[prefix] / _WIDTHS[(match[3] or "um").lower()], bool(match[3]))


def biases_in(text: str) -> dict[str, float]:
    """Settings such as "Vd = 50 mV", under the names of a log's columns."""
    found = {}
    for name, unit_before, number, unit_after in _BIAS.findall(text):
        unit = unit_of(unit_after or unit_before)
        found[_known_name(name) or name] = float(number.replace(",", ".")) * (unit.factor if unit else 1)
    return found


def read_header(text: str, unit_below: str = "") -> Header:
    label = text.strip("#%!*' ")
    if _LOGGED.fullmatch(label.lower()) and not unit_below and not _known_name(label) and not _split_unit(label)[1]:
        return Header(text, label.lower(), is_known=True)
    held = biases_in(label)
    rest, unit_text = _split_unit(_BIAS.sub("", label))
    unit_text = unit_text or unit_below.strip("()[] ")
    bare = re.sub(r"^abs|[|]|abs$", "", rest.strip(), flags=re.IGNORECASE)
    name, unit = _known_name(bare), unit_of(unit_text)
    if name is None:
        return Header(text, label.lower())
    doubt = ""
    if unit_text and (unit is None or unit.kind != name.partition("_")[0]):
        doubt = f"the unit '{unit_text}' of '{text}' is not understood"
    return Header(text, name, True, unit, doubt, bare != rest.strip(), held)


def _split_unit(label: str) -> tuple[str, str]:
    label = re.sub(r"\(\s*\d*\s*\)|\[\s*\d*\s*\]|\b(?:at|for)\b", "", label).strip(" @,;:_")
    label = re.sub(r"^abs\((\w+)\)", r"|\1|", label, flags=re.IGNORECASE)
    if match := re.fullmatch(r"([vi])\((\w+)\)(.*)", label, re.IGNORECASE):  # as SPICE writes them
        label = "".join(match.groups()) if _known_name(match[1] + match[2]) else label
    if match := re.fullmatch(r"(.+?)\s*[(\[{]([^()\[\]]*)[)\]}]", label):
        return match[1], match[2].strip(" ,;")
    for match in re.finditer(r"\s+in\s+|\s*[/,_ -]\s*", label):
        if unit_of(label[match.end() :]) and _known_name(label[: match.start()].strip("|")):
            # In V_S or I_S the last letter is a terminal, not a unit.
            return (label, "") if _known_name(label) else (label[: match.start()], label[match.end() :])
    return label, ""


def _known_name(label: str) -> str | None:
    letters = re.sub(r"[\W_]", "", label.lower())
    letters = re.sub(r"^(?:measured|meas)|(?:measured|meas)$|(?<=\w\w)\d+$", "", letters)
    if letters == "vsb":
        return "v_sb"
    return next((name for name, pattern in _NAMES.items() if re.fullmatch(pattern, letters)), None)
