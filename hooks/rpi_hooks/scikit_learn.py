"""Lets any scikit-learn classifier serve as a `Classifier`. It does not import scikit-learn."""

import copy
from typing import Any

import numpy as np

from rpi_hooks.densities import FittedClassifier
from rpi_hooks.errors import PluginError
from rpi_hooks.rocks import Array


class ScikitLearnClassifier:
    """Lets a scikit-learn classifier serve as a `Classifier`.

    Parameters
    ----------
    name : str
        By which a study chooses it.
    model : object
        A classifier or a pipeline with ``fit(X, y)`` and ``predict_proba(X)``. Each fit is of a fresh copy,
        and any ``random_state`` that is not set comes from the study's seed.

    Examples
    --------
    >>> from sklearn.naive_bayes import GaussianNB
    >>> import rpi_hooks
    >>> from rpi_hooks import conformance
    >>> conformance.check_classifier(rpi_hooks.ScikitLearnClassifier("naive_bayes", GaussianNB()))
    """

    def __init__(self, name: str, model: Any) -> None:
        if isinstance(model, type) or not (hasattr(model, "fit") and hasattr(model, "predict_proba")):
            raise PluginError(
                f"classifier '{name}' is no object with fit and predict_proba, but {model!r}",
                "pass an instance. sklearn.calibration.CalibratedClassifierCV adds predict_proba to any",
            )
        self.name, self.model = name, model
        self.description = f"scikit-learn's interface to {type(model).__name__}"

    def __repr__(self) -> str:
        return f"ScikitLearnClassifier({self.name!r}, {self.model!r})"

    def fit(self, properties: Array, labels: Array, rng: np.random.Generator) -> FittedClassifier:
        given = self.model
        model = given.__sklearn_clone__() if hasattr(given, "__sklearn_clone__") else copy.deepcopy(given)
        for key, value in (model.get_params() if hasattr(model, "get_params") else {}).items():
            if key.rpartition("__")[2] == "random_state" and value is None:
                model.set_params(**{key: int(rng.integers(2**31))})
        # scikit-learn orders its columns by label, as the contract does.
        model.fit(properties, labels)
        fitted: FittedClassifier = model
        return fitted
