"""What `summary.json` says of the angles, the wells' stretches and moves, and the horizons' errors."""

from typing import Any

import numpy as np

from rpi_plugin.workflow.framing import Framing
from rpi_plugin.workflow.tying import TiedSurvey, WellTie


def describe_angles(tied: TiedSurvey) -> dict[str, Any] | None:
    if (found := tied.effective) is None:
        return None
    return {
        "changed": found.changed,
        "odds": found.odds,
        "stated": tied.stated_angles,
        "std": found.errors,
        "sine_scale": dict(zip(("mean", "std"), found.scale, strict=True)),
        "clay_delta": dict(zip(("mean", "std"), found.delta, strict=True)),
    }


def describe_adjustment(tie: WellTie | None) -> dict[str, Any] | None:
    if tie is None or (found := tie.adjustment) is None:
        return None
    return {
        "largest_stretch": np.abs(found.stretch).max(),
        "move": found.distance,
        "move_in_traces": found.step,
        "tried": {
            name: {"kept": name in found.kept, "gain": gain, "by_chance": bar}
            for name, (gain, bar) in found.gains.items()
        },
    }


def describe_horizons(framing: Framing) -> dict[str, Any]:
    return {
        name: {"moved": each.moved, "std": each.error, "in_priors": each.is_doubted}
        for name, each in framing.seen.items()
    }
