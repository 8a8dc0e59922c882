"""Contracts of the statistical plugins: density estimators and facies classifiers."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from rpi_hooks.rocks import Array


class Conditional(NamedTuple):
    """A joint density, conditioned at some values of the attributes.

    Parameters
    ----------
    density : numpy.ndarray
        Shape (points,): the marginal density of the attributes.
    cdf : sequence of numpy.ndarray
        For each property, shape (points, levels): P(property ≤ level | attributes).

    Examples
    --------
    >>> import numpy as np
    >>> import rpi_hooks
    >>> uniform = rpi_hooks.Conditional(np.ones(1), [np.array([[0.0, 0.5, 1.0]])])
    """

    density: Array
    cdf: Sequence[Array]


class JointDensity(Protocol):
    """A joint density of rock properties and elastic attributes, as an `Estimator` fits it.

    Examples
    --------
    >>> import numpy as np
    >>> import rpi_plugin as rpi
    >>> rng = np.random.default_rng(0)
    >>> porosity = rng.normal(0.2, 0.05, (500, 1))
    >>> ln_ip = 9.2 - 2 * porosity + rng.normal(0, 0.02, (500, 1))
    >>> density = rpi.Registry().get("estimators", "gaussian_mixture").fit(porosity, ln_ip, rng)
    >>> given = density.condition(np.array([[8.8]]), [np.array([0.1, 0.3])])
    >>> print(given.cdf[0].round(2))
    [[0. 1.]]
    """

    def condition(self, attributes: Array, levels: Sequence[Array]) -> Conditional:
        """Condition on `attributes` (points, attributes). `levels` has a rising array for each property."""
        ...


@runtime_checkable
class Estimator(Protocol):
    """Estimates a joint density from samples. A study chooses one by its ``name``.

    Examples
    --------
    >>> import rpi_hooks
    >>> import rpi_plugin as rpi
    >>> isinstance(rpi.Registry().get("estimators", "kernel_density"), rpi_hooks.Estimator)
    True
    """

    @property
    def name(self) -> str: ...

    def fit(self, properties: Array, attributes: Array, rng: np.random.Generator) -> JointDensity:
        """`properties` is (samples, properties) and `attributes` is (samples, attributes)."""
        ...


class FittedClassifier(Protocol):
    """Gives facies probabilities from rock properties, once a `Classifier` has learned them.

    Examples
    --------
    >>> import numpy as np
    >>> class ByClay:
    ...     def predict_proba(self, properties):
    ...         shale = properties[:, 1] > 0.4
    ...         return np.column_stack([shale, ~shale]).astype(float)
    >>> print(ByClay().predict_proba(np.array([[0.25, 0.1, 1.0]])))
    [[0. 1.]]
    """

    def predict_proba(self, properties: Array) -> Array:
        """(samples, facies): rows sum to one, and columns are in the order of the labels."""
        ...


@runtime_checkable
class Classifier(Protocol):
    """Learns facies probabilities from rock properties. A study chooses one by its ``name``.

    Examples
    --------
    >>> from sklearn.naive_bayes import GaussianNB
    >>> from rpi_hooks import conformance
    >>> class NaiveBayes:
    ...     name = "naive_bayes"
    ...     def fit(self, properties, labels, rng):
    ...         return GaussianNB().fit(properties, labels)
    >>> conformance.check_classifier(NaiveBayes())
    """

    @property
    def name(self) -> str: ...

    def fit(self, properties: Array, labels: Array, rng: np.random.Generator) -> FittedClassifier:
        """`properties` is (samples, properties). `labels` count from 0, and each one occurs."""
        ...
