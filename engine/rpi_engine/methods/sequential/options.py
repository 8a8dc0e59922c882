"""The method's options."""

from dataclasses import dataclass, field
from typing import ClassVar, Literal

from rpi_engine.geostatistics import summaries
from rpi_engine.geostatistics.fitting import VariogramChoice
from rpi_engine.limits import check_limits


@dataclass(frozen=True)
class SequentialOptions:
    """The keys of `[inversion.sequential]`."""

    needs_stacks: ClassVar[bool] = False

    name: str = "sequential"
    property: str = "porosity"
    """The curve to simulate: a standard one, or any that a well's `curves` adds."""
    attributes: tuple[str, ...] | None = None
    """One or two of `ip`, `is`, `is_over_ip` and the names in `seismic.attributes`. By default `ip`, joined
    by `is_over_ip` if that predicts the wells better."""
    attribute_error: float = 0.0
    """The least relative error of impedances from `seismic.attributes`. The wells measure the error, but
    understate it if the cubes were built from them."""
    simulations: int = 100
    """How many realizations the summaries rest on. `inversion.realizations` of them are stored."""
    families: int | None = None
    """How many modes the property has. By default counted, from one to four."""
    bandwidth: float | None = None
    """The property's kernel width, in standard deviations of its family. By default cross-validated."""
    attribute_bandwidth: float | None = None
    """The attributes' kernel width, in standard deviations of their scatter. By default cross-validated."""
    by_zone: bool = True
    """Whether each zone with at least 12 seismic samples of log is fitted and simulated separately."""
    vertical_refinement: int = 1
    """Into how many steps each seismic sample interval is divided."""
    lateral_refinement: int = 1
    """Into how many steps each trace spacing is divided."""
    kriging: Literal["residuals", "values"] = "residuals"
    """What the prior takes from the neighbours: what their own attributes leave unexplained, or their whole
    values as in Blouin and others (2017), whose families then have no continuity."""
    neighbours: int = 24
    """How many cells each kriging uses."""
    variogram: VariogramChoice = field(default_factory=VariogramChoice)
    """Fixed values of `model`, `nugget`, `vertical_range` (ms), `lateral_range` and `cross_range` (m),
    `azimuth`, or nested `structures`."""
    variograms: dict[str, VariogramChoice] = field(default_factory=dict)
    """Variograms for single zones, by name. Each has the keys of `variogram`."""

    def __post_init__(self) -> None:
        limits = {
            "attribute_error": (0, 1),
            "simulations": (2, summaries.MOST_REALIZATIONS),
            "families": (1, 8),
            "bandwidth": (0.01, 10),
            "attribute_bandwidth": (0.01, 100),
            "vertical_refinement": (1, 32),
            "lateral_refinement": (1, 8),
            "neighbours": (4, 128),
        }
        check_limits(self, limits)
        if self.attributes is not None and not 1 <= len(set(self.attributes)) == len(self.attributes) <= 2:
            raise ValueError("attributes must name one attribute, or two different ones")
