"""The convolutional likelihood of each trace's facies, with the elastic properties integrated out.

A trace is the forward operator applied to its facies' means, plus a Gaussian error. That holds the noise,
the rock's scatter within a facies, the places of boundaries within cells, and the rock around the window.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve, toeplitz

from rpi_engine.grid.columns import Columns
from rpi_engine.grid.cutting import Cut, Slabs
from rpi_engine.methods.markov_field.rock_posterior import RockPosterior
from rpi_engine.methods.markov_field.sampler import Evidence
from rpi_engine.methods.markov_field.seismic_posterior import SeismicPosterior
from rpi_engine.seismic.forward import ForwardOperator, covering_slabs
from rpi_engine.seismic.linear_inversion import ElasticPrior
from rpi_engine.seismic.observation import binned_levels, scaled_noise
from rpi_engine.seismic.upscaling import FINE_STEPS
from rpi_engine.statistics.markov import MarkovChain
from rpi_hooks import Array, Block, Observation

# A boundary is anywhere between two cells' middles, so on average an eighth of each cell is the other's.
_NEIGHBOUR_SHARE = 1 / 8
_BOUNDARY_CORRELATION = 0.3  # between those two cells' departures from that average
_BURIAL_STEPS = 400


@dataclass(frozen=True)
class Slab:
    """Traces with one length of column, of seismic around it and one noise level. They share matrices."""

    traces: Array
    seismic: Array  # (stacks, traces, samples)
    background: Array  # (3, traces, samples and margins)
    operator: ForwardOperator
    noise_level: Array  # (stacks,)
    column: slice  # the lattice's cells among the modelled ones

    @property
    def length(self) -> int:
        return int(self.column.stop - self.column.start)


def cut_slabs(problem: Observation, block: Block, lattice: Columns) -> list[Slab]:
    margin, columns = covering_slabs(problem).margin, lattice.cut
    choices = np.array([0, margin // 2, margin])
    room = np.stack([columns.first, problem.twt.size - columns.first - lattice.length])
    above, below = choices[np.searchsorted(choices, room, side="right") - 1]
    keys = np.column_stack([lattice.length, above, below, binned_levels(block)[columns.traces]])
    kinds, group = np.unique(keys, axis=0, return_inverse=True)
    slabs = []
    for index, kind in enumerate(kinds):
        traces, (length, up, down) = np.flatnonzero(group == index), kind[:3].astype(int).tolist()
        cut = Cut(columns.traces[traces], columns.first[traces] - up, up + length + down, columns.shape)
        operator = ForwardOperator.of(problem, Slabs(cut.samples, margin), int(np.median(cut.first)))
        seismic, background = cut.take(block.seismic), cut.take(block.background, margin)
        slabs.append(
            Slab(traces, seismic, background, operator, kind[3:], slice(up + margin, up + margin + length))
        )
    return slabs


def boundary_covariance(fine_chain: MarkovChain, regimes: Array, rng: np.random.Generator) -> Array:
    """(facies, facies): of a cell's shares of the facies, given those at its middle and its neighbours'."""
    fine, count = np.repeat(regimes, FINE_STEPS, axis=1), fine_chain.proportions.shape[1]
    facies = fine_chain.sample(fine, np.ones((*fine.shape, count)), rng.random((len(fine), 1, fine.shape[1])))
    present = np.eye(count)[facies.reshape(*regimes.shape, FINE_STEPS)]
    # The mean of the samples around the middle one, with half of each that lies on the cell's edge.
    edges = np.roll(present[:, :, 0], -1, axis=1) - present[:, :, 0]
    shares = present.mean(axis=2) + edges / (2 * FINE_STEPS)
    error = shares - _blending(regimes.shape[1]) @ present[:, :, FINE_STEPS // 2]
    error = error[(regimes >= 0) & (np.roll(regimes, 1, axis=1) >= 0) & (np.roll(regimes, -1, axis=1) >= 0)]
    return np.asarray(error.T @ error / max(len(error), 1))


def _blending(length: int) -> Array:
    sides = _NEIGHBOUR_SHARE * (np.eye(length, k=1) + np.eye(length, k=-1))
    return np.asarray(sides + np.diag(1 - sides.sum(axis=1)))


@dataclass(frozen=True)
class Globals:
    """All that the wells say of the likelihood."""

    rocks: RockPosterior
    seismic: SeismicPosterior
    boundaries: Array  # see `boundary_covariance`
    surroundings: ElasticPrior  # of the rock above and below the window, about the background


class Conditional(NamedTuple):
    """The likelihood for one draw of the global parameters, and the rock given the facies and the seismic.

    Full vectors hold ln Ip, ln Is and ln density, less `Likelihood.centre`, and the properties.
    """

    means: Array  # (rocks, facies, full)
    precision: Array  # (groups, 3 × cells, 3 × cells)
    gradient_at_zero: Array  # (traces, 3 × cells): the gradient where all the means are zero
    gain: Array  # like `precision`: from the gradient to the mean elastic residual at each cell's middle
    response: Array  # (groups, cells, facies, full, 3): from that residual to each facies' own
    covariance: Array  # (groups, cells, facies, full, full)


class _Geometry(NamedTuple):
    """What a slab's likelihood has in common under every draw."""

    traces: Array
    seismic: Array
    outer_signal: Array  # (traces, data): what the background around the column reflects
    outer_covariance: Array
    operator: Array  # (data, cells × 3), of the column alone
    noise_level: Array


class Likelihood:
    def __init__(self, known: Globals, slabs: list[Slab], zone: Array, burial: Array) -> None:
        """`zone` and `burial` (m) are of the lattice's cells."""
        self.known = known
        self._burials = np.linspace(burial.min(), burial.max() + 1e-3, _BURIAL_STEPS)
        step = np.rint((burial - self._burials[0]) / (self._burials[1] - self._burials[0]))
        self.rock = (zone.astype(np.int32) * _BURIAL_STEPS + step).astype(np.int32)
        # Single precision holds the small differences that matter only once the common level is gone.
        self.centre = known.rocks.means(0, self._burials)[..., :3].mean(axis=(0, 1, 2))
        self.group = np.zeros(len(zone), np.int32)
        self._geometries = [self._geometry(slab) for slab in slabs]
        for index, slab in enumerate(slabs):
            self.group[slab.traces] = index

    def _geometry(self, slab: Slab) -> _Geometry:
        modelled, matrix, prior = slab.operator.cells, slab.operator.dense(), self.known.surroundings
        outside = np.ones(modelled, bool)
        outside[slab.column] = False
        signal = slab.operator.forward((slab.background - self.centre[:, None, None]) * outside)
        outer = matrix * np.tile(outside, 3)
        covariance = outer @ np.kron(prior.covariance, prior.correlation(modelled)) @ outer.T
        inner = matrix.reshape(-1, 3, modelled)[..., slab.column].mT.reshape(len(matrix), -1)
        seismic, signal = (np.hstack(list(stacks), dtype=np.float32) for stacks in (slab.seismic, signal))
        return _Geometry(slab.traces, seismic, signal, covariance, inner, slab.noise_level)

    def means(self, draw: int) -> Array:
        """`Conditional.means`, which cost far less than the rest of it."""
        means = self.known.rocks.means(draw, self._burials)
        means = means.reshape(-1, *means.shape[2:]) - np.pad(self.centre, (0, means.shape[-1] - 3))
        return np.ascontiguousarray(means, np.float32)

    def given(self, draw: int) -> Conditional:
        rocks, scale, means = self.known.rocks, float(self.known.seismic.scale[draw]), self.means(draw)
        rows = means[self.rock[:: max(len(self.rock) // 50, 1)].ravel(), :, :3]
        boundaries = np.mean(rows.mT @ self.known.boundaries @ rows, axis=0)
        within, noise = rocks.covariance[draw], self.known.seismic.noise(draw)

        (traces, cells), groups = self.rock.shape, len(self._geometries)
        precision, gain = np.zeros((2, groups, 3 * cells, 3 * cells), np.float32)
        gradient_at_zero = np.zeros((traces, 3 * cells), np.float32)
        remaining = np.tile(within, (groups, cells, 1, 1))
        fine = (np.arange(FINE_STEPS) + 0.5) / FINE_STEPS - 0.5
        lag = np.arange(cells)
        of_cells = toeplitz(
            rocks.correlation(lag[:, None] + np.subtract.outer(fine, fine).ravel()).mean(axis=1)
        )
        to_middle = fine - fine[FINE_STEPS // 2]
        with_middles = toeplitz(
            rocks.correlation(lag[:, None] + np.append(to_middle, -to_middle)).mean(axis=1)
        )
        of_boundaries = toeplitz((lag == 0) + _BOUNDARY_CORRELATION * (lag == 1))
        scatter = np.kron(of_cells, within) + np.kron(of_boundaries, boundaries)

        for index, geometry in enumerate(self._geometries):
            operator, size = scale * geometry.operator, geometry.operator.shape[1]
            length, column = size // 3, np.s_[:size, :size]
            error = operator @ scatter[column] @ operator.T + scale**2 * geometry.outer_covariance
            error += scaled_noise(noise, geometry.noise_level).covariance(len(operator) // len(noise.power))
            weighted = cho_solve(cho_factor(error, check_finite=False), operator, check_finite=False)
            information, blending = operator.T @ weighted, np.kron(_blending(length), np.eye(3))
            precision[index][column] = blending @ information @ blending
            data = geometry.seismic - np.float32(scale) * geometry.outer_signal
            gradient_at_zero[geometry.traces, :size] = data @ (weighted @ blending).astype(np.float32)
            middles = with_middles[:length, :length]
            gain[index][column] = np.kron(np.linalg.solve(_blending(length), middles), within)
            cross = np.kron(middles, within)
            explained = (cross @ information).reshape(length, 3, size) @ cross.reshape(length, 3, size).mT
            remaining[index, :length] -= explained

        # What the seismic adds to the pooled scatter is a likelihood, which then meets each facies' own.
        inverse, by_facies = np.linalg.inv(remaining)[:, :, None], rocks.facies_covariance
        added = inverse - np.linalg.inv(within)
        weight = by_facies[:, :, :3] @ np.linalg.inv(np.eye(3) + added @ by_facies[:, :3, :3])
        covariance = by_facies - weight @ added @ by_facies[:, :3]
        response, covariance = (np.ascontiguousarray(v, np.float32) for v in (weight @ inverse, covariance))
        return Conditional(means, precision, gradient_at_zero, gain, response, covariance)

    def _by_group(self, vectors: Array, matrices: Array) -> Array:
        if len(matrices) == 1:
            return np.asarray(vectors @ matrices[0])
        product = np.empty_like(vectors)
        for geometry, matrix in zip(self._geometries, matrices, strict=True):
            product[geometry.traces] = vectors[geometry.traces] @ matrix
        return product

    def evidence(self, given: Conditional, state: Array, weight: float) -> Evidence:
        """For these facies, with the likelihood raised to the power `weight`."""
        means = np.ascontiguousarray(given.means[..., :3])
        present = np.take(means.reshape(-1, 3), self.rock * means.shape[1] + state, axis=0)
        gradient = given.gradient_at_zero - self._by_group(present.reshape(len(state), -1), given.precision)
        power = np.float32(weight)
        return Evidence(means, self.rock, power * given.precision, self.group, power * gradient)

    def residual(self, given: Conditional, evidence: Evidence, weight: float) -> Array:
        """(traces, cells, 3): the mean of the pooled elastic residual, given the present facies."""
        return self._by_group(evidence.gradient, given.gain / np.float32(weight)).reshape(*self.rock.shape, 3)
