"""Seismic attributes for geostatistics: the study's own elastic inversion, and a patch to measure them on."""

import numpy as np

from rpi_engine.grid.lattice import Lattice
from rpi_engine.methods.bayesian.elastic import Slabs
from rpi_engine.seismic.linear_inversion import LinearInversion, fit_elastic_prior
from rpi_engine.seismic.reflectivity import forward_operator, linear_weights
from rpi_hooks import Array, Block, Problem

_PATCH_CELLS = 1_000_000
_TRACES_AT_ONCE = 2048


class ImpedanceInversion:
    """The linearized inversion's ln Ip and ln Is, and what it leaves unknown of them."""

    def __init__(self, problem: Problem) -> None:
        self._slabs = slabs = Slabs.covering(problem)
        modelled = slabs.samples + 2 * slabs.margin
        time = problem.sample_interval * np.arange(modelled)
        self._inner = slice(slabs.margin, slabs.margin + slabs.samples)
        weights = linear_weights(problem.angles, problem.vs_over_vp)
        prior = fit_elastic_prior(problem.background_errors)
        self._inversion = LinearInversion(
            forward_operator(problem.wavelets, weights, time[self._inner], time),
            np.kron(prior.covariance, prior.correlation(modelled)),
            problem.noise.covariance(slabs.samples),
        )
        middle = modelled // 2 + modelled * np.arange(2)
        self.covariance: Array = self._inversion.covariance[np.ix_(middle, middle)]

    def log_impedances(self, block: Block) -> Array:
        """(2, ..., twt). NaN far from the window, and in dead traces."""
        length = block.window.shape[-1]
        window = block.window.reshape(-1, length)
        seismic, background = (cube.reshape(-1, *window.shape) for cube in (block.seismic, block.background))
        found = np.full((2, *window.shape), np.nan, np.float32)
        live = np.flatnonzero(window.any(axis=1))
        for start in range(0, live.size, _TRACES_AT_ONCE):
            traces = live[start : start + _TRACES_AT_ONCE]
            cells = self._slabs.cells(window[traces])
            data, prior = (
                values.transpose(1, 0, 2).reshape(traces.size, -1).astype(float)
                for values in (
                    seismic[:, traces[:, None], cells],
                    self._slabs.modelled(background[:, traces], cells),
                )
            )
            mean = self._inversion.mean(data, prior).reshape(traces.size, 3, -1)
            found[:, traces[:, None], cells] = mean[:, :2, self._inner].transpose(1, 0, 2)
        return found.reshape(2, *block.window.shape)


def typical_patch(problem: Problem) -> tuple[Block, Lattice]:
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
