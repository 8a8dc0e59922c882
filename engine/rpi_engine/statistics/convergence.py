"""Whether chains agree, and how many independent draws they are worth (Gelman et al., 2013, chapter 11)."""

from typing import NamedTuple

import numpy as np

from rpi_hooks import Array

R_HAT_LIMIT = 1.1
CELL_SHARES = np.linspace(0, 0.995, 100)
_DISAGREEING_CELLS = 0.05
_UNCERTAIN = 0.1  # a cell counts if its draws differ from each other at least this often


def _variances(series: Array) -> tuple[Array, float, float]:
    """The chains cut in halves, the variance within those, and the pooled variance."""
    half = series.shape[1] // 2
    halves = np.concatenate([series[:, :half], series[:, -half:]])
    within = float(halves.var(axis=1, ddof=1).mean())
    return halves, within, within * (half - 1) / half + float(halves.mean(axis=1).var(ddof=1))


def r_hat(series: Array) -> float:
    """The split R-hat of (chains, draws). It is large, yet finite, for chains that are stuck apart."""
    _, within, pooled = _variances(series)
    return 1.0 if pooled < 1e-20 else float(np.sqrt(pooled / max(within, 1e-6 * pooled)))


def effective_size(series: Array) -> float:
    """Of (chains, draws), from the autocorrelation summed while pairs of lags stay positive."""
    halves, within, pooled = _variances(series)
    if pooled < 1e-20:
        return float(series.size)
    length = halves.shape[1]
    power = np.abs(np.fft.rfft(halves - halves.mean(axis=1, keepdims=True), 2 * length)) ** 2
    correlation = 1 - (within - np.fft.irfft(power.mean(axis=0))[:length] / (length - 1)) / pooled
    pairs = correlation[: length // 2 * 2].reshape(-1, 2).sum(axis=1)
    pairs = np.minimum.accumulate(np.maximum(pairs, 0))
    return float(halves.size / max(2 * pairs.sum() - 1, 1))


class CellAgreement(NamedTuple):
    """Over the cells whose facies is in doubt."""

    r_hat: Array  # of each such cell
    effective_size: float  # of a typical one

    @property
    def disagreeing(self) -> float:
        return float(np.mean(self.r_hat > R_HAT_LIMIT)) if self.r_hat.size else 0.0


class Agreement(NamedTuple):
    proportions: Array  # (facies, chains, kept sweeps)
    cells: CellAgreement

    @property
    def r_hat(self) -> Array:
        return np.array([r_hat(series) for series in self.proportions])

    @property
    def is_reached(self) -> bool:
        return chains_agree(self.r_hat, self.cells.disagreeing)

    def figures(self) -> dict[str, Array]:
        """Arrays whose shapes do not depend on the cells, so that those of several tiles can be averaged."""
        return {
            "r_hat": self.r_hat,
            "effective_size": np.array([effective_size(series) for series in self.proportions]),
            "disagreeing": np.array(self.cells.disagreeing),
            "cell_effective_size": np.array(self.cells.effective_size),
            "cell_r_hat": np.quantile(self.cells.r_hat if self.cells.r_hat.size else [1.0], CELL_SHARES),
        }


def chains_agree(r_hats: Array, disagreeing: float) -> bool:
    """From the R-hat of each proportion, and the share of the uncertain cells in which it is too high."""
    return bool(r_hats.max() <= R_HAT_LIMIT and disagreeing <= _DISAGREEING_CELLS)


def cell_agreement(counts: Array) -> CellAgreement:
    """From how often each chain had each facies in each cell: (chains, cells, facies)."""
    draws = float(counts[0, 0].sum())
    mean = counts.mean(axis=0, dtype=np.float32) / draws
    total = 1 - np.sum(mean**2, axis=1)
    doubtful = total > _UNCERTAIN
    if not doubtful.any():
        return CellAgreement(np.empty(0), draws * len(counts))
    mean, total = mean[doubtful], total[doubtful]
    spread = np.sum([np.sum((one[doubtful] / draws - mean) ** 2, axis=1) for one in counts], axis=0)
    within, between = total - spread / len(counts), spread / (len(counts) - 1)
    size = len(counts) * min(total.sum() / max(between.sum(), 1e-12), draws)
    return CellAgreement(np.sqrt(1 + between / np.maximum(within, 1e-3)), float(size))
