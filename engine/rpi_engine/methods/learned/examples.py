"""Training examples: pseudo-wells seen exactly as the survey's traces will be."""

from dataclasses import dataclass, replace

import numpy as np

from rpi_engine.field.pseudo_survey import PseudoSurvey
from rpi_engine.methods.learned.features import Cells, Features, fill
from rpi_engine.seismic.linear_inversion import ElasticPrior
from rpi_engine.seismic.modes import Modes
from rpi_hooks import Array

_MATCHING_WELLS = 600


@dataclass(frozen=True)
class Batch:
    observed: Array  # (wells, modes)
    site: Array  # (wells,)
    cells: Cells
    classes: Array  # (cells,)
    scenario: Array  # (cells,): the one that holds the contacts of the cell's well


@dataclass(frozen=True)
class Examples:
    survey: PseudoSurvey
    modes: Modes
    features: Features
    prior: ElasticPrior
    noise_uncertainty: float
    shift: Array  # (sites, samples): see `SurveyUnknowns.share_shift`
    # The prior is fitted within the window. Rock above and below it that reflects more strongly, such
    # as chalk, is added as this multiple of the elastic prior's variance.
    surroundings: tuple[float, float] = (0.0, 0.0)

    def draw(self, wells: int, rng: np.random.Generator) -> Batch:
        drawn, modes = self.survey.draw(wells, rng), self.modes
        observed = self.survey.stacks(drawn).reshape(wells, -1) @ modes.of_data
        if any(self.surroundings):
            observed += self._surrounding(drawn.site, np.array(self.surroundings), rng)
        background = self.survey.background[drawn.site]
        observed -= (background - background[..., :1]).reshape(wells, -1) @ modes.of_model
        spread = np.exp(self.noise_uncertainty * rng.standard_normal((wells, 1)))
        spread *= self.survey.places.noise_level[drawn.site, None]
        observed += spread * rng.standard_normal(observed.shape, np.float32)
        cells = self.features.cells(self.survey.places, drawn.site, self.shift)
        classes = drawn.classes[cells.row, cells.sample + self.features.margin]
        scenario = self.features.prior.scenarios.of_draw[drawn.draw[cells.row], cells.compartment]
        return Batch(observed, drawn.site, cells, classes, scenario)

    def table(self, wells: int, gain: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """Features (cells, features) and classes, in random order."""
        batch = self.draw(wells, rng)
        inverted = (self.modes.damped(batch.observed, batch.cells.noise_level) @ gain).reshape(wells, 3, -1)
        matrix = np.empty((self.features.count, batch.classes.size), np.float32)
        place, _ = self.features.place(batch.cells, batch.scenario)
        fill(matrix, self.features.sources(inverted, batch.cells), place, 0)
        order = rng.permutation(batch.classes.size)
        return np.ascontiguousarray(matrix.T)[order], batch.classes[order]

    def _sides(self, site: Array) -> Array:
        """(2, wells, model cells): above the window, and below it."""
        window = self.survey.window[site]
        return np.array([window.cumsum(axis=1) == 0, window[:, ::-1].cumsum(axis=1)[:, ::-1] == 0])

    def _surrounding(self, site: Array, variances: Array, rng: np.random.Generator) -> Array:
        """The modes of Gaussian rock outside the window."""
        size = np.tensordot(np.sqrt(variances), self._sides(site), 1).astype(np.float32)
        across, along = (
            np.linalg.cholesky(matrix).astype(np.float32)
            for matrix in (self.prior.covariance, self.prior.correlation(size.shape[1]))
        )
        white = rng.standard_normal((site.size * 3, size.shape[1]), np.float32)
        model = across @ (white @ along.T).reshape(site.size, 3, -1) * size[:, None]
        return np.asarray(model.reshape(site.size, -1) @ self.modes.of_model)

    def matching(self, observed: Array, rng: np.random.Generator) -> "Examples":
        """With surroundings as strong as in the modes (sites, modes) of the survey's own traces."""
        gain = self.modes.gain(np.ones(self.modes.signal.size))[:, : self.survey.window.shape[1]]
        batch = self.draw(_MATCHING_WELLS, rng)

        def power(modes: Array, site: Array) -> Array:
            """Of the inverted ln Ip, on each side."""
            return np.asarray(np.mean(self._sides(site) * (modes @ gain) ** 2, axis=(1, 2)))

        lacking = power(observed, np.arange(len(observed))) - power(batch.observed, batch.site)
        unit = power(self._surrounding(batch.site, np.ones(2), rng), batch.site)
        above, below = np.maximum(lacking, 0) / np.maximum(unit, 1e-12)
        return replace(self, surroundings=(float(above), float(below)))
