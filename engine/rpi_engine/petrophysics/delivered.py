"""Brings computed curves to the scale of those that the operator delivered for other wells."""

from collections.abc import Sequence

import numpy as np

from rpi_engine.petrophysics.analysis import Analysis, informing
from rpi_engine.petrophysics.filters import first_known
from rpi_engine.petrophysics.regression import predict_log
from rpi_hooks import Array

# A well for which the study states one of these keeps the curve that they give.
_PARAMETERS = {"clay": ("gamma_ray_clean", "gamma_ray_shale"), "porosity": ("matrix_density", "clay_density")}


def _computed(each: Analysis, name: str) -> Array:
    # Effective porosity is total porosity less a share of the clay.
    return np.column_stack([each.clay] if name == "clay" else [each.porosity, each.clay])


def match_delivered(analyses: Sequence[Analysis], name: str) -> None:
    """Regress the operator's clay or porosity on ours in the wells that have both, and apply that to all.

    So a study does not mix shale volume with clay volume, or total with effective porosity.
    """
    teachers = [
        each
        for each in informing(analyses)
        # A constant is a setting of the study, and no interpretation.
        if np.unique(each.log(name)[each.near & np.isfinite(each.log(name) + getattr(each, name))]).size > 1
    ]
    if not teachers:
        return
    known = np.vstack([_computed(each, name)[each.near] for each in teachers])
    delivered = np.concatenate([each.log(name)[each.near] for each in teachers])
    for each in analyses:
        ours = getattr(each, name)
        matched, error = predict_log(known, delivered, _computed(each, name))
        free = np.isnan([each.stated(key) for key in _PARAMETERS[name]]).all(axis=0)
        matched = np.where(free & np.isfinite(ours), np.clip(matched, 0, 1), np.nan)
        if np.isfinite(matched).any():
            setattr(each, name, first_known(matched, ours))
            each.methods[name] += (
                f", scaled to the {name} of {', '.join(teacher.well.name for teacher in teachers)}"
                f" with an error of {np.median(error[np.isfinite(matched)]):.3f}"
            )
