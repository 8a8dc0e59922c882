"""The survey as methods see it: blocks of traces with their window, frame and background."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rpi_engine.priors.background import Background
from rpi_hooks import Array, Block, InputError
from rpi_plugin.formats import Geometry, Seismic
from rpi_plugin.workflow.boreholes import trace_positions
from rpi_plugin.workflow.framing import Framing

_SAMPLE_TRACES = 400


def _at(maps: Array | float, inlines: Array | slice, crosslines: Array | slice) -> Array | float:
    return maps[:, inlines, crosslines] if isinstance(maps, np.ndarray) else maps


@dataclass(frozen=True)
class Survey:
    """It reads only what is asked for, and can be sent to a cluster's workers."""

    geometry: Geometry
    stacks: Seismic | None
    attributes: Mapping[str, Seismic]
    framing: Framing
    samples: slice  # of the seismic's time axis
    background: Background | None = None
    # The observation model, as maps (stacks, inline, crossline) or as one number: see `Block.gain`.
    gain: Array | float = 1.0
    noise_level: Array | float = 1.0  # of the amplitudes as recorded, over the noise that the tie finds

    @property
    def twt(self) -> Array:
        return self.geometry.twt[self.samples]

    @property
    def shape(self) -> tuple[int, int]:
        return self.geometry.inline.size, self.geometry.crossline.size

    def _read(self, inlines: slice, crosslines: slice) -> Array:
        """(stacks and then attributes, inline, crossline, twt), with NaN where there are no data.

        Here alone the gain is taken out of the stacks, for the tie and for every method.
        """
        sources = [*([] if self.stacks is None else [self.stacks]), *self.attributes.values()]
        parts = [source.read(inlines, crosslines, self.samples) for source in sources]
        if self.stacks is not None and np.any((gain := _at(self.gain, inlines, crosslines)) != 1):
            parts[0] = parts[0] / np.asarray(gain, parts[0].dtype)[..., None]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def read_traces(self, inline_index: Array, crossline_index: Array) -> Array:
        """The same for a list of traces."""
        pairs = zip(inline_index, crossline_index, strict=True)
        return np.stack([self._read(slice(i, i + 1), slice(j, j + 1))[:, 0, 0] for i, j in pairs], axis=1)

    def block(self, inlines: slice, crosslines: slice) -> Block:
        rows, columns = np.arange(self.shape[0])[inlines], np.arange(self.shape[1])[crosslines]
        return self._block(self._read(inlines, crosslines), *np.meshgrid(rows, columns, indexing="ij"))

    def traces(self, inline_index: Array, crossline_index: Array) -> Block:
        return self._block(self.read_traces(inline_index, crossline_index), inline_index, crossline_index)

    def _block(self, data: Array, i: Array, j: Array) -> Block:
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
            trace=i * self.shape[1] + j,
            attributes=dict(zip(self.attributes, data[stacks:], strict=True)),
            gain=_at(self.gain, i, j),
            noise_level=_at(self.noise_level, i, j) / _at(self.gain, i, j),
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
