"""Trains a perceptron with rectified hidden layers on the log loss, by Adam (Kingma and Ba, 2015)."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from rpi_engine.compiled import compiled
from rpi_hooks import Array

LEARNING_RATE = 0.004
PENALTY = 1e-4  # on the squared weights, in each batch
_MEMORY = (0.9, 0.999)  # of the running means of the gradient and of its square
_LOWEST_LOGIT = np.float32(-30)  # below the best, so that no probability is a slow subnormal number
_SPECK = np.float32(1e-25)  # a running mean below it is zero, for the same reason


class Trainer:
    def __init__(self, widths: Sequence[int], seed: int) -> None:
        """`widths` are those of the features, the hidden layers and the classes."""
        random, parts = np.random.RandomState(seed), []
        for inputs, outputs in pairwise(widths):
            bound = np.sqrt(6 / (inputs + outputs))  # Glorot and Bengio (2010), equation 16
            parts.append(random.uniform(-bound, bound, (inputs + 1) * outputs))
        self.parameters = np.concatenate(parts, dtype=np.float32)
        self._widths, self._steps = np.array(widths), 0
        self._moments = np.zeros((2, self.parameters.size), np.float32)

    def layers(self, parameters: Array) -> list[Array]:
        """Each layer's (inputs + 1, outputs): its weights, and then a row of biases."""
        parts = np.split(parameters, np.cumsum((self._widths[:-1] + 1) * self._widths[1:])[:-1])
        return [part.reshape(-1, outputs) for part, outputs in zip(parts, self._widths[1:], strict=True)]

    def learn(self, features: Array, classes: Array, batch: int) -> float:
        """One pass over (cells, features). Returns the mean log loss, of each batch before it was learned."""
        steps = self._steps + 1 + np.arange(-(-len(classes) // batch))
        rates = LEARNING_RATE * np.sqrt(1 - _MEMORY[1] ** steps) / (1 - _MEMORY[0] ** steps)
        self._steps += steps.size
        cells = np.ascontiguousarray(features, np.float32), np.asarray(classes, np.int64)
        return _learn(self.parameters, self._moments, self._widths, *cells, batch, rates) / len(classes)


@compiled
def _learn(
    parameters: Array,
    moments: Array,
    widths: Array,
    features: Array,
    classes: Array,
    batch: int,
    rates: Array,
) -> float:
    """Activations are (units, cells), so that every loop runs along the cells."""
    last, loss = len(widths) - 2, 0.0
    for step in range(len(rates)):
        inputs, labels = (
            features[step * batch : (step + 1) * batch],
            classes[step * batch : (step + 1) * batch],
        )
        outputs, first = [np.empty((0, 0), np.float32) for _ in range(last + 1)], 0
        for layer in range(last + 1):
            rows, columns = widths[layer], widths[layer + 1]
            matrix = parameters[first : first + (rows + 1) * columns].reshape(rows + 1, columns)
            transposed = matrix[:rows].T
            values = np.dot(transposed, outputs[layer - 1]) if layer else np.dot(transposed, inputs.T)
            if layer < last:
                rectify(values, matrix[rows])
            else:
                level(values, matrix[rows])
            outputs[layer], first = values, first + matrix.size
        errors = outputs[last]
        loss += _errors(errors, labels)
        for layer in range(last, -1, -1):
            rows, columns = widths[layer], widths[layer + 1]
            part = slice(first - (rows + 1) * columns, first)
            weights, above = parameters[part][: rows * columns].reshape(rows, columns), errors
            if layer:
                gradient, errors = np.dot(outputs[layer - 1], above.T), np.dot(weights, above)
                _through_rectifier(errors.ravel(), outputs[layer - 1].ravel())
            else:
                gradient = np.dot(inputs.T, above.T)
            _descend(
                parameters[part], moments[0][part], moments[1][part], gradient.ravel(), above, rates[step]
            )
            first -= (rows + 1) * columns
    return loss


@compiled
def rectify(values: Array, bias: Array) -> None:
    for unit in range(len(values)):
        row, offset = values[unit], bias[unit]
        for cell in range(row.size):
            row[cell] = max(row[cell] + offset, np.float32(0))


@compiled
def level(logits: Array, bias: Array) -> None:
    """Add the bias, and put each cell's greatest logit at zero."""
    best = np.full(logits.shape[1], -np.inf, np.float32)
    for unit in range(len(logits)):
        row, offset = logits[unit], bias[unit]
        for cell in range(row.size):
            best[cell] = max(best[cell], row[cell] + offset)
    for unit in range(len(logits)):
        row, offset = logits[unit], bias[unit]
        for cell in range(row.size):
            row[cell] = max(row[cell] + offset - best[cell], _LOWEST_LOGIT)


@compiled
def _errors(logits: Array, labels: Array) -> float:
    """Turn levelled logits into the probabilities less the truth, and return the summed log loss."""
    total, loss, one = np.zeros(labels.size, np.float32), 0.0, np.float32(1)
    for unit in range(len(logits)):
        row = logits[unit]
        for cell in range(row.size):
            # The series of exp(x / 32), squared five times. Unlike the library's exp, it vectorises.
            x, value = row[cell] / np.float32(32), one
            for term in range(7, 0, -1):
                value = one + value * x * np.float32(1 / term)
            for _ in range(5):
                value *= value
            row[cell] = value
            total[cell] += value
    for unit in range(len(logits)):
        row = logits[unit]
        for cell in range(row.size):
            row[cell] /= total[cell]
    for cell in range(labels.size):
        loss -= np.log(logits[labels[cell], cell])
        logits[labels[cell], cell] -= one
    return loss


@compiled
def _through_rectifier(errors: Array, outputs: Array) -> None:
    for index in range(errors.size):
        errors[index] = errors[index] if outputs[index] > 0 else np.float32(0)


@compiled
def _descend(
    parameters: Array, mean: Array, square: Array, of_weights: Array, errors: Array, rate: float
) -> None:
    """One layer's step, given the gradient of its weights and the errors (outputs, cells)."""
    gradient, share = np.empty(parameters.size, np.float32), np.float32(1 / errors.shape[1])
    for index in range(of_weights.size):
        gradient[index] = share * (of_weights[index] + np.float32(PENALTY) * parameters[index])
    for unit in range(len(errors)):
        row, total = errors[unit], np.float32(0)
        for cell in range(row.size):
            total += row[cell]
        gradient[of_weights.size + unit] = share * total
    for index in range(parameters.size):
        slope = gradient[index] if abs(gradient[index]) > np.float32(1e-15) else np.float32(0)
        first = mean[index] + np.float32(1 - _MEMORY[0]) * (slope - mean[index])
        second = square[index] + np.float32(1 - _MEMORY[1]) * (slope * slope - square[index])
        mean[index] = first if abs(first) > _SPECK else np.float32(0)
        square[index] = second if second > _SPECK else np.float32(0)
        parameters[index] -= np.float32(rate) * first / (np.sqrt(second) + np.float32(1e-8))
