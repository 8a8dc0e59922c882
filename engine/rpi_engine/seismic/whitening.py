"""Makes the noise along a well white, so that a tie can use ordinary least squares."""

import numpy as np
from scipy.linalg import solve_triangular

from rpi_hooks import Array, Noise

# Longer logs are cut into pieces whose noise counts as independent, so the cost grows with length only.
_LONGEST_PIECE = 256  # samples


class Whitener:
    """It acts on the usable samples of all stacks, laid end to end."""

    def __init__(self, noise: Noise, usable: Array, added_white: float = 0.1) -> None:
        """`added_white`, a share of the variance, keeps a fit off weak bands, where wavelets err most."""
        stacks, samples = len(noise.power), np.flatnonzero(usable)
        self.size = stacks * samples.size
        rows = np.arange(self.size).reshape(stacks, -1)
        self._pieces = []
        for piece in np.array_split(np.arange(samples.size), -(-samples.size // _LONGEST_PIECE)):
            span = usable[samples[piece[0]] : samples[piece[-1]] + 1]
            keep = np.tile(span, stacks)
            covariance = noise.covariance(span.size)[np.ix_(keep, keep)]
            covariance += added_white * np.diag(np.diag(covariance))
            matrix = solve_triangular(np.linalg.cholesky(covariance), np.eye(len(covariance)), lower=True)
            self._pieces.append((rows[:, piece].ravel(), matrix))

    def apply(self, values: Array) -> Array:
        white = np.empty(self.size)
        for rows, matrix in self._pieces:
            white[rows] = matrix @ values[rows]
        return white

    def undo(self, white: Array) -> Array:
        values = np.empty(self.size)
        for rows, matrix in self._pieces:
            values[rows] = solve_triangular(matrix, white[rows], lower=True)
        return values
