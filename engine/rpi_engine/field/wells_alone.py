"""What the other wells say of a well with no help from the seismic's amplitudes: the mark to beat."""

from collections.abc import Mapping, Sequence

import numpy as np

from rpi_engine.field.prior import FieldPrior
from rpi_engine.field.unknowns import without_seismic
from rpi_engine.priors.facies import fit_facies_prior
from rpi_engine.priors.fine_logs import fine_logs
from rpi_hooks import PROPERTIES, Array, InputError, Problem, Well

_NEAR_SHARE = 1 / 3  # of the weight, for the same layer in the nearest wells; the rest is the zone's
_LAYER_WIDTH = 1.5  # seismic samples: the standard deviation of "the same layer"
_MOST_SAMPLES = 4000  # of the other wells' logs


def wells_alone(problem: Problem, x: float, y: float, cells: Mapping[str, Array]) -> dict[str, Array]:
    """Each cell's distribution is the other wells' log samples, weighted.

    The cells lie near (x, y), and have a zone, age, twt, depth and compartment. The names are a result's.
    """
    zone, age = cells["zone"], cells["age"]
    wells = [well for well in problem.wells if well.has_time]
    logs = _samples(wells)

    broad = (logs["zone"] == zone[:, None]) + 1e-6
    near = np.exp(-0.5 * ((logs["age"] - age[:, None]) / (_LAYER_WIDTH * problem.sample_interval)) ** 2)
    near = (near + 1e-6) * broad / (1 + (logs["x"] - x) ** 2 + (logs["y"] - y) ** 2)
    predicted = {}
    if (logs["facies"] >= 0).any():
        # The methods' own prior, contacts included, so that they get no credit for what the wells knew.
        prior = FieldPrior(fit_facies_prior(problem, fine_logs(problem)), without_seismic(problem))
        proportions, own = (_proportions(prior, each) for each in (cells, logs))
        member = logs["facies"][:, None] == np.arange(len(problem.facies))
        broad *= (proportions / np.maximum(broad @ member, 1e-300)) @ member.T
        # Across a contact a near well's fluid says nothing: a facies counts as far as it is likely here.
        near *= np.minimum(proportions @ member.T / np.maximum((own * member).sum(axis=1), 1e-6), 1)
        layer = _normalised(_normalised(near) @ member + 1e-9 * proportions)
        predicted["probability"] = (_NEAR_SHARE * layer + (1 - _NEAR_SHARE) * proportions).T
    weights = _NEAR_SHARE * _normalised(near) + (1 - _NEAR_SHARE) * _normalised(broad) + 1e-15
    for name in (*PROPERTIES, "ip"):
        predicted |= _summaries(name, logs[name], weights)
    return predicted


def _proportions(prior: FieldPrior, cells: Mapping[str, Array]) -> Array:
    regimes = prior.regimes.of(cells["zone"], cells["age"], cells["twt"])
    split = prior.mean_split(regimes, cells["depth"], cells["compartment"])
    return _normalised(prior.proportions(regimes, split, np.zeros(1)).astype(float))


def constant(problem: Problem, cells: int) -> dict[str, Array]:
    """The same in every cell: the distribution of all the other wells' samples in the window."""
    logs = _samples([well for well in problem.wells if well.has_time])
    predicted = {}
    if (labels := logs["facies"][logs["facies"] >= 0]).size:
        predicted["probability"] = np.bincount(labels, minlength=len(problem.facies))[:, None] / labels.size
    for name in (*PROPERTIES, "ip"):
        predicted |= _summaries(name, logs[name], np.ones((1, logs[name].size)))
    return {name: np.repeat(values, cells, axis=-1) for name, values in predicted.items()}


def _normalised(weights: Array) -> Array:
    return np.asarray(weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300))


def _samples(wells: Sequence[Well]) -> dict[str, Array]:
    logs = {
        name: np.concatenate([getattr(well, name) for well in wells])
        for name in ("zone", "age", "twt", "depth", "compartment", "x", "y", "facies", "in_window")
    }
    logs |= {name: np.concatenate([well.curves[name] for well in wells]) for name in PROPERTIES}
    logs["ip"] = np.concatenate([well.curves["vp"] * well.curves["density"] for well in wells])
    placed = np.isfinite(logs["age"] + logs["twt"] + logs["x"] + logs["y"])
    kept = np.flatnonzero(logs["in_window"] & placed & np.isfinite(logs["porosity"]))
    if not kept.size:
        raise InputError("no other well has porosity within the window")
    return {name: values[kept[:: -(-kept.size // _MOST_SAMPLES)]] for name, values in logs.items()}


def _summaries(name: str, values: Array, weights: Array) -> dict[str, Array]:
    order = np.argsort(values)[: np.isfinite(values).sum()]
    if not order.size:
        return {}
    values, weights = values[order], _normalised(weights[:, order])
    summaries = {f"{name}_mean": weights @ values}
    if name in PROPERTIES:
        cumulative = weights.cumsum(axis=1)
        summaries |= {f"{name}_p{p}": values[(cumulative >= p / 100).argmax(axis=1)] for p in (10, 50, 90)}
    return summaries
