"""The method's options."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LearnedOptions:
    """The keys of `[inversion.learned]`."""

    name: str = "learned"
    training_cells: int = 2_500_000
    """How many cells the network trains on. Training time is proportional, and 300,000 does for a trial."""
    hidden_layers: tuple[int, ...] = (64, 32)
    """The widths of the network's hidden layers. For many facies or zones, try [128, 64] with more cells."""
    neighbours: bool = True
    """In a study that names this method, `false` is the same as `conditioning.denoise = false`."""
    uncertainty: float = 1.0
    """Multiplies the errors of wavelets, noise, horizons, proportions and rock physics. 0 means no error."""
    prior_spread: float = 1.0
    """Multiplies the standard deviations of each facies' properties that the wells show."""

    def __post_init__(self) -> None:
        if not 100_000 <= self.training_cells <= 1_000_000_000:
            raise ValueError("training_cells must be from 100,000 to 1,000,000,000")
        if not 1 <= len(self.hidden_layers) <= 6 or not all(8 <= n <= 1024 for n in self.hidden_layers):
            raise ValueError("hidden_layers must be one to six widths, each from 8 to 1024")
        if not 0 <= self.uncertainty <= 4:
            raise ValueError("uncertainty must be from 0 to 4")
        if not 0 < self.prior_spread <= 100:
            raise ValueError("prior_spread must be above 0 and at most 100")
