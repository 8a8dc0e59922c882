"""Variogram models in three dimensions: a nugget and nested, anisotropic structures.

Space is stratigraphic: easting and northing in m, and relative age in ms.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from rpi_hooks import Array

Shape = Literal["exponential", "spherical", "gaussian"]
SHAPES: tuple[Shape, ...] = ("exponential", "spherical", "gaussian")
# Correlation against lag over practical range.
CORRELATIONS: dict[str, Callable[[Array], Array]] = {
    "exponential": lambda lag: np.exp(-3 * lag),
    "spherical": lambda lag: np.where(lag < 1, 1 - 1.5 * lag + 0.5 * lag**3, 0.0),
    "gaussian": lambda lag: np.exp(-3 * lag**2),
}


@dataclass(frozen=True)
class Structure:
    """One nested structure. Ranges are practical: the correlation has fallen to 5% there, or to zero."""

    __pydantic_config__: ClassVar[dict[str, str]] = {"extra": "forbid"}

    model: Shape
    """Its shape."""
    vertical_range: float
    """In ms of relative age."""
    lateral_range: float
    """In m, along the azimuth."""
    cross_range: float | None = None
    """In m, across the azimuth. By default the same as along it."""
    azimuth: float = 0.0
    """In degrees, clockwise from north."""
    sill: float = 1.0
    """Its weight among the structures."""

    def __post_init__(self) -> None:
        for key in ("vertical_range", "lateral_range", "cross_range", "sill"):
            if getattr(self, key) is not None and not getattr(self, key) > 0:
                raise ValueError(f"a variogram's {key} must be above 0")

    @property
    def scaling(self) -> Array:
        """(3, 3): turns a lag into ranges along, across and down."""
        east, north = np.sin(np.radians(self.azimuth)), np.cos(np.radians(self.azimuth))
        ranges = [self.lateral_range, self.cross_range or self.lateral_range, self.vertical_range]
        axes = np.array([[east, north, 0], [north, -east, 0], [0, 0, 1]])
        return np.asarray(axes / np.array(ranges)[:, None])


@dataclass(frozen=True)
class SpatialModel:
    """A variogram with a sill of one. The structures share what the nugget leaves."""

    structures: tuple[Structure, ...]
    nugget: float = 0.0

    @property
    def sills(self) -> Array:
        weights = np.array([structure.sill for structure in self.structures])
        return np.asarray((1 - self.nugget) * weights / weights.sum())

    def correlation(self, lags: Array) -> Array:
        """At lags (..., 3)."""
        total = sum(
            sill * CORRELATIONS[structure.model](np.linalg.norm(lags @ structure.scaling.T, axis=-1))
            for sill, structure in zip(self.sills, self.structures, strict=True)
        )
        return np.where(np.any(lags != 0, axis=-1), total, 1.0)

    @property
    def scaling(self) -> Array:
        """(3, 3): one metric for all the structures, in which to look for neighbours."""
        ellipsoids = [np.linalg.inv(s.scaling.T @ s.scaling) for s in self.structures]
        return np.linalg.inv(np.linalg.cholesky(np.average(ellipsoids, axis=0, weights=self.sills)))

    def packed(self) -> Array:
        """(structures, 7), for compiled code: shape, sill, the lateral scaling and the vertical one."""
        return np.array(
            [
                [SHAPES.index(s.model), sill, *s.scaling[:2, :2].ravel(), s.scaling[2, 2]]
                for sill, s in zip(self.sills, self.structures, strict=True)
            ]
        )
