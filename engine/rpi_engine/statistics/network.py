"""A perceptron that scikit-learn trains on a stream of examples, kept as plain matrices."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from sklearn.neural_network import MLPClassifier

from rpi_engine.compiled import compiled, single
from rpi_hooks import Array

_LEARNING_RATE = 0.004
_BATCHES = (256, 1024)  # at the start and at the end: larger batches settle the weights, as a lower rate does
_AVERAGED_SHARE = 0.25  # of the rounds: the last ones, whose weights are averaged
_WHITENING_FLOOR = 0.03  # of a standardised feature's variance; weaker directions are not blown up
_LEAST_SPREAD = 0.1  # features are of order one
_LOWEST_LOGIT = np.float32(-30)  # below the best, so that no probability is a slow subnormal number


@dataclass(frozen=True)
class Network:
    weights: Sequence[Array]  # each (outputs, inputs)
    biases: Sequence[Array]

    def odds(self, features: Array) -> Array:
        """(classes, cells), for features (features, cells). Each cell's greatest is one."""
        values = features
        for weight, bias in zip(self.weights[:-1], self.biases, strict=False):
            values = weight @ values
            _rectify(values, bias)
        values = self.weights[-1] @ values
        _level(values, self.biases[-1])
        return np.asarray(np.exp(values, out=values))


@compiled
def _rectify(values: Array, bias: Array) -> None:
    for unit in range(len(values)):
        row, own = values[unit], bias[unit]
        for cell in range(row.size):
            row[cell] = max(row[cell] + own, np.float32(0))


@compiled
def _level(logits: Array, bias: Array) -> None:
    """Add the bias, and put each cell's greatest logit at zero."""
    best = np.full(logits.shape[1], -np.inf, np.float32)
    for unit in range(len(logits)):
        row, own = logits[unit], bias[unit]
        for cell in range(row.size):
            best[cell] = max(best[cell], row[cell] + own)
    for unit in range(len(logits)):
        row, own = logits[unit], bias[unit]
        for cell in range(row.size):
            row[cell] = max(row[cell] + own - best[cell], _LOWEST_LOGIT)


def fit_network(
    examples: Callable[[int], tuple[Array, Array]], rounds: int, layers: Sequence[int], seed: int
) -> tuple[Network, list[float]]:
    """The network and each round's log loss. `layers` are the widths, and end with the number of classes.

    `examples(round)` gives features (cells, features) and classes, in random order. None is seen twice,
    so the network cannot overfit them, and the loss is a held-out one.
    """
    model = MLPClassifier(
        layers[:-1], alpha=1e-4, learning_rate_init=_LEARNING_RATE, shuffle=False, random_state=seed
    )
    kept = []
    for index, batch in enumerate(np.geomspace(*_BATCHES, rounds)):
        features, classes = examples(index)
        if index == 0:
            centre, whitening = _whitening(features)
        model.set_params(batch_size=min(int(batch), len(classes)))
        _learn(model, (features - centre) @ whitening, classes, layers[-1])
        if index >= (1 - _AVERAGED_SHARE) * (rounds - 1):
            kept.append([values.astype(float) for values in (*model.coefs_, *model.intercepts_)])
    mean = [np.mean(values, axis=0) for values in zip(*kept, strict=True)]
    weights, biases = mean[: len(layers)], mean[len(layers) :]
    weights[0] = whitening @ weights[0]
    biases[0] -= centre @ weights[0]
    network = Network([single(w.T) for w in weights], [single(b) for b in biases])
    return network, [float(loss) for loss in model.loss_curve_]


def _whitening(features: Array) -> tuple[Array, Array]:
    """Band-limited samples repeat each other, and gradient descent is slow on correlated inputs."""
    centre, spread = features.mean(axis=0, dtype=float), features.std(axis=0, dtype=float)
    # A feature that training hardly varies must not be huge at a trace where it does differ.
    scale = np.where(spread > 1e-5, 1 / np.maximum(spread, _LEAST_SPREAD), 0.0)
    variances, axes = np.linalg.eigh(np.cov((features * scale).T))
    whitening = scale[:, None] * (axes / np.sqrt(variances + _WHITENING_FLOOR)) @ axes.T
    return centre.astype(np.float32), (0.5 * whitening).astype(np.float32)


def _learn(model: MLPClassifier, features: Array, classes: Array, count: int) -> None:
    with warnings.catch_warnings():
        # scikit-learn turns Ctrl-C into a warning, and would go on with a half-trained network.
        warnings.filterwarnings("error", message="Training interrupted")
        try:
            model.partial_fit(features, classes, classes=np.arange(count))
        except UserWarning as warning:
            if isinstance(warning.__context__, KeyboardInterrupt):
                raise KeyboardInterrupt from None
            raise
