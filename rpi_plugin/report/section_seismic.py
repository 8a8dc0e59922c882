"""The seismic that a section or a slice shows: as recorded, conditioned, synthetic, or their residual."""

from dataclasses import replace

import numpy as np
import xarray as xr
from matplotlib import colormaps

from rpi_engine.grid.cutting import Slabs
from rpi_engine.seismic.forward import ForwardOperator
from rpi_hooks import Array, InputError
from rpi_plugin.report.drawing import shortened
from rpi_plugin.report.section_layers import Scale
from rpi_plugin.report.section_lines import LINES, at_each_trace
from rpi_plugin.workflow.inputs import Inputs
from rpi_plugin.workflow.preparation import Prepared

SEISMIC, CONDITIONED, SYNTHETIC, RESIDUAL = KINDS = ("seismic", "conditioned", "synthetic", "residual")
_ELASTIC_CUBES = ("ip_mean", "is_mean", "density_mean")
_SCALE_TRACES = 300


def modelled_from(kind: str) -> tuple[str, ...]:
    """The cubes of a result that this kind of seismic needs."""
    return _ELASTIC_CUBES if kind in (SYNTHETIC, RESIDUAL) else ()


def seismic_kinds(inputs: Inputs, result: xr.Dataset | None) -> list[str]:
    """All but the first need the prepared study."""
    cubes = () if result is None else result.data_vars
    return [kind for kind in KINDS[: 4 if inputs.stacks else 1] if set(modelled_from(kind)) <= set(cubes)]


def stack_names(inputs: Inputs) -> list[str]:
    angles = inputs.stacks.angles if inputs.stacks else ()
    return ["full stack" if np.isnan(angle) else f"{angle:.0f}°" for angle in angles]


def is_same_survey(inputs: Inputs, result: xr.Dataset) -> bool:
    """Whether each trace of the result is one of the study's, at the same place and times."""
    geometry, twt = inputs.geometry, result["twt"].values
    if not all(np.isin(result[key].values, getattr(geometry, key)).all() for key in LINES):
        return False
    i, j = (np.searchsorted(getattr(geometry, key), result[key].values[[0, -1]]) for key in LINES)
    gaps = [getattr(geometry, key)[i, j] - result[key].values[[0, -1], [0, -1]] for key in ("x", "y")]
    first = int(np.abs(geometry.twt - twt[0]).argmin())
    own = geometry.twt[first : first + twt.size]
    return not (np.hypot(*gaps) > 1).any() and own.size == twt.size and np.allclose(own, twt, 0, 0.01)


class Amplitudes:
    """Of a study's stacks, and after them its attribute cubes. Only what is asked for is read."""

    def __init__(self, inputs: Inputs, prepared: Prepared | None = None) -> None:
        self._geometry, self._prepared, stacks = inputs.geometry, prepared, inputs.stacks
        self._volumes = [replace(stacks, sources=(each,)) for each in stacks.sources] if stacks else []
        self.stacks = len(self._volumes)
        self._volumes += inputs.attributes.values()
        self._scales = dict[int, tuple[float, float]]()
        self.names = [*stack_names(inputs), *inputs.attributes]

    def read(
        self, kind: str, stack: int, part: xr.Dataset, span: tuple[float, float] | None = None
    ) -> tuple[Array, Array]:
        """The amplitudes (..., samples) at the traces of `part`, and their times, within a `span` of ms.

        `part` is a cut of a result that holds the cubes `modelled_from(kind)`.
        """
        i, j = (np.searchsorted(getattr(self._geometry, key), at_each_trace(part, key)) for key in LINES)
        twt = self._geometry.twt
        samples = slice(0, twt.size) if span is None else self._samples(*span)
        if kind == SEISMIC:
            return self._volumes[stack].read(i, j, samples)[0], twt[samples]
        if (prepared := self._prepared) is None or prepared.tied is None or stack >= self.stacks:
            raise InputError(f"only a tied stack can be shown as {kind}", "choose the recorded seismic")
        if kind == CONDITIONED:
            near = prepared.survey.framing.samples(twt, prepared.study.tie.margin)
            samples = near if span is None else samples
            return _conditioned(prepared, i, j, samples)[stack], twt[samples]
        samples = self._samples(*part["twt"].values[[0, -1]])
        modelled = _synthetic(prepared, part, samples.start)[stack]
        if kind == RESIDUAL:
            modelled = _conditioned(prepared, i, j, samples)[stack] - modelled
        return modelled, twt[samples]

    def _samples(self, top: float, base: float) -> slice:
        first, last = np.abs(self._geometry.twt - np.array([[top], [base]])).argmin(axis=1).tolist()
        return slice(first, last + 1)

    def scale(self, kind: str, stack: int, *, grey: bool = False) -> Scale:
        """One for all lines and all kinds of a stack, so that a small residual looks small."""
        if stack not in self._scales:
            self._scales[stack] = self._limits(stack)
        name = shortened(self.names[stack])
        if stack >= self.stacks:
            return Scale(name, colormaps["gray" if grey else "viridis"], self._scales[stack])
        label = f"{'amplitude' if kind == SEISMIC else kind}, {name}"
        return Scale(label, colormaps["gray_r" if grey else "RdBu_r"], self._scales[stack])

    def _limits(self, stack: int) -> tuple[float, float]:
        shape = self._geometry.x.shape
        i, j = np.unravel_index(np.random.default_rng(0).integers(np.prod(shape), size=_SCALE_TRACES), shape)
        values = self._volumes[stack].read(i, j)[0]
        if not (values := values[np.isfinite(values) & (values != 0)]).size:
            return -1.0, 1.0
        if stack >= self.stacks and np.ptp(values) > 0:
            low, high = np.quantile(values, [0.005, 0.995])
            return float(low), float(high)
        limit = float(np.quantile(np.abs(values), 0.995))
        return -limit, limit


def _conditioned(prepared: Prepared, i: Array, j: Array, samples: slice) -> Array:
    seismic = replace(prepared.survey, samples=samples, attributes={}).read_traces(i.ravel(), j.ravel())
    return seismic.reshape(len(seismic), *i.shape, -1)


def _synthetic(prepared: Prepared, part: xr.Dataset, first_sample: int) -> Array:
    """(stacks, ..., twt): of the result's mean rock. Nothing outside the window reflects into it."""
    rock = np.log([part[name].values for name in _ELASTIC_CUBES])
    shape, known = rock.shape[1:], np.isfinite(rock).all(axis=0)
    places = np.arange(shape[-1])
    nearest = np.maximum(np.maximum.accumulate(known * places, axis=-1), known.argmax(axis=-1)[..., None])
    rock = np.nan_to_num(np.take_along_axis(rock, nearest[None], axis=-1)).reshape(3, -1, shape[-1])
    first = first_sample - prepared.survey.samples.start
    stacks = ForwardOperator.of(prepared.problem, Slabs(shape[-1], 0), first).forward(rock)
    return np.where(known, stacks.reshape(-1, *shape), np.float32("nan"))
