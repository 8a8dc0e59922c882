"""The survey as methods see it: blocks of traces with their window, frame and background."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rpi_engine.field.compartments import Division
from rpi_engine.priors.background import Background
from rpi_hooks import Array, Block, DepthModel, InputError
from rpi_plugin.formats import Geometry, Seismic
from rpi_plugin.workflow.boreholes import trace_positions
from rpi_plugin.workflow.conditioned import ConditionedStacks, Traces
from rpi_plugin.workflow.framing import Framing

_SAMPLE_TRACES = 400


@dataclass(frozen=True)
class Survey:
    """It reads only what is asked for, and can be sent to a cluster's workers."""

    geometry: Geometry
    stacks: Seismic | None
    attributes: Mapping[str, Seismic]
    framing: Framing
    samples: slice  # of the seismic's time axis
    background: Background | None = None
    depth_model: DepthModel | None = None
    division: Division | None = None
    conditioned: ConditionedStacks | None = None  # without it, the stacks are read as they are

    @property
    def twt(self) -> Array:
        return self.geometry.twt[self.samples]

    @property
    def shape(self) -> tuple[int, int]:
        return self.geometry.inline.size, self.geometry.crossline.size

    def _read(self, i: Array, j: Array) -> Traces:
        """At the indices of a block or of a list. The attributes follow the stacks, with NaN for no data.

        Here alone the stacks are conditioned, for the tie and for every method.
        """
        parts, found = [], Traces(np.empty(0), 1.0, 0.0)
        if self.conditioned is not None and i.size:
            found = (
                self.conditioned.block(i[:, 0], j[0], self.samples)
                if i.ndim == 2
                else self.conditioned.traces(i, j, self.samples)
            )
            parts.append(found.seismic)
        elif self.stacks is not None:
            parts.append(self.stacks.read(i, j, self.samples))
        parts += [source.read(i, j, self.samples) for source in self.attributes.values()]
        return found._replace(seismic=parts[0] if len(parts) == 1 else np.concatenate(parts))

    def read_traces(self, inline_index: Array, crossline_index: Array) -> Array:
        """(stacks and then attributes, traces, twt), with NaN where there are no data."""
        return self._read(np.asarray(inline_index), np.asarray(crossline_index)).seismic

    def block(self, inlines: slice, crosslines: slice) -> Block:
        rows, columns = np.arange(self.shape[0])[inlines], np.arange(self.shape[1])[crosslines]
        return self.traces(*np.meshgrid(rows, columns, indexing="ij"))

    def traces(self, i: Array, j: Array) -> Block:
        """At a list of inline and crossline indices."""
        found = self._read(i, j)
        data = found.seismic
        place = (i[..., None], j[..., None], self.twt)
        window = self.framing.in_window(*place)
        missing = np.isnan(data)
        stacks = len(data) - len(self.attributes)
        if missing.any():
            # A gap in the window is not a zero amplitude, so the whole trace goes without an answer.
            window &= np.sum(missing & window, axis=(0, -1))[..., None] == 0
            data[:stacks][missing[:stacks] | ~window.any(axis=-1, keepdims=True)] = 0
        zone, age = self.framing.frame.at(*place)
        x, y = (values[i, j] for values in trace_positions(self.geometry))
        return Block(
            seismic=data[:stacks],
            window=window,
            zone=zone,
            age=age,
            background=np.zeros((3, *age.shape))
            if self.background is None
            else self.background.at(x, y, age),
            x=x,
            y=y,
            compartment=np.empty(0) if self.division is None else self.division.at(*place[:2], age),
            depth=np.empty(0) if self.depth_model is None else self.depth_model.at(x, y),
            trace=i * self.shape[1] + j,
            attributes=dict(zip(self.attributes, data[stacks:], strict=True)),
            gain=found.gain,
            noise_level=1.0 if self.conditioned is None else self.conditioned.noise_level(found, i, j),
        )

    def sample_traces(self) -> tuple[Array, Array]:
        """The inline and crossline indices of a few hundred live traces, the same whatever the seed."""
        count = self.shape[0] * self.shape[1]
        candidates = np.random.default_rng(0).choice(count, min(count, 25 * _SAMPLE_TRACES), replace=False)
        live: list[int] = []
        for batch in np.array_split(candidates, -(-candidates.size // _SAMPLE_TRACES)):
            live += batch[self.traces(*np.divmod(batch, self.shape[1])).window.any(axis=1)].tolist()
            if len(live) >= _SAMPLE_TRACES // 2:
                break
        if not live:
            raise InputError(
                "no trace has data all through the window in every stack",
                "check [window], and the stacks' extents",
            )
        return np.divmod(np.sort(live), self.shape[1])
