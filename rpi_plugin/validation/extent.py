"""How much of each well's log was scored, and what was left out."""

from typing import Any

import numpy as np

from rpi_engine.seismic.upscaling import sample_spans
from rpi_hooks import Array, Well
from rpi_plugin.workflow.scoring import WellTrack

_NOTABLE_SHARE, _NOTABLE_PAY = 0.1, 1.0  # of what is scored, and m


def scored_extent(in_study: Well, track: WellTrack, is_pay: Array) -> dict[str, Any]:
    """Metres along the hole. `in_study` is the well as the whole study has it, and `track` is its fold's."""
    well, lengths = track.well, sample_spans(track.well.measured_depth)
    pay = np.isin(well.facies, np.flatnonzero(is_pay))
    logged = np.isfinite(well.curves["porosity"]) | (well.facies >= 0)
    scored, wanted = logged & (track.cell >= 0), in_study.in_window | well.in_window
    causes = {
        "outside the study's window": ~wanted & pay,
        "without logs": ~logged & wanted,
        "too far from the seismic": well.trace < 0,
        "shifted out of the window by the blind tie": ~well.in_window,
        "on dead traces or at the window's edge": wanted,
    }

    def metres(samples: Array) -> dict[str, float]:
        return {"metres": float(lengths @ samples), "pay": float(lengths @ (samples & pay))}

    left_out, rest = {}, ~scored & (wanted | pay)
    for cause, samples in causes.items():
        if (rest & samples).any():
            left_out[cause] = metres(rest & samples)
        rest &= ~samples
    return {"scored": metres(scored), "left_out": left_out}


def omission_warnings(name: str, extent: dict[str, Any]) -> list[str]:
    scored, pay = extent["scored"]["metres"], extent["scored"]["pay"]
    parts = [
        f"{part['metres']:.0f} m {cause}" + (f" ({part['pay']:.0f} m of pay)" if part["pay"] >= 0.5 else "")
        for cause, part in extent["left_out"].items()
        if part["metres"] > _NOTABLE_SHARE * scored or part["pay"] > max(_NOTABLE_SHARE * pay, _NOTABLE_PAY)
    ]
    return [f"Well '{name}' is scored over {scored:.0f} m. Left out: {'; '.join(parts)}."] if parts else []
