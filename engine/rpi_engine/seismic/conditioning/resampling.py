"""Reads traces between their samples, with a windowed sinc."""

import numpy as np

from rpi_engine.compiled import compiled
from rpi_hooks import Array

REACH = 4  # samples on each side
_STEPS = 256  # to a sample


def _sinc_table() -> Array:
    lag = np.arange(1 - REACH, REACH + 1) - np.arange(_STEPS)[:, None] / _STEPS
    taps = np.sinc(lag) * np.i0(4 * np.sqrt(1 - (lag / REACH) ** 2))
    return np.asarray(taps / taps.sum(axis=1, keepdims=True), np.float32)


_TABLE = _sinc_table()


def resample(traces: Array, places: Array) -> Array:
    """Traces (..., samples) at places (..., any number) that count samples. Past the ends they are level."""
    shape = (*traces.shape[:-1], places.shape[-1])
    flat = np.ascontiguousarray(traces, np.float32).reshape(-1, traces.shape[-1])
    places = np.require(np.broadcast_to(places, shape), np.float32, ["C", "W"]).reshape(-1, shape[-1])
    return _resample(flat, places, _TABLE).reshape(shape)


def resample_runs(traces: Array, starts: Array, length: int) -> Array:
    """As `resample`, at `length` places a sample apart from each of `starts` (..., runs), but faster.

    Places past the ends give zero.
    """
    flat = np.ascontiguousarray(traces, np.float32).reshape(-1, traces.shape[-1])
    steps = np.floor(starts * _STEPS + 0.5).astype(np.int64)
    steps = np.array(np.broadcast_to(steps, (*traces.shape[:-1], starts.shape[-1])), order="C")
    return _runs(flat, steps.reshape(len(flat), -1), length, _TABLE).reshape(*traces.shape[:-1], -1)


def advance(traces: Array, delays: Array, first: Array, step: float) -> Array:
    """Traces (..., samples) with their delays (..., knots) taken out. All is in samples.

    A trace's knots are `step` apart, from `first` on. The delay is linear between them.
    """
    shape, samples = traces.shape, traces.shape[-1]
    knots = np.array(np.broadcast_to(delays, (*shape[:-1], delays.shape[-1])), np.float32)
    starts = np.array(np.broadcast_to(first, shape[:-1]), float).ravel()
    places = _places(knots.reshape(starts.size, -1), starts, float(step), samples)
    return resample(traces, places.reshape(shape))


@compiled
def _places(delays: Array, first: Array, step: float, samples: int) -> Array:
    places, last = np.empty((len(delays), samples), np.float32), delays.shape[1] - 1
    for trace in range(len(delays)):
        for sample in range(samples):
            knot = min(max((sample - first[trace]) / step, 0), last)
            above = int(knot)
            upper, lower = delays[trace, above], delays[trace, min(above + 1, last)]
            places[trace, sample] = sample + upper + (knot - above) * (lower - upper)
    return places


@compiled
def _runs(traces: Array, steps: Array, length: int, table: Array) -> Array:
    result, samples = np.zeros((len(traces), steps.shape[1], length), np.float32), traces.shape[1]
    padded = np.empty(samples + 2 * REACH, np.float32)
    for trace in range(len(traces)):
        _pad(traces[trace], padded)
        for run in range(steps.shape[1]):
            first, step = divmod(steps[trace, run], _STEPS)
            skipped = min(max(-first, 0), length)
            target = result[trace, run, skipped : max(min(length, samples - first), skipped)]
            for tap in range(2 * REACH):
                source, weight = padded[first + skipped + tap :], table[step, tap]
                for sample in range(target.size):
                    target[sample] += weight * source[sample]
    return result


@compiled
def _pad(trace: Array, padded: Array) -> None:
    """Level past the ends, with the trace's first sample at the tap of a lag of zero."""
    inner = padded[REACH - 1 :]
    for sample in range(trace.size):
        inner[sample] = trace[sample]
    padded[: REACH - 1], inner[trace.size :] = trace[0], trace[-1]


@compiled
def _resample(traces: Array, places: Array, table: Array) -> Array:
    result, samples = np.empty(places.shape, np.float32), traces.shape[1]
    padded = np.empty(samples + 2 * REACH, np.float32)
    for trace in range(len(traces)):
        _pad(traces[trace], padded)
        for sample in range(places.shape[1]):
            place = np.uint64(min(max(places[trace, sample], 0), samples - 1) * _STEPS + 0.5)
            first, step = place // np.uint64(_STEPS), place % np.uint64(_STEPS)
            total = np.float32(0)
            for tap in range(2 * REACH):
                total += table[step, tap] * padded[first + np.uint64(tap)]
            result[trace, sample] = total
    return result
