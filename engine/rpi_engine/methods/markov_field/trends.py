"""Porosity and cement against burial (Rimstad et al., 2012, equation 2), and the rock that follows from them.

Each facies keeps its calibrated model. Cement multiplies that by the ratio of a cemented sand to a soft
sand of the same porosity and fluids, which for a soft sand makes it the cemented one.
"""

from dataclasses import dataclass, replace

import numpy as np

from rpi_engine.compiled import compiled
from rpi_engine.methods.markov_field.lithologies import Lithologies
from rpi_engine.methods.markov_field.options import MarkovFieldOptions, check_names
from rpi_engine.rockphysics import CalibratedFacies
from rpi_engine.rockphysics.calibrated import predict_columns
from rpi_engine.rockphysics.models import SOFT_SAND
from rpi_engine.seismic.reflectivity import log_impedances
from rpi_hooks import Array, InputError, Problem, RockPhysicsModel

_POROSITY = np.linspace(0.0, 0.6, 61)
_ROOT_CEMENT = np.linspace(0.0, 0.35, 15)  # stiffness rises about as the root of the cement
_BURIALS = 7
# Rimstad and others (2012), Table 3, with gradients per km.
_REFERENCE_POROSITY, _SHALE_COMPACTION, _SAND_COMPACTION = (0.4, 0.2), (1.0, 0.4), (0.35, 0.15)
_CEMENTATION, _STIFFENING = (0.3, 0.4), (1.0, 0.5)
_CEMENT_NAMES = ("cementation_rate", "cement_onset", "cement_stiffening")


@dataclass(frozen=True)
class Trends:
    """A parameter vector holds each lithology's porosity at the reference surface, each one's compaction
    (1/km), and then the porosity lost to cement (1/km), its onset (m) and the scale of its stiffening.
    """

    lithologies: Lithologies
    names: list[str]
    prior: Array  # (parameters, 2): mean and standard deviation, which is 0 for one that is switched off
    bounds: Array  # (parameters, 2)
    burials: Array  # evenly spaced
    elastic: Array  # (facies, porosity, burial, 3): ln Ip, ln Is and ln density without cement
    stiffening: Array  # (facies, porosity, root of cement, 3)

    @property
    def free(self) -> Array:
        return np.asarray(self.prior[:, 1] > 0)

    def evaluate(self, parameters: Array, facies: Array, burial: Array) -> tuple[Array, Array]:
        """For parameters (sets, parameters) and samples: the logarithms without cement and the porosity
        (sets, 4, samples), and what cement adds to the logarithms (sets, 3, samples).
        """
        lithology = self.lithologies.of_facies[facies]
        place = (burial - self.burials[0]) / (self.burials[1] - self.burials[0])
        samples = (facies.astype(np.int64), lithology, ~self.lithologies.is_shale[lithology], burial, place)
        return _evaluate(np.ascontiguousarray(parameters), samples, self.elastic, self.stiffening)


@compiled
def _evaluate(
    parameters: Array, samples: tuple[Array, ...], elastic: Array, stiffening: Array
) -> tuple[Array, Array]:
    facies, lithology, cements, burial, place = samples
    count = (parameters.shape[1] - 3) // 2
    rock, added = np.zeros((len(parameters), 4, facies.size)), np.zeros((len(parameters), 3, facies.size))
    for which in range(len(parameters)):
        rate, onset, scale = parameters[which, -3], parameters[which, -2], parameters[which, -1]
        for index in range(facies.size):
            below = max(burial[index] - onset, 0.0) if cements[index] and rate > 0 else 0.0
            compaction = parameters[which, count + lithology[index]] * (burial[index] - below) / 1000
            loose = parameters[which, lithology[index]] * np.exp(-compaction)
            cement = min(rate * below / 1000, loose)
            rock[which, 3, index] = loose - cement
            row, own = (loose - cement) / _POROSITY[1], facies[index]
            root = np.sqrt(cement) / _ROOT_CEMENT[1]
            for part in range(3):
                rock[which, part, index] = _between(elastic, own, row, place[index], part)
                if cement > 0:
                    added[which, part, index] = scale * _between(stiffening, own, row, root, part)
    return rock, added


@compiled
def _between(table: Array, facies: int, row: float, column: float, part: int) -> float:
    """Bilinear interpolation, held level past the table's edges."""
    row, column = min(max(row, 0), table.shape[1] - 1.000001), min(max(column, 0), table.shape[2] - 1.000001)
    i, j = int(row), int(column)
    near = table[facies, i, j, part] * (j + 1 - column) + table[facies, i, j + 1, part] * (column - j)
    far = table[facies, i + 1, j, part] * (j + 1 - column) + table[facies, i + 1, j + 1, part] * (column - j)
    return float(near * (i + 1 - row) + far * (row - i))


def build_trends(
    problem: Problem, settings: MarkovFieldOptions, lithologies: Lithologies, burial: Array, reference: float
) -> Trends:
    """`burial` samples the window, and `reference` is the mean depth of the reference surface."""
    middle, span = (burial.min() + burial.max()) / 2, max(float(np.ptp(burial)), 50.0)
    burials = middle + span * np.linspace(-1, 1, _BURIALS)
    depths = reference + (burials if settings.trends else np.full(_BURIALS, middle))
    typical = lithologies.typical_values
    rocks = np.repeat(typical[:, None, None], _POROSITY.size, axis=1).repeat(_BURIALS, axis=2)
    rocks[..., 0], properties = _POROSITY[:, None], problem.property_names
    elastic = np.array(
        [
            log_impedances(
                predict_columns(physics, properties, rock, np.broadcast_to(depths, rock.shape[:2]))
            )
            for physics, rock in zip(problem.rock_physics, rocks, strict=True)
        ]
    )
    cement = settings.trends and settings.cement and not lithologies.is_shale.all()
    stiffening = np.zeros((len(elastic), 3, _POROSITY.size, _ROOT_CEMENT.size))
    if cement:
        model = problem.runner.plugin("rock_physics_models", settings.cemented_model)
        for index, physics in enumerate(problem.rock_physics):
            if isinstance(physics, CalibratedFacies):
                stiffening[index] = _stiffening(
                    physics, model, lithologies.typical[index], reference + middle
                )

    count = len(lithologies.names)
    names = [f"{name}_{what}" for what in ("porosity", "compaction") for name in lithologies.names]
    names += _CEMENT_NAMES
    compaction = [_SHALE_COMPACTION if shale else _SAND_COMPACTION for shale in lithologies.is_shale]
    # The published onset suits one field. This one leaves a fair chance of none within the window.
    prior = np.array(
        [*[_REFERENCE_POROSITY] * count, *compaction, _CEMENTATION, (middle, 2 * span), _STIFFENING]
    )
    bounds = np.array([*[(1e-3, 0.9)] * count, *[(0, np.inf)] * (count + 1), (-np.inf, np.inf), (0, np.inf)])
    if not cement:
        prior[-3:] = 0
    if not settings.trends:
        prior[count:] = 0
    check_names(
        "trend_priors", settings.trend_priors, [names[index] for index in np.flatnonzero(prior[:, 1])]
    )
    for name, (mean, spread) in settings.trend_priors.items():
        low, high = bounds[names.index(name)]
        if not low - spread <= mean <= high + spread:
            raise InputError(
                f"inversion.markov_field.trend_priors gives {name} a mean of {mean:g}",
                f"give one from {low:g} to {high:g}: porosity is a fraction, and gradients are per km",
            )
        prior[names.index(name)] = mean, spread
    tables = (np.ascontiguousarray(np.moveaxis(table, 1, -1)) for table in (elastic, stiffening))
    return Trends(lithologies, names, prior, bounds, burials, *tables)


def _stiffening(physics: CalibratedFacies, cemented: RockPhysicsModel, typical: Array, depth: float) -> Array:
    """(3, porosity, root of cement). A model with no `cement_fraction` acts in full from the onset."""

    def logarithms(model: RockPhysicsModel, cement: float) -> Array:
        values = {name: each.default for name, each in model.parameters.items()}
        if (limits := model.parameters.get("cement_fraction")) is not None:
            values["cement_fraction"] = float(np.clip(cement, limits.lower, limits.upper))
        inputs = (_POROSITY, typical[1], typical[2], np.array(depth))
        return log_impedances(replace(physics, model=model, parameters=values).predict(*inputs))

    soft = logarithms(SOFT_SAND, 0.0)
    added = np.stack([logarithms(cemented, root**2) - soft for root in _ROOT_CEMENT], axis=-1)
    added[..., 0] = added[2] = 0  # the porosity already accounts for the cement's weight
    return np.asarray(np.maximum(added, 0))
