"""Checks of classifiers and density estimators, on samples whose answers are known."""

import numpy as np

from rpi_hooks.conformance.common import checking, require, require_pointwise, require_repeatable, unchanged
from rpi_hooks.densities import Classifier, Estimator
from rpi_hooks.outputs import checked_conditional, checked_probabilities
from rpi_hooks.rocks import Array

# Porosity, clay and saturation of a shale, an oil sand and a brine sand. Brine has a saturation of exactly 1.
_CENTRES = np.array([[0.10, 0.65, 1.0], [0.28, 0.10, 0.3], [0.24, 0.15, 1.0]])
_SPREADS = np.array([[0.02, 0.06, 0.0], [0.02, 0.03, 0.08], [0.02, 0.04, 0.0]])


def _labelled(rng: np.random.Generator) -> tuple[Array, Array]:
    labels = rng.choice(3, 400, p=[0.5, 0.2, 0.3])
    return _CENTRES[labels] + _SPREADS[labels] * rng.standard_normal((labels.size, 3)), labels


def check_classifier(classifier: Classifier) -> None:
    """Check that a classifier keeps its contract.

    It must tell three distinct facies apart, in the labels' order, and answer far from every sample too.

    Parameters
    ----------
    classifier : rpi_hooks.Classifier
        An instance.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> from rpi_hooks import conformance
    >>> conformance.check_classifier(rpi.Registry().all("classifiers")[0])
    """
    rng = np.random.default_rng(0)
    (properties, labels), (unseen, truth) = _labelled(rng), _labelled(rng)
    corners = np.array(np.meshgrid([0.0, 0.6], [0.0, 1.0], [0.0, 1.0])).reshape(3, -1).T

    def predictions(*batches: Array) -> list[Array]:
        with unchanged(properties, labels, *batches):
            fitted = classifier.fit(properties, labels, np.random.default_rng(1))
            require(hasattr(fitted, "predict_proba"), "has a fit that returns nothing with predict_proba")
            return [checked_probabilities(fitted.predict_proba(each), len(each), 3) for each in batches]

    with checking(classifier, Classifier):
        probability, alone, _ = predictions(unseen, unseen[:1], corners)
        right = np.mean(probability.argmax(axis=1) == truth)
        require(right > 0.9, f"gets {right:.0%} of three distinct facies right: are its columns in order?")
        require_pointwise(probability[:1], alone)
        require_repeatable(probability, predictions(unseen)[0])


def check_estimator(estimator: Estimator) -> None:
    """Check that a density estimator keeps its contract.

    On a Gaussian, its density must integrate to one, and its conditional CDFs must be near the exact ones.

    Parameters
    ----------
    estimator : rpi_hooks.Estimator
        An instance.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> from rpi_hooks import conformance
    >>> conformance.check_estimator(rpi.Registry().get("estimators", "gaussian_mixture"))
    """
    rng = np.random.default_rng(0)
    centre, spread = np.array([8.7, 8.1]), np.array([0.1, 0.15])  # as ln Ip and ln Is
    slopes = np.array([[-0.04, 0.1, 0.5], [0.0, -0.1, 0.3]])
    mean, noise = np.array([0.2, 0.4, 0.0]), np.array([0.03, 0.1, 0.8])
    standard = rng.standard_normal((4000, 2))
    attributes = centre + spread * standard
    properties = mean + standard @ slopes + noise * rng.standard_normal((4000, 3))
    point = np.array([0.6, -0.4])
    # The exact P10, P50 and P90 at that point.
    levels = list((mean + point @ slopes + noise * np.array([[-1.2816], [0.0], [1.2816]])).T)
    axis = np.linspace(-5, 5, 41)
    points = centre + spread * np.vstack([point, np.array(np.meshgrid(axis, axis)).reshape(2, -1).T])

    def conditioned(*batches: Array) -> list[tuple[Array, Array]]:
        with unchanged(properties, attributes, *batches, *levels):
            joint = estimator.fit(properties, attributes, np.random.default_rng(1))
            require(hasattr(joint, "condition"), "has a fit that returns nothing with condition")
            conditionals = [
                checked_conditional(joint.condition(at, levels), len(at), levels) for at in batches
            ]
        return [(density, np.array(cdf)) for density, cdf in conditionals]

    with checking(estimator, Estimator):
        (density, cdf), (_, alone) = conditioned(points, points[:1])
        mass = density[1:].sum() * np.prod(spread * (axis[1] - axis[0]))
        require(abs(mass - 1) < 0.1, f"has a density of the attributes that integrates to {mass:.3g}, not 1")
        error = np.abs(cdf[:, 0] - [0.1, 0.5, 0.9]).max()
        require(error < 0.12, f"misses the conditional CDF of a Gaussian by {error:.2f}")
        require_pointwise(cdf[:, :1], alone)
        require_repeatable(cdf, conditioned(points)[0][1])
