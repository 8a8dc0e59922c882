"""Fits a variogram model to a vertical and a lateral experimental variogram at once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import ClassVar

import numpy as np
from scipy.optimize import least_squares

from rpi_engine.geostatistics.experimental import Experimental
from rpi_engine.geostatistics.models import SHAPES, Shape, SpatialModel, Structure
from rpi_hooks import Array, InputError

_UNSEEN_RANGES = (10.0, 500.0)  # ms and m, where there are no pairs to go by
_SMOOTH_NUGGET = 0.01  # a Gaussian structure with less makes kriging unstable
_NESTING_GAIN = 0.6  # a second structure must cut the misfit to this share


@dataclass(frozen=True)
class VariogramChoice:
    """What the user states of a variogram. The rest is fitted."""

    __pydantic_config__: ClassVar[dict[str, str]] = {"extra": "forbid"}

    model: Shape | None = None
    """The shape."""
    nugget: float | None = None
    """As a share of the variance."""
    vertical_range: float | None = None
    """In ms of relative age."""
    lateral_range: float | None = None
    """In m. Alone, it holds in every direction."""
    cross_range: float | None = None
    """In m, across the azimuth."""
    azimuth: float | None = None
    """Of `lateral_range`, in degrees clockwise from north."""
    structures: tuple[Structure, ...] = ()
    """A whole nested model, in place of every key but `nugget`."""

    def __post_init__(self) -> None:
        if self.nugget is not None and not 0 <= self.nugget < 1:
            raise ValueError("a variogram's nugget is a share of the variance: at least 0 and under 1")
        ranges = (self.vertical_range, self.lateral_range, self.cross_range)
        if any(value is not None and not value > 0 for value in ranges):
            raise ValueError("a variogram's ranges must be above 0")
        if (self.cross_range, self.azimuth) != (None, None) and None in (*ranges[1:], self.azimuth):
            raise ValueError("an anisotropic variogram needs lateral_range, cross_range and azimuth")
        if self.structures and (self.model or any(ranges)):
            raise ValueError("a variogram with 'structures' takes no other key but 'nugget'")


def check_names(choices: Mapping[str, VariogramChoice], known: Sequence[str], key: str) -> None:
    for name in choices:
        if name not in known:
            raise InputError(f"{key} has '{name}', which is not simulated apart", f"use: {', '.join(known)}")


def fit_model(
    vertical: Experimental,
    lateral: Experimental,
    choice: VariogramChoice | None = None,
    shapes: Sequence[Shape] = SHAPES,
    *,
    nested: bool = True,
) -> SpatialModel:
    """The best of one structure and, if `nested`, of two. Each variogram is a share of its variance."""
    choice = choice or VariogramChoice()
    if choice.structures:
        return SpatialModel(choice.structures, choice.nugget or 0.0)
    shapes = [choice.model] if choice.model else shapes
    fit = _Fit(vertical, lateral, choice)
    misfit, model = min((fit.best([shape]) for shape in shapes), key=itemgetter(0))
    if not nested or choice.vertical_range or choice.lateral_range or misfit < 1e-4:
        return model
    lower_misfit, double = min((fit.best([shape, shapes[0]]) for shape in shapes), key=itemgetter(0))
    return double if lower_misfit < _NESTING_GAIN * misfit else model


class _Fit:
    """Its parameters: nugget, two of anisotropy, the first sill, and each structure's two log ranges."""

    def __init__(self, vertical: Experimental, lateral: Experimental, choice: VariogramChoice) -> None:
        self.choice = choice
        # A stated range overrules the data in its direction, which then must not bend the other keys.
        stated = (choice.vertical_range, choice.lateral_range)
        parts = [
            Experimental(*(array[: 0 if given else None] for array in part))
            for part, given in zip((vertical, lateral), stated, strict=True)
        ]
        self.lags = np.vstack([part.lags for part in parts])
        self.semivariance = np.concatenate([part.semivariance for part in parts])
        # Each direction has an equal say, and within it the short lags, which kriging uses most.
        weights = [part.pairs / part.distance for part in parts]
        self.weights = np.sqrt(np.concatenate([each / each.sum() for each in weights]))
        self.spans = np.log(
            [
                (part.distance.min(), part.distance.max()) if part.pairs.size else (unseen, unseen)
                for part, unseen in zip(parts, _UNSEEN_RANGES, strict=True)
            ]
        ).T
        self.has_directions = len(parts[1].lags) > 2 and np.linalg.matrix_rank(parts[1].lags, 1.0) > 1

    def model(self, shapes: Sequence[Shape], values: Array) -> SpatialModel:
        choice = self.choice
        stretch = float(np.exp(np.hypot(values[1], values[2]))) if self.has_directions else 1.0
        azimuth = float(np.degrees(np.arctan2(values[2], values[1])) / 2 % 180)
        structures = []
        for shape, sill, (vertical, lateral) in zip(
            shapes, (values[3], 1 - values[3]), np.exp(values[4:]).reshape(-1, 2).tolist(), strict=False
        ):
            plan = (lateral * stretch, lateral / stretch, azimuth if self.has_directions else 0.0)
            if choice.lateral_range:
                plan = (choice.lateral_range, choice.cross_range or choice.lateral_range, choice.azimuth or 0)
            share = float(sill) if len(shapes) > 1 else 1.0
            structures.append(Structure(shape, choice.vertical_range or vertical, *plan, sill=share))
        return SpatialModel(tuple(structures), float(values[0]) if choice.nugget is None else choice.nugget)

    def best(self, shapes: Sequence[Shape]) -> tuple[float, SpatialModel]:
        count, least = len(shapes), _SMOOTH_NUGGET if "gaussian" in shapes else 0.0
        shortest, longest = self.spans
        places = [0.6] if count == 1 else [0.4, 0.95]
        start = np.concatenate(
            [[0.02, 0.01, 0.01, 0.5], *(shortest + p * (longest - shortest) for p in places)]
        )
        lower = np.concatenate([[least, -1, -1, 0.05], np.tile(shortest - 1, count)])
        upper = np.concatenate([[0.9, 1, 1, 0.95], np.tile(longest + 1.5, count)])

        def residuals(values: Array) -> Array:
            modelled = 1 - self.model(shapes, values).correlation(self.lags)
            # A faint penalty on leaving the start settles what the data leave open.
            return np.concatenate([self.weights * (modelled - self.semivariance), 2e-3 * (values - start)])

        solution = least_squares(residuals, start, bounds=(lower, upper), ftol=1e-3, max_nfev=30)
        return 2 * float(solution.cost), self.model(shapes, solution.x)
