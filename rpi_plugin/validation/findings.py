"""`validation.json`: the folds' scores, reliability and rankings, as plain values."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from rpi_engine.seismic.wavelets import mean_dominant_frequency
from rpi_engine.statistics.reliability import Reliability
from rpi_engine.statistics.scores import correlation
from rpi_hooks import Array
from rpi_plugin.results.inventory import SOFTWARE
from rpi_plugin.validation.credit import SCRAMBLED, Losses, credit_of, judge
from rpi_plugin.validation.extent import omission_warnings, scored_extent
from rpi_plugin.validation.losses import PERCENTILES, Scorer, facies_forecasts, porosity_errors
from rpi_plugin.validation.ranking import CONFIDENCE, rank
from rpi_plugin.workflow.controls import describe_tie
from rpi_plugin.workflow.folds import BASELINE, CONSTANT, LeftOut
from rpi_plugin.workflow.preparation import Prepared
from rpi_plugin.workflow.scoring import WellTrack, score_tracks
from rpi_plugin.workflow.summary import plain

FORMAT_VERSION = 1
_BINS = 5
_RESAMPLES = 400
_TWIN_LINES = 3  # wells that come this close in the window see the same rock and the same noise


def summarise_folds(whole: Prepared, methods: Sequence[str], left_out: Sequence[LeftOut]) -> dict[str, Any]:
    problem, names = whole.problem, [*methods, BASELINE, CONSTANT]
    period = 1000 / mean_dominant_frequency(problem.wavelets) if whole.tied else 9 * problem.sample_interval
    scorer = Scorer(np.array([facies.is_hydrocarbon for facies in problem.facies], bool), period / 3)
    losses = {
        name: {each.name: scorer.losses(each.tracks[name]) for each in left_out if name in each.tracks}
        for name in names
    }
    credits = {
        name: credit_of(losses[name], losses | {SCRAMBLED: _scrambled_losses(name, left_out, scorer)})
        for name in methods
    }
    judgement = judge(credits, {each.name: each.tie for each in left_out if each.tie})

    rankings = {}
    for question in ("facies", "porosity") if problem.facies else ("porosity",):
        key = ("logs", question)
        known = {
            n: {w: loss[key] for w, loss in losses[n].items() if key in loss} for n in (*methods, BASELINE)
        }
        if any(known[name] for name in methods) or not any(losses[name] for name in methods):
            credited = [n for n in judgement["endorsed"] if credits[n]["logs"].get(question, {}).get("clear")]
            rankings[question] = rank(known, credited)
    wells = {each.name: _well(each, whole, scorer) for each in left_out}
    for name, well in wells.items():
        whole.journal.warn(*(omission_warnings(name, well["extent"]) if well["extent"] else ()))
    whole.journal.warn(*_twins(whole, left_out))
    findings = {
        "software": SOFTWARE,
        "format_version": FORMAT_VERSION,
        **judgement,
        "seed": whole.study.inversion.seed,
        "confidence": CONFIDENCE,
        "baseline": BASELINE,
        "resolution": scorer.resolution,
        "facies": [facies.name for facies in problem.facies],
        "credits": credits,
        "rankings": rankings,
        "methods": {name: _pooled(name, left_out, scorer) for name in names},
        "wells": wells,
        "not_scored": [well.name for well in whole.wells if well.name not in wells],
        "warnings": whole.journal.warnings,
    }
    return dict(plain(findings))


def _scrambled_losses(method: str, left_out: Sequence[LeftOut], scorer: Scorer) -> Losses:
    return {
        each.name: _mean([scorer.losses(track) for track in each.scrambled[method]])
        for each in left_out
        if method in each.scrambled
    }


def _mean(records: Sequence[Mapping[Any, Any]]) -> dict[Any, Any]:
    """Over the draws of scrambled seismic, number by number. Tables are dropped."""
    return {
        key: _mean([each[key] for each in records])
        if isinstance(first, Mapping)
        else np.mean([each[key] for each in records])
        for key, first in records[0].items()
        if not isinstance(first, np.ndarray)
    }


def _well(left_out: LeftOut, whole: Prepared, scorer: Scorer) -> dict[str, Any]:
    in_study = next(well for well in whole.wells if well.name == left_out.name)
    track = next(iter(left_out.tracks.values()), None)
    return {
        "failure": left_out.failure,
        "failures": left_out.failures,
        "tie": left_out.tie and describe_tie(left_out.tie) | {"shift": left_out.shift},
        "extent": track and scored_extent(in_study, track, scorer.is_pay),
        "scores": {name: _scores([track], scorer) for name, track in left_out.tracks.items()},
        "scrambled": {
            name: _mean([_scores([track], scorer) for track in tracks])
            for name, tracks in left_out.scrambled.items()
        },
        "warnings": left_out.warnings,
    }


def _scores(tracks: Sequence[WellTrack], scorer: Scorer) -> dict[str, Any]:
    # A fold may lack a curve that another has, and pooled scores need the same cubes in all.
    shared = set.intersection(*(set(track.predicted) for track in tracks))
    tracks = [replace(t, predicted={k: v for k, v in t.predicted.items() if k in shared}) for t in tracks]
    scores = score_tracks(tracks)
    for quantity in {"ip", "porosity"} & scores.keys():
        pairs = np.hstack([scorer.at_seismic_scale(track, quantity) for track in tracks])
        scores[quantity]["correlation_at_seismic_scale"] = correlation(*pairs)
    if pays := [pay for track in tracks if (pay := scorer.net_pay(track)) is not None]:
        logged, expected = np.transpose(pays)
        scores["net_pay"] = {
            "logged": logged.sum(),
            "expected": expected.sum(),
            "mean_error": np.abs(expected - logged).mean(),
        }
    return scores


def _pooled(name: str, left_out: Sequence[LeftOut], scorer: Scorer) -> dict[str, Any]:
    tracks = [each.tracks[name] for each in left_out if name in each.tracks]
    reliability: dict[str, Any] = {}
    if forecasts := [forecast for track in tracks if (forecast := facies_forecasts(track)) is not None]:
        reliability["facies"] = _reliability(forecasts)
        if scorer.is_pay.any():
            reliability["hydrocarbon"] = _reliability(
                [(p @ scorer.is_pay, h @ scorer.is_pay) for p, h in forecasts]
            )
    if errors := [error for track in tracks if (error := porosity_errors(track)) is not None]:
        below = np.mean(np.concatenate(errors, axis=1) <= 0, axis=1)
        reliability["porosity"] = {"stated": np.array(PERCENTILES) / 100, "observed": below}
    draws = list(zip(*(each.scrambled[name] for each in left_out if name in each.scrambled), strict=False))
    return {
        "wells": len(tracks),
        "seconds": sum(each.seconds.get(name, 0.0) for each in left_out),
        "scores": _scores(tracks, scorer) if tracks else {},
        "scrambled": _mean([_scores(draw, scorer) for draw in draws]) if draws else None,
        "reliability": reliability,
    }


def _reliability(forecasts: Sequence[tuple[Array, Array]]) -> dict[str, Any]:
    """Pooled over the wells. Each bin's range holds 80% of the resamplings of whole wells."""
    stated, actual = (np.concatenate(parts) for parts in zip(*forecasts, strict=True))
    pooled = Reliability.of(stated, actual, _BINS)
    each = [Reliability.of(probability, happened, _BINS) for probability, happened in forecasts]
    counts = np.array([diagram.counts for diagram in each])
    hits = np.nan_to_num(np.array([diagram.observed for diagram in each])) * counts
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
