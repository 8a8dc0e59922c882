"""A perceptron that is trained on a stream of examples, kept as plain matrices."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rpi_engine.compiled import single
from rpi_engine.statistics.adam import Trainer, level, rectify
from rpi_engine.threads import in_threads
from rpi_hooks import Array

_BATCHES = (256, 1024)  # at the start and at the end: larger batches settle the weights, as a lower rate does
_AVERAGED_SHARE = 0.25  # of the rounds: the last ones, whose weights are averaged
_WHITENING_FLOOR = 0.03  # of a standardised feature's variance; weaker directions are not blown up
_LEAST_SPREAD = 0.1  # features are of order one


@dataclass(frozen=True)
class Network:
    weights: Sequence[Array]  # each (outputs, inputs)
    biases: Sequence[Array]

    def odds(self, features: Array) -> Array:
        """(classes, cells), for features (features, cells). Each cell's greatest is one."""
        values = features
        for weight, bias in zip(self.weights[:-1], self.biases, strict=False):
            values = weight @ values
            rectify(values, bias)
        values = self.weights[-1] @ values
        level(values, self.biases[-1])
        return np.asarray(np.exp(values, out=values))


def fit_network(
    examples: Callable[[int], tuple[Array, Array]],
    rounds: int,
    layers: Sequence[int],
    seed: int,
    progress: Callable[[float], None] = lambda _: None,
) -> tuple[Network, list[float]]:
    """The network and each round's log loss. `layers` are the widths, and end with the number of classes.

    `examples(round)` gives features (cells, features) and classes, in random order. None is seen twice,
    so the network cannot overfit them, and the loss is a held-out one. Rounds are drawn in threads.
    """
    first = examples(0)
    centre, whitening = _whitening(first[0])

    def whitened(index: int) -> tuple[Array, Array]:
        features, classes = examples(index) if index else first
        return (features - centre) @ whitening, classes

    trainer, batches = Trainer([centre.size, *layers], seed), np.geomspace(*_BATCHES, rounds)
    kept, losses = [], []
    for index, (features, classes) in enumerate(in_threads(whitened, range(rounds))):
        losses.append(trainer.learn(features, classes, int(batches[index])))
        if index >= (1 - _AVERAGED_SHARE) * (rounds - 1):
            kept.append(trainer.parameters.astype(float))
        progress((index + 1) / rounds)
    mean = trainer.layers(np.mean(kept, axis=0))
    weights, biases = [layer[:-1] for layer in mean], [layer[-1] for layer in mean]
    weights[0] = whitening @ weights[0]
    biases[0] -= centre @ weights[0]
    return Network([single(w.T) for w in weights], [single(b) for b in biases]), losses


def _whitening(features: Array) -> tuple[Array, Array]:
    """Band-limited samples repeat each other, and gradient descent is slow on correlated inputs."""
    centre, spread = features.mean(axis=0, dtype=float), features.std(axis=0, dtype=float)
    # A feature that training hardly varies must not be huge at a trace where it does differ.
    scale = np.where(spread > 1e-5, 1 / np.maximum(spread, _LEAST_SPREAD), 0.0)
    variances, axes = np.linalg.eigh(np.cov((features * scale).T))
    whitening = scale[:, None] * (axes / np.sqrt(variances + _WHITENING_FLOOR)) @ axes.T
    return centre.astype(np.float32), (0.5 * whitening).astype(np.float32)
