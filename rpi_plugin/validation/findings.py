"""`validation.json`: the folds' scores, reliability and rankings, as plain values."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from rpi_engine.statistics.reliability import Reliability
from rpi_hooks import Array
from rpi_plugin.results.inventory import SOFTWARE
from rpi_plugin.validation.ranking import (
    CONFIDENCE,
    LOSSES,
    PERCENTILES,
    facies_forecasts,
    porosity_errors,
    rank,
)
from rpi_plugin.workflow.folds import BASELINE, LeftOut
from rpi_plugin.workflow.preparation import Prepared
from rpi_plugin.workflow.scoring import WellTrack, score_tracks
from rpi_plugin.workflow.summary import plain

FORMAT_VERSION = 1
_BINS = 5
_RESAMPLES = 400
_TWIN_LINES = 3  # wells that come this close in the window see the same rock and the same noise


def summarise_folds(whole: Prepared, methods: Sequence[str], left_out: Sequence[LeftOut]) -> dict[str, Any]:
    names = [*methods, BASELINE]
    tracks = {
        name: {each.name: each.tracks[name] for each in left_out if name in each.tracks} for name in names
    }
    hydrocarbon = np.array([facies.is_hydrocarbon for facies in whole.problem.facies], bool)
    rankings = {}
    for question, loss in LOSSES.items():
        if question != "facies" or whole.problem.facies:
            found = {name: {well: loss(track) for well, track in own.items()} for name, own in tracks.items()}
            known = {name: {w: v for w, v in own.items() if v is not None} for name, own in found.items()}
            if any(known[name] for name in methods) or not any(tracks[name] for name in methods):
                rankings[question] = rank(known)
    whole.journal.warn(*_twins(whole, left_out))
    findings = {
        "software": SOFTWARE,
        "format_version": FORMAT_VERSION,
        "seed": whole.study.inversion.seed,
        "confidence": CONFIDENCE,
        "baseline": BASELINE,
        "facies": [facies.name for facies in whole.problem.facies],
        "rankings": rankings,
        "methods": {
            name: _pooled(name, list(tracks[name].values()), left_out, hydrocarbon) for name in names
        },
        "wells": {each.name: _well(each) for each in left_out},
        "not_scored": [well.name for well in whole.wells if well.name not in {e.name for e in left_out}],
        "warnings": whole.journal.warnings,
    }
    return dict(plain(findings))


def _well(left_out: LeftOut) -> dict[str, Any]:
    return {
        "failure": left_out.failure,
        "failures": left_out.failures,
        "scores": {name: score_tracks([track]) for name, track in left_out.tracks.items()},
        "warnings": left_out.warnings,
    }


def _pooled(
    name: str, tracks: Sequence[WellTrack], left_out: Sequence[LeftOut], hydrocarbon: Array
) -> dict[str, Any]:
    reliability: dict[str, Any] = {}
    if forecasts := [found for track in tracks if (found := facies_forecasts(track)) is not None]:
        reliability["facies"] = _reliability(forecasts)
        if hydrocarbon.any():
            reliability["hydrocarbon"] = _reliability(
                [(p @ hydrocarbon, h @ hydrocarbon) for p, h in forecasts]
            )
    if errors := [own for track in tracks if (own := porosity_errors(track)) is not None]:
        below = np.mean(np.concatenate(errors, axis=1) <= 0, axis=1)
        reliability["porosity"] = {"stated": np.array(PERCENTILES) / 100, "observed": below}
    # A fold may lack a curve that another has, and pooled scores need the same cubes in all.
    shared = set.intersection(*(set(track.predicted) for track in tracks)) if tracks else set()
    alike = [
        WellTrack(t.well, t.twt, t.cell, {k: v for k, v in t.predicted.items() if k in shared})
        for t in tracks
    ]
    return {
        "wells": len(tracks),
        "seconds": sum(each.seconds.get(name, 0.0) for each in left_out),
        "scores": score_tracks(alike) if tracks else {},
        "reliability": reliability,
    }


def _reliability(forecasts: Sequence[tuple[Array, Array]]) -> dict[str, Any]:
    """Pooled over the wells. Each bin's range holds 80% of the resamplings of whole wells."""
    stated, actual = (np.concatenate(parts) for parts in zip(*forecasts, strict=True))
    pooled = Reliability.of(stated, actual, _BINS)
    each = [Reliability.of(probability, happened, _BINS) for probability, happened in forecasts]
    counts = np.array([own.counts for own in each])
    hits = np.nan_to_num(np.array([own.observed for own in each])) * counts
    draws = np.random.default_rng(0).multinomial(len(each), np.full(len(each), 1 / len(each)), _RESAMPLES)
    ranges = [
        np.quantile(hit[count > 0] / count[count > 0], [0.1, 0.9]) if wells >= 3 else None
        for hit, count, wells in zip(
            (draws @ hits).T, (draws @ counts).T, (counts > 0).sum(axis=0), strict=True
        )
    ]
    return {
        "stated": pooled.stated,
        "observed": pooled.observed,
        "samples": pooled.counts,
        "range": ranges,
        "calibration_error": pooled.error,
    }


def _twins(whole: Prepared, left_out: Sequence[LeftOut]) -> list[str]:
    scored = {each.name for each in left_out}
    wells = [well for well in whole.wells if well.name in scored]
    lines = {
        well.name: np.column_stack(np.divmod(np.unique(well.trace[well.in_window]), whole.survey.shape[1]))
        for well in wells
    }
    return [
        f"Wells '{one.name}' and '{other.name}' pass within {_TWIN_LINES} traces of each other. They are "
        "hardly two tests, and their scores are too good unless both are marked blind."
        for one, other in combinations(wells, 2)
        if cdist(lines[one.name], lines[other.name], "chebyshev").min() <= _TWIN_LINES
    ]
