"""The built-in ensemble optimizers."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve

from rpi_engine.compiled import compiled
from rpi_hooks import Array
from rpi_hooks.ensembles import Ensemble, Guide

_POOLED_TRACES = 1000


@dataclass(frozen=True)
class Crossover:
    """Splices the segments that match the seismic best (Azevedo and others, 2019, section 2.4).

    They splice one guide for the whole ensemble, which then collapses onto it. Here each member
    gets its own, from its own cuts, and from parents in its own island: a part of the ensemble that never
    breeds with the rest. The islands differ wherever the seismic does not decide.
    """

    name: str = "crossover"
    island_size: int | None = 10  # None: one guide for all

    def update(self, ensemble: Ensemble, rng: np.random.Generator) -> Guide:
        members, samples = len(ensemble.values), ensemble.window.shape[1]
        if self.island_size is None:
            parents = np.arange(members)[None]
        else:
            islands = np.array_split(np.arange(members), max(members // self.island_size, 1))
            parents = np.array([np.resize(island, islands[0].size) for island in islands for _ in island])
        cuts = random_cuts(len(parents), samples, ensemble.segment_samples, rng)
        return Guide(*_splice(ensemble.values, ensemble.synthetic, ensemble.observed, parents, cuts))


def random_cuts(count: int, samples: int, length: float, rng: np.random.Generator) -> Array:
    """(count, cuts), rising from 0 to `samples` and then staying there."""
    lengths = length * rng.uniform(0.6, 1.4, (count, int(samples / (0.6 * length)) + 2))
    lengths[:, 0] *= rng.uniform(0.5, 1.3, count)
    cuts = np.rint(np.cumulative_sum(lengths, axis=1, include_initial=True)).astype(int)
    # A stub at the end would match by chance.
    cuts[:, 1:] = np.where(cuts[:, 1:] > samples - length / 2, samples, cuts[:, 1:])
    return np.asarray(cuts)


@compiled
def _splice(
    values: Array, synthetic: Array, observed: Array, parents: Array, cuts: Array
) -> tuple[Array, Array]:
    members, properties, traces, samples = values.shape
    spliced = np.empty((len(parents), properties, traces, samples), np.float32)
    local = np.empty((len(parents), traces, samples), np.float32)
    # Running sums of the numerator and denominator of 2 Σxy / (Σx² + Σy²), equation 6.
    cross, energy = np.zeros((samples + 1, members)), np.zeros((samples + 1, members))
    for trace in range(traces):
        for member in range(members):
            for k in range(samples):
                product, squares = 0.0, 0.0
                for stack in range(len(observed)):
                    x, y = observed[stack, trace, k], synthetic[member, stack, trace, k]
                    product += 2 * x * y
                    squares += x * x + y * y
                cross[k + 1, member] = cross[k, member] + product
                energy[k + 1, member] = energy[k, member] + squares
        for child in range(len(parents)):
            for segment in range(cuts.shape[1] - 1):
                start, stop = cuts[child, segment], cuts[child, segment + 1]
                if start == samples:
                    break
                best, donor = -2.0, 0
                for n in range(parents.shape[1]):
                    one = parents[child, n]
                    total = energy[stop, one] - energy[start, one]
                    similarity = (cross[stop, one] - cross[start, one]) / (total + 1e-12)
                    if similarity > best:
                        best, donor = similarity, one
                for k in range(start, stop):
                    local[child, trace, k] = min(max(best, 0.0), 1.0)
                    for name in range(properties):
                        spliced[child, name, trace, k] = values[donor, name, trace, k]
    return spliced, local


@dataclass(frozen=True)
class EnsembleSmoother:
    """Moves each member by its own misfit to the seismic, with noise added so that the members stay apart.

    The gain is a regression of the properties on the synthetic stacks, down one trace. A few dozen members
    are too few to estimate it, so it is pooled over the traces.
    """

    name: str = "ensemble_smoother"

    def update(self, ensemble: Ensemble, rng: np.random.Generator) -> Guide:
        members, _, traces, _ = ensemble.values.shape
        live = np.flatnonzero(ensemble.window.any(axis=1))
        pooled = live[:: 1 + live.size // _POOLED_TRACES]
        rock, data = (_anomalies(cube[:, :, pooled]) for cube in (ensemble.values, ensemble.synthetic))
        # The data are used at every iteration, so each use must count for that much less.
        noise = max(ensemble.iterations - 1, 1) * ensemble.noise_covariance
        noise = noise + 1e-3 * np.diag(np.diag(noise))
        freedom = (members - 1) * pooled.size
        gain = solve(data.T @ data / freedom + noise, data.T @ rock / freedom, assume_a="pos").astype(
            np.float32
        )
        factor = np.linalg.cholesky(noise).astype(np.float32)
        moved = np.empty_like(ensemble.values)
        # What all the members agree on, such as brine below a contact, is not the seismic's to move.
        varies = np.ptp(ensemble.values, axis=0) > 0
        seen = np.tile(ensemble.window, len(ensemble.observed))
        for member, values, synthetic in zip(moved, ensemble.values, ensemble.synthetic, strict=True):
            misfit = _by_trace(ensemble.observed - synthetic)
            misfit += rng.standard_normal(misfit.shape, np.float32) @ factor.T * seen
            member[:] = values + (misfit @ gain).reshape(traces, len(values), -1).transpose(1, 0, 2)
            for new, old, cells in zip(member, values, varies, strict=True):
                new[cells], new[~cells] = _rank_for_rank(new[cells], old[cells]), old[~cells]
        return Guide(moved, np.ones((1, *ensemble.window.shape), np.float32))


def _rank_for_rank(values: Array, histogram: Array) -> Array:
    """A linear update knows no bound and no spike, so it only decides which cell gets which value."""
    ranked = np.empty_like(values)
    ranked[values.argsort()] = np.sort(histogram)
    return ranked


def _by_trace(cube: Array) -> Array:
    """(..., kinds, traces, samples) as rows of one trace each."""
    return np.swapaxes(cube, -3, -2).reshape(-1, cube.shape[-3] * cube.shape[-1])


def _anomalies(cube: Array) -> Array:
    return _by_trace(cube - cube.mean(axis=0)).astype(float)
