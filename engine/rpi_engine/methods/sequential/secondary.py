"""The secondary attributes: in the cubes, along the wells, and as the wells log them."""

from collections.abc import Sequence

import numpy as np

from rpi_engine.priors.well_samples import WellSamples
from rpi_engine.seismic.impedances import ImpedanceInversion
from rpi_hooks import Array, Block, InputError, Problem

# Elastic attributes are handled as logarithms, so their units do not matter. Each in ln Ip and ln Is:
_ELASTIC = {"ip": (1, 0), "is": (0, 1), "is_over_ip": (-1, 1)}


class Secondary:
    """A cube of the user's is preferred to the study's own inversion, and the two are not mixed."""

    def __init__(self, problem: Problem, wanted: Sequence[str] | None, least_error: float) -> None:
        cubes = list(problem.sample.attributes)
        supplied = [*cubes, *(["is_over_ip"] if {"ip", "is"} <= set(cubes) else [])]
        inverted = list(_ELASTIC)[: 3 if problem.angles.size > 1 else problem.angles.size]
        if wanted is None:
            source = supplied if "ip" in supplied or not inverted else inverted
            wanted = (
                [name for name in ("ip", "is_over_ip") if name in source] if "ip" in source else cubes[:2]
            )
        if not (set(wanted) <= set(supplied) or set(wanted) <= set(inverted)):
            offers = {"seismic.attributes": supplied, "the stacks": inverted}
            raise InputError(
                f"inversion.sequential.attributes asks for {' and '.join(wanted)}, which no one source gives",
                "; or ".join(f"from {key} use {', '.join(names)}" for key, names in offers.items() if names),
            )
        self.names, self._problem = list(wanted), problem
        self._inversion = None if set(wanted) <= set(supplied) else ImpedanceInversion(problem)
        self._mixing = np.array([_ELASTIC.get(name, (0, 0)) for name in wanted], np.float32)
        # The covariance of the true attributes about the cubes' values is at least this.
        self.error: Array = (
            np.diag(least_error**2 * self._mixing.any(axis=1))
            if self._inversion is None
            else self._mixing @ self._inversion.covariance @ self._mixing.T
        )

    @property
    def source(self) -> str:
        return "seismic.attributes" if self._inversion is None else "elastic inversion"

    def in_units(self, values: Array) -> Array:
        """Values of the first attribute, as its cube holds them."""
        return np.exp(values) if self.names[0] in _ELASTIC else values

    def cubes(self, block: Block) -> Array:
        """(attributes, ..., twt); NaN where there is no usable value."""
        if self._inversion is not None:
            return np.tensordot(self._mixing, self._inversion.log_impedances(block), 1)

        def cube(name: str) -> Array:
            if name not in block.attributes:
                return np.asarray(cube("is") - cube("ip"))
            return _logarithm(block.attributes[name]) if name in _ELASTIC else block.attributes[name]

        cubes = np.array([cube(name) for name in self.names], np.float32)
        return np.where(np.isfinite(cubes) & block.window.any(axis=-1, keepdims=True), cubes, np.nan)

    def along(self, samples: WellSamples) -> Array:
        """(samples, attributes): the cubes' values where the wells are."""
        at_wells = np.full((len(samples), len(self.names)), np.nan)
        for trace in np.unique(samples.trace):
            i, j = divmod(int(trace), self._problem.survey_shape[1])
            cubes = self.cubes(self._problem.read(slice(i, i + 1), slice(j, j + 1)))[:, 0, 0]
            here, known = samples.trace == trace, np.isfinite(cubes).all(axis=0)
            if known.any():
                twt = self._problem.twt
                near = np.interp(samples.twt[here], twt, known * 1.0) >= 0.5
                values = [np.interp(samples.twt[here], twt[known], cube[known]) for cube in cubes]
                at_wells[here] = np.where(near, values, np.nan).T
        return at_wells

    def logged(self, samples: WellSamples) -> Array:
        """(samples, attributes): the same quantities at log scale; NaN where no log gives them."""
        curves = samples.curves
        ip, is_ = (_logarithm(curves[velocity] * curves["density"]) for velocity in ("vp", "logged_vs"))
        derived = {"ip": ip, "is": is_, "is_over_ip": is_ - ip}
        columns = []
        for name in self.names:
            log = curves.get(name, np.full(len(samples), np.nan))
            if name in derived:
                # An impedance curve may be in any unit, so it is never joined to a derived one.
                log = max(derived[name], _logarithm(log), key=lambda values: int(np.isfinite(values).sum()))
            columns.append(log)
        return np.column_stack(columns)


def _logarithm(values: Array) -> Array:
    return np.asarray(np.log(np.where(values > 0, values, np.nan)))
