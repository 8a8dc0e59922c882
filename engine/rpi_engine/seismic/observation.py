"""Each trace's own noise level, for code whose matrices depend on the noise."""

from collections.abc import Callable, Iterator
from dataclasses import astuple, dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from rpi_hooks import Array, Block, Noise

Built = TypeVar("Built")

_STEP = 2 ** (1 / 3)  # between two levels; so a trace's noise is taken within 12% of what it is
_LIMITS = (1 / 8, 32)
_CLEANEST = 0.4  # of the tie's variance, which also holds errors of the logs and the model
_STACK_STEPS = 2  # a stack's departure from its trace's level is binned this much more coarsely


@dataclass(frozen=True)
class NoiseScale:
    """Relates any trace's noise to that at the tied wells. Each field is (stacks,)."""

    variance: Array  # that the tie finds
    extra_at_wells: Array  # the part of it that is above the survey's usual noise
    given_at_wells: Array  # the amplitude there, in a map that the user gives
    shared: Array  # over `variance`: an error that every trace has, and the tie cannot see

    def levels(self, extra: Array | float, given: Array | float, shape: tuple[int, ...]) -> Array | float:
        """`Block.noise_level`, of traces with this extra variance and this given amplitude."""
        variance, at_wells, unit, shared = (each.reshape(-1, *[1] * len(shape)) for each in astuple(self))
        ratio = np.maximum(1 + (extra - at_wells) / variance, _CLEANEST) * (given / unit) ** 2 + shared
        levels = np.clip(np.sqrt(np.nan_to_num(ratio, nan=np.inf)), *_LIMITS)
        levels[np.abs(np.log(levels)) < np.log(_STEP) / 2] = 1
        return 1.0 if (levels == 1).all() else np.broadcast_to(levels, (len(levels), *shape))


def binned_levels(block: Block) -> Array:
    """`Block.noise_levels`, rounded to a few values. These do not depend on the block, so tiles agree."""
    levels = block.noise_levels()
    if not (levels > 0).all():
        raise ValueError("a block's noise levels must all be above zero")
    steps = np.log(np.clip(levels, *_LIMITS)) / np.log(_STEP)
    common = steps.mean(axis=1, keepdims=True)
    return np.asarray(_STEP ** (np.rint(common) + _STACK_STEPS * np.rint((steps - common) / _STACK_STEPS)))


def scaled_noise(noise: Noise, levels: Array) -> Noise:
    """With each stack's standard deviation multiplied by its level."""
    return replace(noise, power=noise.power * levels[:, None] ** 2)


class ByNoiseLevel(Generic[Built]):
    """What `build` makes of the noise at each level, made when a trace first has that level."""

    def __init__(self, noise: Noise, build: Callable[[Noise], Built]) -> None:
        self._noise, self._build = noise, build
        self._built: dict[tuple[float, ...], Built] = {}
        self.at_wells = self.at(np.ones(len(noise.power)))

    def at(self, levels: Array) -> Built:
        # Two threads may both build one level. They get equal results, so no lock is needed.
        if (key := tuple(levels.tolist())) not in self._built:
            self._built[key] = self._build(scaled_noise(self._noise, levels))
        return self._built[key]

    def batches(self, block: Block, size: int) -> Iterator[tuple[Built, Array]]:
        """The indices of the block's live traces, at most `size` of one level at a time."""
        live = np.flatnonzero(block.window.any(axis=-1))
        levels = binned_levels(block)[live]
        while live.size:
            alike = (levels == levels[0]).all(axis=1)
            built, traces = self.at(levels[0]), live[alike]
            yield from ((built, traces[start : start + size]) for start in range(0, traces.size, size))
            live, levels = live[~alike], levels[~alike]
