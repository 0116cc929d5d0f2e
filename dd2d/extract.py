"""Parameters from simulated or measured curves: the methods of `dd2d extract`.

A curve is a file, a `Log`, a mapping of columns named as a log's, or a pair of arrays (gate voltage, current or
capacitance). Options are keywords, named as the command's flags. Each method returns an `Extraction`, or raises
`dd2d.InputError` with the reason why the data cannot give one.
"""

from dd2d.extraction.degradation import midgap, nss
from dd2d.extraction.degradation_drain import gamma, knee
from dd2d.extraction.result import Extraction
from dd2d.extraction.strong_inversion import y_function
from dd2d.studies.fit import fit

__all__ = [
    "Extraction",
    "fit",
    "gamma",
    "knee",
    "midgap",
    "nss",
    "y_function",
]
