"""The method's options."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Literal

from rpi_engine.limits import check_limits
from rpi_hooks import InputError

_RANGES = {
    "lithology_coupling": (0, 5),
    "fluid_coupling": (0, 5),
    "likelihood_weight": (0.01, 1),
    "chains": (2, 64),
    "draws": (4, 10_000),
    "sweeps": (3, 10_000),
    "burn_in": (0, 100_000),
}


@dataclass(frozen=True)
class MarkovFieldOptions:
    """The keys of `[inversion.markov_field]`."""

    name: str = "markov_field"
    trends: bool = True
    """Whether the rock changes with burial. False is model (b) of Rimstad and others (2012)."""
    coupling: bool = True
    """Whether neighbouring cells are coupled. False is model (c) of Rimstad and others (2012)."""
    cement: bool = True
    """Whether sands may be cemented below some depth, which the wells then find."""
    cemented_model: str = "constant_cement"
    """The rock-physics model, built in or a plugin's, that says how much cement stiffens a sand."""
    reference_surface: list[tuple[float, float, float]] = field(default_factory=list)
    """Points [x, y, depth] in m on the surface that burial is measured from. By default the datum."""
    reference_horizon: str | None = None
    """A horizon in the window whose shape that surface has, in place of points."""
    trend_priors: dict[str, tuple[float, float]] = field(default_factory=dict)
    """[mean, standard deviation] of trend parameters, by their names in the summary."""
    lithologies: dict[str, list[str]] = field(default_factory=dict)
    """The facies that share each rock. By default hydrocarbon joins the most similar brine facies."""
    transitions: list[list[float]] | None = None
    """The downward transition matrix from sample to sample: a row for each facies above, in their order."""
    mean_thickness: dict[str, float] = field(default_factory=dict)
    """The mean thickness of the beds of some facies' rock, in ms. By default the wells'."""
    contacts: bool = True
    """Whether fluids follow the compartments' contacts. False gives them the wells' shares at any depth."""
    lithology_coupling: float | None = None
    """With "neighbours": the log odds that a neighbour adds to its lithology. By default from the data."""
    fluid_coupling: float | None = None
    """With "neighbours": the log odds that a neighbour adds to its fluid. By default from the
    data."""
    likelihood_weight: float | None = None
    """The power of each trace's likelihood. By default 1, or with "neighbours" what offsets shared errors."""
    hard_wells: bool = True
    """Whether cells on a well's path keep the well's facies. Blind wells are never used."""
    chains: int = 4
    """How many chains to run. Each starts filled with a different facies."""
    draws: int = 24
    """Draws of the global parameters in each chain, and up to as many again while the chains disagree."""
    sweeps: int | None = None
    """Sweeps for each draw, of which the first third is dropped. By default 4, up to 90 in small grids."""
    burn_in: int = 36
    """Sweeps before the first draw."""
    gauss_linear: bool = False
    """Also write `gauss_linear_porosity_mean` and `_std`, from a Gaussian inversion without facies."""
    lateral: Literal["latent_field", "neighbours"] | None = None
    """What ties the traces together. By default a latent field, or where a coupling is given, "neighbours":
    the model of Rimstad and others (2012)."""

    def __post_init__(self) -> None:
        check_limits(self, _RANGES)
        if any(spread <= 0 for _, spread in self.trend_priors.values()):
            raise ValueError("each of trend_priors is [mean, standard deviation], and the second is above 0")
        if self.reference_surface and self.reference_horizon:
            raise ValueError("give reference_surface or reference_horizon, not both")
        if self.transitions is not None and self.mean_thickness:
            raise ValueError("transitions sets the thicknesses, so give it or mean_thickness, not both")
        spatial = (
            self.transitions,
            self.mean_thickness,
            self.lithology_coupling,
            self.fluid_coupling,
            self.lateral,
        )
        if not self.coupling and any(spatial):
            raise ValueError(
                "coupling = false leaves no use for transitions, mean_thickness, lateral or a coupling"
            )
        if self.lateral == "latent_field" and self._states_a_coupling:
            raise ValueError(
                'lateral = "latent_field" leaves no use for lithology_coupling or fluid_coupling'
            )

    @property
    def _states_a_coupling(self) -> bool:
        return self.lithology_coupling is not None or self.fluid_coupling is not None

    @property
    def lateral_model(self) -> str:
        """`lateral` with its default, or "none"."""
        usual = "neighbours" if self._states_a_coupling else "latent_field"
        return (self.lateral or usual) if self.coupling else "none"


def check_names(key: str, given: Iterable[str], known: Sequence[str]) -> None:
    for name in given:
        if name not in known:
            nearest = get_close_matches(name, known, n=1)
            fix = f"did you mean '{nearest[0]}'?" if nearest else f"use one of: {', '.join(known)}"
            raise InputError(f"inversion.markov_field.{key} names '{name}', which is unknown", fix)
