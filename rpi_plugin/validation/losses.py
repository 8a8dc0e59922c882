"""How far a prediction along a well is from its logs, at the logs' scale and at the seismic's."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rpi_engine.seismic.upscaling import sample_spans
from rpi_hooks import Array
from rpi_plugin.workflow.scoring import WellTrack

PERCENTILES = (10, 50, 90)
SCALES = ("logs", "seismic")
QUESTIONS = ("facies", "porosity", "impedance", "net_pay")
_FEWEST_CELLS = 4  # with a log, for a well to have a say


def facies_forecasts(track: WellTrack) -> tuple[Array, Array] | None:
    """The probabilities (samples, facies) at the labelled log samples, and what happened."""
    known = _labelled(track)
    if "probability" not in track.predicted or np.unique(track.cell[known]).size < _FEWEST_CELLS:
        return None
    probability = track.predicted["probability"][:, track.cell[known]].T
    return probability, np.eye(probability.shape[1])[track.well.facies[known]]


def porosity_errors(track: WellTrack) -> Array | None:
    """(PERCENTILES, samples): the log minus each percentile."""
    logged = track.logged("porosity")
    known, names = np.isfinite(logged), [f"porosity_p{p}" for p in PERCENTILES]
    if not set(names) <= set(track.predicted) or np.unique(track.cell[known]).size < _FEWEST_CELLS:
        return None
    return np.array([logged[known] - track.predicted[name][track.cell[known]] for name in names])


def _labelled(track: WellTrack) -> Array:
    return np.asarray((track.cell >= 0) & (track.well.facies >= 0))


@dataclass(frozen=True)
class Scorer:
    is_pay: Array  # (facies,)
    resolution: float  # ms: the width, at half its height, of the average that makes the seismic's scale

    def losses(self, track: WellTrack) -> dict[tuple[str, str], float]:
        """By scale and question, for those that the track answers.

        The Brier score and the quantile loss are proper: a method does best by stating what it believes.
        """
        by_question = {}
        if (forecasts := facies_forecasts(track)) is not None:
            errors, smooth = forecasts[0] - forecasts[1], self._smoother(track, _labelled(track))
            by_question["logs", "facies"] = np.mean(np.sum(errors**2, axis=1))
            by_question["seismic", "facies"] = np.mean(np.sum(smooth(errors) ** 2, axis=1))
            if (pay := self.net_pay(track)) is not None:
                by_question["logs", "net_pay"] = abs(pay[1] - pay[0])
                by_question["seismic", "net_pay"] = np.mean((smooth(errors) @ self.is_pay) ** 2)
        if (below := porosity_errors(track)) is not None:
            by_question["logs", "porosity"] = np.mean(
                below * (np.array(PERCENTILES)[:, None] / 100 - (below < 0))
            )
        for question, quantity in (("porosity", "porosity"), ("impedance", "ip")):
            if (pair := _means(track, quantity)) is not None:
                errors = pair[1] - pair[0]
                smooth = self._smoother(track, np.isfinite(track.logged(quantity)))
                by_question["seismic", question] = np.mean(smooth(errors[:, None]) ** 2)
                if question == "impedance":
                    by_question["logs", question] = np.mean(errors**2)
        return {key: float(value) for key, value in by_question.items()}

    def net_pay(self, track: WellTrack) -> tuple[float, float] | None:
        """Metres along the hole: logged, and expected."""
        if not self.is_pay.any() or (forecasts := facies_forecasts(track)) is None:
            return None
        lengths = sample_spans(track.well.measured_depth)[_labelled(track)]
        return float(lengths @ forecasts[1] @ self.is_pay), float(lengths @ forecasts[0] @ self.is_pay)

    def at_seismic_scale(self, track: WellTrack, quantity: str) -> Array:
        """(2, cells): the log and the predicted mean, averaged alike."""
        if (pair := _means(track, quantity)) is None:
            return np.empty((2, 0))
        return self._smoother(track, np.isfinite(track.logged(quantity)))(pair.T).T

    def _smoother(self, track: WellTrack, known: Array) -> Callable[[Array], Array]:
        """It takes values (known samples, columns) to Gaussian averages (cells that have some, columns)."""
        cells, cell, counts = np.unique(track.cell[known], return_inverse=True, return_counts=True)
        # A horizontal well stays at one time, so a step to the next trace counts as some distance too.
        steps = np.maximum(np.abs(np.diff(track.twt, prepend=track.twt[0])), self.resolution / 10)
        along = np.cumsum(steps)[cells] / self.resolution
        weights = 0.5 ** np.minimum(4 * (along[:, None] - along) ** 2, 60)
        weights /= (weights @ counts)[:, None]
        return lambda values: weights @ np.column_stack([np.bincount(cell, each) for each in values.T])


def _means(track: WellTrack, quantity: str) -> Array | None:
    """(2, logged samples): the log, and the predicted mean."""
    logged = track.logged(quantity)
    cell = track.cell[np.isfinite(logged)]
    if f"{quantity}_mean" not in track.predicted or np.unique(cell).size < _FEWEST_CELLS:
        return None
    return np.array([logged[np.isfinite(logged)], track.predicted[f"{quantity}_mean"][cell]])
