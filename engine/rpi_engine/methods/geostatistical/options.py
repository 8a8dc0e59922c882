"""The method's options."""

from dataclasses import dataclass, field
from typing import Literal

from rpi_engine.geostatistics.fitting import VariogramChoice
from rpi_engine.limits import check_limits
from rpi_engine.seismic.reflectivity import Reflectivity
from rpi_hooks import ELASTIC, PROPERTIES


@dataclass(frozen=True)
class GeostatisticalOptions:
    """The keys of `[inversion.geostatistical]`."""

    name: str = "geostatistical"
    iterations: int = 6
    """The largest number of iterations."""
    members: int = 32
    """The realizations in each iteration; more if `inversion.realizations` asks for more."""
    target_similarity: float | None = None
    """Stop once the best realization's synthetic stacks are this similar to the seismic, from 0 to 1."""
    stop_at_noise: bool = True
    """Stop once the best realization's misfit is no more than the noise that the well tie found."""
    optimizer: str = "crossover"
    """What steers the next iteration: "crossover", "ensemble_smoother" or a plugin's ensemble optimizer."""
    segment_length: float | None = None
    """The mean length in ms of the segments that are compared. By default 0.6 of the dominant period."""
    max_correlation: float = 0.97
    """The cap on the correlation with the secondary data. A lower cap gives a looser fit and more spread."""
    rock_physics: bool = True
    """False simulates Vp, Vs and density themselves, the comparison of Azevedo and others (2019)."""
    order: tuple[str, ...] | None = None
    """The three properties, each simulated given those before it. By default water_saturation, porosity,
    clay; or density, vp, vs."""
    reflectivity: Reflectivity = "shuey"
    """Shuey's three terms, Aki and Richards' approximation, or the exact Zoeppritz coefficient."""
    by_zone: bool = True
    """Whether each zone with at least 12 seismic samples of log has its own distributions and variograms."""
    neighbours: int = 16
    """How many cells each kriging uses."""
    variogram: VariogramChoice = field(default_factory=VariogramChoice)
    """Fixed values of `model`, `nugget`, `vertical_range` (ms), `lateral_range` and `cross_range` (m),
    `azimuth`, or nested `structures`."""
    variograms: dict[str, VariogramChoice] = field(default_factory=dict)
    """Variograms by zone, by property, or by "zone/property". Each has the keys of `variogram`."""
    check_coverage: bool = True
    """Whether to measure the coverage at held-out wells, and to widen P10-P90 until it holds their logs."""
    proportions: Literal["survey", "wells"] = "survey"
    """Whose proportions of rock and fluid the realizations start from. "wells" is the hard histogram of
    Azevedo and others (2019), with no contacts but those that rules state."""

    def __post_init__(self) -> None:
        limits = {
            "iterations": (1, 100),
            "members": (4, 10_000),
            "target_similarity": (0, 1),
            "segment_length": (1, 5000),
            "max_correlation": (0, 0.999),
            "neighbours": (4, 128),
        }
        check_limits(self, limits)
        names = PROPERTIES if self.rock_physics else ELASTIC
        if self.order is not None and sorted(self.order) != sorted(names):
            raise ValueError(f"order must name each of {', '.join(names)} once")

    @property
    def follows_survey(self) -> bool:
        """Without facies, nothing says which samples are reservoir."""
        return self.proportions == "survey" and self.rock_physics

    @property
    def simulated(self) -> tuple[str, ...]:
        usual = ("water_saturation", "porosity", "clay") if self.rock_physics else ("density", "vp", "vs")
        return self.order or usual
