"""The flag for seismic that the prior's rock cannot make.

The network can only answer with rock of the prior. Where the seismic needs something else, the answer
does not reproduce it, and a linear inversion of what is left over finds impedances that are still missing.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import correlate1d

from rpi_engine.methods.learned.features import Cells
from rpi_engine.seismic.modes import product
from rpi_engine.seismic.upscaling import boxcar
from rpi_hooks import Array

FALSE_ALARMS = 0.002  # the share of the pseudo-wells' cells that are flagged


@dataclass(frozen=True)
class OutlierDetector:
    whitening: Array  # (2, 2), of the missing ln Ip and ln Is
    running: Array  # (samples, samples): a running mean, which bridges the zero crossings of an event
    level: float  # the energy that is flagged

    @classmethod
    def fit(cls, missing: Array, cells: Cells, length: float) -> "OutlierDetector":
        """From pseudo-wells. `missing` is (traces, 2, samples), and `length` is in samples."""
        covariance = np.cov(missing[cells.row, :, cells.sample].T)
        # One stack sees one mixture of the two impedances, and so leaves a direction without variance.
        covariance += 1e-3 * np.trace(covariance) * np.eye(2)
        whitening = np.linalg.inv(np.linalg.cholesky(covariance)).astype(np.float32)
        running = correlate1d(np.eye(missing.shape[2], dtype=np.float32), boxcar(length), mode="nearest")
        plain = cls(whitening, running, 1.0)
        return cls(whitening, running, float(np.quantile(plain._energy(missing, cells), 1 - FALSE_ALARMS)))

    def _energy(self, missing: Array, cells: Cells) -> Array:
        (a, _), (b, c) = self.whitening
        squares = (a * missing[:, 0]) ** 2 + (b * missing[:, 0] + c * missing[:, 1]) ** 2
        squares /= self.level
        return np.asarray(product(squares, self.running).take(cells.row * squares.shape[1] + cells.sample))

    def unexplained(self, missing: Array, cells: Cells) -> Array:
        """(cells,), from 0 to 1, and above 0.5 where the cell is flagged."""
        odds = np.square(np.square(np.minimum(self._energy(missing, cells), 1e4)))
        return np.asarray(odds / (1 + odds))
