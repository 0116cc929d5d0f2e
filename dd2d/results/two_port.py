"""The columns that a small-signal point adds to a log, and Touchstone files."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import product

import numpy as np

from dd2d._arrays import Floats

Ports = tuple[int, int]  # the input's and the output's index among the electrodes


def ambiguous_pair(names: Sequence[str]) -> str | None:
    """The end of a column's name that two pairs would share, as (a_b, c) and (a, b_c) do."""
    counts = Counter(f"{a}_{b}" for a, b in product(names, repeat=2))
    return next((pair for pair, count in counts.items() if count > 1), None)


def admittance_columns(names: Sequence[str], admittance: Floats, omega: float, ports: Ports | None) -> dict[str, float]:
    pairs = list(product(range(len(names)), repeat=2))
    g, c = admittance.real, admittance.imag / omega
    row = {f"{kind}_{names[a]}_{names[b]}": part[a, b] for kind, part in (("c", c), ("g", g)) for a, b in pairs}
    if ports:
        gate, drain = ports
        gm, gd = g[drain, gate], g[drain, drain]
        row |= {"gm": gm, "gd": gd, "cgd": -c[gate, drain]}
        if "source" in names:
            row["cgs"] = -c[gate, names.index("source")]
        row |= {"gain": _ratio(gm, gd), "ft": _ratio(abs(gm), 2 * np.pi * c[gate, gate])}
    return {name: float(value) for name, value in row.items()}


def noise_columns(names: Sequence[str], admittance: Floats, spectra: Floats, ports: Ports | None) -> dict[str, float]:
    row = _spectra("si", names, spectra)
    if ports:
        (y11, y12), (y21, y22) = admittance[np.ix_(ports, ports)]
        with np.errstate(all="ignore"):
            impedance = np.array([[y22, -y12], [-y21, y11]]) / (y11 * y22 - y12 * y21)
            open_circuit = impedance @ spectra[np.ix_(ports, ports)] @ impedance.conj().T
        row |= _spectra("sv", [names[port] for port in ports], open_circuit)
        row["sv_input"] = _ratio(spectra[ports[1], ports[1]].real, abs(y21) ** 2)
    return row


def _spectra(prefix: str, names: Sequence[str], matrix: Floats) -> dict[str, float]:
    row = {}
    for a, b in product(range(len(names)), repeat=2):
        row[f"{prefix}_{names[a]}_{names[b]}"] = float(matrix[a, b].real)
        if a != b:
            row[f"{prefix}_{names[a]}_{names[b]}_im"] = float(matrix[a, b].imag)
    return row


def _ratio(top: float, bottom: float) -> float:
    return float(top) / float(bottom) if bottom else np.nan


def touchstone_text(frequencies: Sequence[float], admittances: Sequence[Floats], impedance: float, note: str) -> str:
    """Version 1 of the format, for 2 x 2 admittances in S and ports of `impedance` ohm."""
    lines = [f"! {note.encode('ascii', 'backslashreplace').decode()}", f"# HZ S RI R {impedance:.12g}"]
    for frequency, admittance in sorted(zip(frequencies, admittances, strict=True), key=lambda row: row[0]):
        scattering = np.linalg.solve(np.eye(2) + impedance * admittance, np.eye(2) - impedance * admittance)
        parts = [part for entry in scattering.T.ravel() for part in (entry.real, entry.imag)]
        lines.append(" ".join(f"{number:.14e}" for number in (frequency, *parts)))
    return "\n".join(lines) + "\n"
