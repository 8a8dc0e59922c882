"""`summary.json`: ties, fitted parameters, scores and warnings, as plain values."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rpi_engine.seismic.wavelets import dominant_frequency
from rpi_engine.threads import in_threads
from rpi_hooks import FullPosterior, Well
from rpi_plugin.results.store import FORMAT_VERSION, SOFTWARE
from rpi_plugin.workflow.boreholes import Borehole
from rpi_plugin.workflow.compartments import describe_compartments
from rpi_plugin.workflow.conditioning_summary import describe_conditioning
from rpi_plugin.workflow.interpretation import describe_logs
from rpi_plugin.workflow.preparation import Prepared
from rpi_plugin.workflow.scoring import WellTrack, from_both_scales, score_scales, score_tracks
from rpi_plugin.workflow.tie_summary import describe_adjustment, describe_angles, describe_horizons
from rpi_plugin.workflow.tops import misties


def plain(value: Any) -> Any:
    """As strict JSON holds it: lists for arrays, and null for what is not a number."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [plain(inner) for inner in value]
    if isinstance(value, float):
        return float(f"{value:.7g}") if math.isfinite(value) else None
    return value


def describe_preparation(prepared: Prepared) -> dict[str, Any]:
    """What is known before the inversion."""
    background = prepared.survey.background
    return {
        "stacks": _stacks(prepared),
        "conditioning": describe_conditioning(prepared),
        "tie": prepared.tied
        and {
            "chance_correlation": prepared.tied.tie.chance_correlation,
            "noise_correlation": prepared.tied.tie.noise.correlation,
            "vs_over_vp": prepared.tied.vs_over_vp,
            "effective_angles": describe_angles(prepared.tied),
        },
        "background": background
        and {"high_cut": prepared.problem.background_high_cut, "lateral_range": background.lateral_range},
        "zones": list(prepared.problem.zones),
        "horizons": describe_horizons(prepared.survey.framing),
        "compartments": describe_compartments(prepared.problem),
        "wells": {
            well.name: _well(prepared, well, hole)
            for well, hole in zip(prepared.wells, prepared.inputs.boreholes, strict=True)
        },
        "rock_physics": {
            name: each.summary for name, each in zip(prepared.study.facies, prepared.calibrated, strict=False)
        },
    }


def summarise(prepared: Prepared, tracks: Sequence[WellTrack], counts: Mapping[str, int]) -> dict[str, Any]:
    solver, names = prepared.solver, prepared.problem.property_names

    def scores(track: WellTrack) -> dict[str, Any]:
        own = {"blind": track.well.blind, "seismic": score_tracks([track])}
        if isinstance(solver, FullPosterior):
            own |= score_scales(
                prepared.cache.reused(from_both_scales, solver, track.well, names), track, names
            )
        return own

    # Only a trace-wise solver has promised that threads may share it.
    found = (in_threads if solver.trace_wise else map)(scores, tracks)
    wells = {track.well.name: own for track, own in zip(tracks, found, strict=True)}
    groups = {
        "blind": [t for t in tracks if t.well.blind],
        "not_blind": [t for t in tracks if not t.well.blind],
    }
    summary = {
        "software": SOFTWARE,
        "format_version": FORMAT_VERSION,
        "method": {"name": prepared.method.name, **solver.summary},
        "volume": counts,
        **describe_preparation(prepared),
        "scores": {"wells": wells, **{name: score_tracks(group) for name, group in groups.items() if group}},
        "warnings": prepared.journal.warnings,
        "notes": prepared.journal.notes,
    }
    return dict(plain(summary))


def _stacks(prepared: Prepared) -> list[dict[str, Any]]:
    if prepared.tied is None:
        return []
    tie = prepared.tied.tie
    return [
        {
            "file": stack.file.name,
            "angle": prepared.tied.angles[index],
            "full_stack": stack.is_full_stack,
            "wavelet_given": stack.wavelet is not None,
            "dominant_frequency": dominant_frequency(wavelet),
            "phase": tie.phases[index],
            "polarity": "normal" if abs(tie.phases[index]) <= 90 else "reverse",
            "signal_to_noise": tie.signal_to_noise[index],
            "wavelet": {"time": wavelet.time, "amplitude": wavelet.amplitude},
        }
        for index, (stack, wavelet) in enumerate(
            zip(prepared.study.seismic.stacks, tie.wavelets, strict=True)
        )
    ]


def _well(prepared: Prepared, well: Well, hole: Borehole) -> dict[str, Any]:
    tie = None if prepared.tied is None else prepared.tied.wells.get(well.name)
    record = {
        "blind": well.blind,
        "curves": hole.sources,
        "petrophysics": describe_logs(hole),
        "vs_predicted": bool((well.vs_error > 0)[well.in_window].any()),
        "shift": hole.table.shift if tie is None else tie.shift,
        "tie_correlations": None if tie is None else tie.correlations,
        "estimated_wavelets": tie is not None and tie.estimated_wavelets,
        "adjustment": describe_adjustment(tie),
    }
    if hole.tops:
        record["tops"] = well_tops(prepared, hole)
    if tie is not None and tie.confidence is not None:
        record["wide_search"] = {"time_error": hole.time_error, "confidence": tie.confidence}
    if hole.time_depth is not None:
        rows = np.unique(hole.measured_depth // 10, return_index=True)[1]
        record["time_depth_before_shift"] = {
            name: getattr(hole, name)[rows] for name in ("measured_depth", "depth", "twt")
        }
    return record


def well_tops(prepared: Prepared, hole: Borehole) -> dict[str, dict[str, Any]]:
    shift = prepared.shift_of(hole)
    tops: dict[str, dict[str, Any]] = {}
    for name in hole.tops:
        top = hole.top(name)
        tops[name] = {"measured_depth": top.measured_depth, "depth": top.depth, "twt": top.twt + shift}
    for horizon, mistie in misties(prepared.study, hole, prepared.inputs.horizons, shift).items():
        tops[mistie.top] |= {"horizon": horizon, "horizon_less_top": mistie.late}
    return tops
