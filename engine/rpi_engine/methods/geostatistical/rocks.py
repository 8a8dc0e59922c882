"""From simulated properties to facies and elastic properties, by tables of the classifier and the models."""

from typing import NamedTuple

import numpy as np

from rpi_engine.compiled import compiled
from rpi_engine.methods.geostatistical.prior import Prior
from rpi_engine.statistics.classifiers import GaussianClassifier
from rpi_hooks import PROPERTIES, Array, InputError, Problem

_CLASSIFIER_NODES = 41
_MODEL_NODES = (25, 17, 17, 3)  # porosity, clay, saturation and depth


class RockTables(NamedTuple):
    """Their axes span the wells' values, beyond which no simulation goes.

    Saturation is tabulated as the root of what is not water, since a little gas does most of the softening.
    """

    low: Array  # (4,): porosity, clay, saturation so changed, and time
    span: Array
    rules: Array  # (facies, 3, 2); for no facies where a classifier is to decide
    allowed: Array  # (intervals, facies)
    labels: Array  # (intervals, nodes, nodes, nodes): the classifier's choice
    elastic: Array  # (facies, *nodes, 3)

    @classmethod
    def of(cls, problem: Problem, prior: Prior) -> "RockTables":
        logs = [prior.logs.curves[name] for name in PROPERTIES]
        axes = [logs[0], logs[1], np.append(np.sqrt(np.clip(1 - logs[2], 0, 1)), 0), problem.twt]
        low, high = np.array([[np.nanmin(v), np.nanmax(v)] for v in axes]).T
        span = np.maximum(high - low, 1e-6)

        def grid(counts: tuple[int, ...]) -> list[Array]:
            nodes = [a + b * np.linspace(0, 1, n) for a, b, n in zip(low, span, counts, strict=False)]
            nodes[2] = 1 - nodes[2] ** 2
            return [values.ravel() for values in np.meshgrid(*nodes, indexing="ij")]

        porosity, clay, saturation, twt = grid(_MODEL_NODES)
        depth = np.polynomial.Polynomial.fit(prior.samples.twt, prior.samples.depth, 1)(twt)
        elastic = [
            np.transpose(rock.predict(porosity, clay, saturation, depth)) for rock in problem.rock_physics
        ]
        probability = _classify(problem, prior, np.column_stack(grid((_CLASSIFIER_NODES,) * 3)))
        labels = np.array([np.where(allowed, probability, -1).argmax(axis=1) for allowed in prior.allowed])
        ruled = problem.facies if problem.classifier is None else []
        rules = [[each.rules.get(name, (-np.inf, np.inf)) for name in PROPERTIES] for each in ruled]
        return cls(
            low,
            span,
            np.array(rules, np.float32).reshape(-1, 3, 2),
            prior.allowed,
            labels.astype(np.int8).reshape(-1, *(_CLASSIFIER_NODES,) * 3),
            np.array(elastic, np.float32, order="C").reshape(-1, *_MODEL_NODES, 3),
        )


def _classify(problem: Problem, prior: Prior, points: Array) -> Array:
    """(points, facies). Where the facies' rules decide, this settles only what none of them matches."""
    samples = prior.samples.take(prior.samples.facies >= 0)
    if not len(samples):
        raise InputError("no well sample in the window matches a facies", "check the rules in [facies]")
    seen, labels = np.unique(samples.facies, return_inverse=True)
    logged = np.column_stack([samples.curves[name] for name in PROPERTIES])
    classifier = (problem.classifier or GaussianClassifier()).fit(logged, labels, problem.rng(1))
    probability = np.zeros((len(points), len(problem.facies)))
    probability[:, seen] = classifier.predict_proba(points)
    return probability


@compiled
def facies_and_elastic(
    tables: RockTables, rock: tuple[Array, Array, Array], twt: Array, interval: Array
) -> tuple[Array, Array]:
    """Facies (cells,) and Vp, Vs and density (3, cells), for porosity, clay and saturation."""
    porosity, clay, saturation = rock
    facies, elastic = np.empty(twt.size, np.int8), np.empty((3, twt.size), np.float32)
    rules, low, scale, table = tables.rules, tables.low, 1 / tables.span, tables.elastic
    for cell in range(twt.size):
        p, c, s = porosity[cell], clay[cell], saturation[cell]
        u = min(max((p - low[0]) * scale[0], 0.0), 0.99999)
        v = min(max((c - low[1]) * scale[1], 0.0), 0.99999)
        w = min(max((np.sqrt(max(1 - s, 0.0)) - low[2]) * scale[2], 0.0), 0.99999)
        z = min(max((twt[cell] - low[3]) * scale[3], 0.0), 0.99999)
        label = -1
        for f in range(len(rules) - 1, -1, -1):
            holds = (rules[f, 0, 0] <= p) & (p <= rules[f, 0, 1]) & tables.allowed[interval[cell], f]
            holds &= (
                (rules[f, 1, 0] <= c) & (c <= rules[f, 1, 1]) & (rules[f, 2, 0] <= s) & (s <= rules[f, 2, 1])
            )
            label = f if holds else label
        if label < 0:
            end = tables.labels.shape[1] - 1
            label = tables.labels[interval[cell], int(u * end + 0.5), int(v * end + 0.5), int(w * end + 0.5)]
        facies[cell] = label
        u, v = u * (table.shape[1] - 1), v * (table.shape[2] - 1)
        w, z = w * (table.shape[3] - 1), z * (table.shape[4] - 1)
        i, j, k, n = int(u), int(v), int(w), int(z)
        u, v, w, z = u - i, v - j, w - k, z - n
        vp, vs, density = 0.0, 0.0, 0.0
        for corner in range(16):
            a, b, d, e = corner >> 3, (corner >> 2) & 1, (corner >> 1) & 1, corner & 1
            weight = (u if a else 1 - u) * (v if b else 1 - v) * (w if d else 1 - w) * (z if e else 1 - z)
            vp += weight * table[label, i + a, j + b, k + d, n + e, 0]
            vs += weight * table[label, i + a, j + b, k + d, n + e, 1]
            density += weight * table[label, i + a, j + b, k + d, n + e, 2]
        elastic[0, cell], elastic[1, cell], elastic[2, cell] = vp, vs, density
    return facies, elastic
