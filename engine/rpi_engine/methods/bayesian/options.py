"""The method's options."""

from dataclasses import dataclass


@dataclass(frozen=True)
class BayesianOptions:
    """The keys of `[inversion.bayesian]`."""

    name: str = "bayesian"
    markov_chain: bool = True
    """Whether facies follow a vertical Markov chain. If false, each cell is classified and drawn alone."""
    upscaling_length: float | None = None
    """The length of Backus' average in ms. By default a fifth of the wavelets' period."""
    prior_components: int | None = None
    """How many Gaussians each facies' prior has. By default an information criterion decides."""
    prior_spread: float = 1.0
    """Multiplies the spread of porosity and clay that the wells show within a facies."""

    def __post_init__(self) -> None:
        for key, most in (("upscaling_length", 100), ("prior_components", 8), ("prior_spread", 5)):
            if getattr(self, key) is not None and not 0 < getattr(self, key) <= most:
                raise ValueError(f"{key} must be above 0 and at most {most}")
