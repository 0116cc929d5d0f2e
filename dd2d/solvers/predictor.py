"""A first guess at the next bias, from the states already solved along the same line."""

import numpy as np

from dd2d._arrays import Floats


class Predictor:
    def __init__(self, bias: Floats, state: Floats, points: int = 6) -> None:
        self._points = points
        self._biases = [bias]
        self._states = [state]

    def add(self, bias: Floats, state: Floats) -> None:
        keep = self._points - 1 if self._continues(bias) else 1
        self._biases = [bias, *self._biases[:keep]]
        self._states = [state, *self._states[:keep]]

    def _continues(self, bias: Floats) -> bool:
        if len(self._biases) < 2:
            return False
        before, ahead = self._biases[0] - self._biases[1], bias - self._biases[0]
        lengths = float(np.linalg.norm(before)), float(np.linalg.norm(ahead))
        return bool(before @ ahead > (1 - 1e-12) * lengths[0] * lengths[1]) and lengths[1] < 2.5 * lengths[0]

    def extrapolate(self, bias: Floats) -> Floats | None:
        """Newton's series through the last states, or None if `bias` is off their line or too far along it."""
        if len(self._biases) < 3 or not self._continues(bias):
            return None
        distances = [float(np.linalg.norm(bias - known)) for known in self._biases]
        differences = np.array(self._states)
        guess: Floats = differences[0].copy()
        factor, last_size = 1.0, np.full(len(guess), np.inf)
        for order in range(1, len(distances)):
            spans = np.subtract(distances[order:], distances[:-order])
            differences = (differences[:-1] - differences[1:]) / spans[:, None]
            factor *= distances[order - 1]
            term = differences[0] * factor
            size = np.abs(term).max()
            if size > last_size.max():
                break
            guess += term
            last_size[:] = size
        return guess if last_size[0] < 1.5 else None
