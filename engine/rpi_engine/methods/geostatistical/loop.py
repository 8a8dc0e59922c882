"""The iterations: simulate, compare with the seismic, and let the optimizer guide the next ensemble."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rpi_engine.geostatistics.paths import LANES
from rpi_engine.methods.geostatistical.options import GeostatisticalOptions
from rpi_engine.methods.geostatistical.realizations import Batch, Simulator
from rpi_engine.methods.geostatistical.synthetics import Match
from rpi_hooks import Array, PluginError, Problem
from rpi_hooks.ensembles import Ensemble, EnsembleOptimizer, Guide, checked_guide
from rpi_hooks.outputs import ContractError

_CHECKPOINT = "geostatistical"


class Outcome(NamedTuple):
    ensemble: Ensemble  # the last
    history: Array  # (iterations, members, the fields of `Match`)
    stopped_at: str

    @property
    def best(self) -> int:
        return int(self.history[-1, :, 0].argmax())


@dataclass(frozen=True)
class Loop:
    problem: Problem
    settings: GeostatisticalOptions
    optimizer: EnsembleOptimizer
    members: int
    segment_samples: float

    def run(self, simulator: Simulator) -> Outcome:
        """Until a stop rule holds. An interrupted run goes on from its last finished iteration."""
        runner, (guide, history) = self.problem.runner, self._resumed(simulator)
        while True:
            ensemble = self._ensemble(simulator, guide, len(history))
            del guide
            cells = simulator.section.lattice.size
            history.append(
                np.array([Match.of(each, ensemble.observed, cells) for each in ensemble.synthetic])
            )
            if reason := self._reason_to_stop(history):
                runner.progress("Iterating", 1.0)
                return Outcome(ensemble, np.array(history), reason)
            guide = self._guide(ensemble)
            del ensemble
            runner.save(_CHECKPOINT, guide._asdict() | {"history": np.array(history)})
            runner.progress("Iterating", len(history) / self.settings.iterations)

    def repeat(self, simulator: Simulator, iterations: int) -> Ensemble:
        """A set number of iterations, with no checkpoints."""
        ensemble = self._ensemble(simulator, None, 0)
        for iteration in range(1, iterations):
            ensemble = self._ensemble(simulator, self._guide(ensemble), iteration)
        return ensemble

    def _resumed(self, simulator: Simulator) -> tuple[Guide | None, list[Array]]:
        saved = self.problem.runner.load(_CHECKPOINT)
        if saved is None or saved["correlation"].shape[1:] != simulator.section.window.shape:
            return None, []
        return Guide(saved["values"], saved["correlation"]), list(saved["history"])

    def _reason_to_stop(self, history: list[Array]) -> str | None:
        best, settings = Match(*history[-1][history[-1][:, 0].argmax()]), self.settings
        if settings.target_similarity is not None and best.similarity >= settings.target_similarity:
            return "target similarity"
        if settings.stop_at_noise and best.misfit <= 1:
            return "noise level"
        return "iteration limit" if len(history) >= settings.iterations else None

    def _ensemble(self, simulator: Simulator, guide: Guide | None, iteration: int) -> Ensemble:
        section = simulator.section

        def batch(start: int) -> Batch:
            guiding = guide and Guide(
                *(part if len(part) == 1 else part[start : start + LANES] for part in guide)
            )
            return Batch(
                range(start, min(start + LANES, self.members)), guiding, self.problem.rng(3, iteration, start)
            )

        values = np.empty((self.members, len(simulator.paths), *section.window.shape), np.float32)
        synthetic = np.empty((self.members, *section.observed.shape), np.float32)
        starts = range(0, self.members, LANES)
        for start, made in zip(starts, self.problem.runner.map(simulator, map(batch, starts)), strict=True):
            values[start : start + LANES], synthetic[start : start + LANES] = made
        covariance = self.problem.noise.covariance(section.window.shape[1])
        scale = np.sqrt(np.diag(covariance))
        return Ensemble(
            values=values,
            synthetic=synthetic,
            observed=section.observed,
            window=section.window,
            noise_covariance=covariance / np.outer(scale, scale),
            segment_samples=self.segment_samples,
            iteration=iteration,
            iterations=self.settings.iterations,
        )

    def _guide(self, ensemble: Ensemble) -> Guide:
        try:
            guide = checked_guide(
                self.optimizer.update(ensemble, self.problem.rng(4, ensemble.iteration)), ensemble
            )
        except ContractError as error:
            raise PluginError(f"optimizer '{self.optimizer.name}' {error}", "choose another") from error
        return Guide(guide.values, np.minimum(guide.correlation, np.float32(self.settings.max_correlation)))
