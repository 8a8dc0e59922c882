"""Seismic attributes for geostatistics: the study's own elastic inversion, and a patch to measure them on."""

from functools import partial

import numpy as np

from rpi_engine.grid.lattice import Lattice
from rpi_engine.seismic.forward import ForwardOperator, covering_slabs
from rpi_engine.seismic.linear_inversion import LinearPosterior, fit_elastic_prior
from rpi_engine.seismic.observation import ByNoiseLevel
from rpi_hooks import Array, Block, Grid, Problem

_PATCH_CELLS = 1_000_000
_TRACES_AT_ONCE = 2048


class ImpedanceInversion:
    """The linearized inversion's ln Ip and ln Is, and what it leaves unknown of them."""

    def __init__(self, problem: Problem) -> None:
        self._slabs = slabs = covering_slabs(problem)
        prior = fit_elastic_prior(problem.background_errors)
        self._posteriors = ByNoiseLevel(
            problem.noise, partial(LinearPosterior, ForwardOperator.of(problem, slabs), prior)
        )
        self.covariance: Array = self._posteriors.at_wells.covariance[slabs.samples // 2, :2, :2]

    def log_impedances(self, block: Block) -> Array:
        """(2, ..., twt). NaN far from the window, and in dead traces."""
        whole = self._slabs.cut(block.window)
        seismic, background = (np.ascontiguousarray(cubes) for cubes in (block.seismic, block.background))
        means = np.full((2, whole.traces.size, whole.samples), np.nan, np.float32)
        for posterior, traces in self._posteriors.batches(block, _TRACES_AT_ONCE):
            cut = whole.only(traces)
            means[:, traces] = posterior.mean(cut.take(seismic), cut.take(background, self._slabs.margin))[:2]
        return whole.paste(means.reshape(2, -1), np.ones(means.shape[1:], bool), np.nan)


def typical_patch(problem: Grid) -> tuple[Block, Lattice]:
    """As much of the survey as a lateral variogram needs, whatever region is to be inverted."""
    shape = np.array(problem.survey_shape)
    traces = max(_PATCH_CELLS // problem.twt.size, 32 * 32)
    short = min(shape.min(), int(np.sqrt(traces)))
    size = np.where(np.arange(2) == shape.argmin(), short, min(shape.max(), traces // short))
    live = np.column_stack(np.divmod(problem.sample.trace, shape[1]))
    centre = live[np.abs(live - np.median(live, axis=0)).sum(axis=1).argmin()]
    start = np.clip(centre - size // 2, 0, shape - size)
    block = problem.read(*(slice(int(a), int(a + n)) for a, n in zip(start, size, strict=True)))
    return block, Lattice(block.window, block.age, block.x, block.y, problem.sample_interval)
