"""GMRES, for an operator that is already close to the identity."""

from collections.abc import Callable

import numpy as np

from dd2d._arrays import Floats


def gmres(apply: Callable[[Floats], Floats], rhs: Floats, tolerance: float, most: int) -> tuple[Floats, float, int]:
    """The solution, its residual, and the number of products used. It stops at `tolerance`, or after `most`.

    Residuals are relative in the entries of `rhs` above 1, and absolute in the rest. SciPy's GMRES has no such
    weights, and costs more than the products do on a small device.
    """
    scale = np.maximum(np.abs(rhs), 1.0)
    basis, hessenberg = np.empty((most + 1, len(rhs))), np.zeros((most + 1, most))
    size = float(np.linalg.norm(start := rhs / scale))
    if size == 0:
        return rhs, 0.0, 0
    basis[0] = start / size
    # The direction that the Hessenberg matrix cannot reach. Its first entry is the relative residual.
    unreached = np.ones(1)
    for count in range(1, most + 1):
        vector, known = apply(basis[count - 1] * scale) / scale, basis[:count]
        overlaps = known @ vector
        vector -= overlaps @ known
        again = known @ vector
        vector -= again @ known
        overlaps += again
        length = np.sqrt(vector @ vector)
        if not np.isfinite(length):
            break
        hessenberg[:count, count - 1], hessenberg[count, count - 1] = overlaps, length
        unreached = np.append(unreached * length, -(unreached @ overlaps))
        unreached /= np.sqrt(unreached @ unreached)
        if abs(unreached[0]) * size <= tolerance or count == most:
            residual = unreached[:count] * unreached[0]
            weights = np.linalg.lstsq(hessenberg[:count, :count], np.eye(count)[0] - residual, rcond=1e-15)[0]
            return size * scale * (weights @ known), abs(unreached[0]) * size, count
        basis[count] = vector / length
    return rhs, np.inf, most
