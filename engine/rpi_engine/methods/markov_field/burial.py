"""Burial: depth below the reference surface of the trends."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import RBFInterpolator

from rpi_engine.methods.markov_field.options import MarkovFieldOptions, check_names
from rpi_engine.seismic.time_depth import TimeDepth, VelocityModel
from rpi_hooks import Array, InputError, Problem


@dataclass(frozen=True)
class Burial:
    velocity: VelocityModel
    points: Array  # (points, 3): x, y and depth of the reference surface

    def reference(self, x: Array, y: Array) -> Array:
        """The surface's depth: the best plane through its points, plus what they depart from it."""
        centre = self.points.mean(axis=0)
        known, wanted = self.points[:, :2] - centre[:2], np.stack([x, y], axis=-1) - centre[:2]
        wanted = np.nan_to_num(wanted)
        dip = np.linalg.lstsq(known, self.points[:, 2] - centre[2], rcond=1e-6)[0]
        depth = centre[2] + wanted @ dip
        if len(known) > 2:
            rest = self.points[:, 2] - centre[2] - known @ dip
            bend = RBFInterpolator(known, rest, kernel="linear", degree=0, smoothing=1e-3)
            depth = depth + bend(wanted.reshape(-1, 2)).reshape(x.shape)
        return np.asarray(depth)

    def at(self, x: Array, y: Array, twt: Array) -> Array:
        """In m, for traces at x, y (...) and times (..., samples)."""
        return np.asarray(
            self.velocity.depth(x[..., None], y[..., None], twt) - self.reference(x, y)[..., None]
        )


def fit_burial(problem: Problem, settings: MarkovFieldOptions) -> Burial:
    positions, relations = [], []
    for well in problem.wells:
        relation = TimeDepth.through(well.depth, well.twt)
        if relation.twt.size > 1:
            passing = well.in_window if well.in_window.any() else np.isfinite(well.twt)
            positions.append([well.x[passing].mean(), well.y[passing].mean()])
            relations.append(relation.thinned(problem.sample_interval))
    velocity = VelocityModel(np.array(positions), relations)
    if settings.reference_horizon is not None:
        return Burial(velocity, _horizon_points(problem, settings.reference_horizon, velocity))
    burial = Burial(velocity, np.array(settings.reference_surface or [(0, 0, 0)], float))
    sample = problem.sample
    shallowest = burial.at(sample.x, sample.y, problem.twt)[sample.window].min()
    if settings.reference_surface and not -1000 < shallowest < 12_000:
        raise InputError(
            f"inversion.markov_field.reference_surface gives the window a burial of {shallowest:.0f} m",
            "give points as [x, y, depth] in m, in the survey's coordinates, with depth positive downward",
        )
    return burial


def _horizon_points(problem: Problem, name: str, velocity: VelocityModel) -> Array:
    """The horizon's relief about its mean depth, so that burial stays near the true depth."""
    names = [zone.removeprefix("below ") for zone in problem.zones]
    check_names("reference_horizon", [name], names[1:] or ["(the study has no horizons)"])
    sample = problem.sample
    below = sample.zone >= names.index(name)
    crossed = below.any(axis=1) & ~below[:, 0]
    if crossed.mean() < 0.5:
        raise InputError(
            f"inversion.markov_field.reference_horizon '{name}' lies far from the window",
            "choose a horizon in the window, or give its shape as reference_surface",
        )
    x, y = sample.x[crossed], sample.y[crossed]
    depth = velocity.depth(x, y, problem.twt[below[crossed].argmax(axis=1)] - problem.sample_interval / 2)
    return np.column_stack([x, y, depth - depth.mean()])
