"""The same layer in another trace: the sample nearest in relative age, in the forms that methods take."""

import numpy as np

from rpi_engine.compiled import compiled
from rpi_hooks import Array

_LINKED = 0.9  # samples of age, within which two cells may be of one layer
_NEAR = 0.53  # samples from the middle of two: over a half, so that rounding does not decide at a trace's end
_TIE_BREAK = 1e-3  # the samples of age that one sample of time counts for


@compiled
def nearest_in_age(age: Array, wanted: Array, shift: int, tie_break: float, nearest: Array) -> None:
    """Fill `nearest` with the index of the sample of a trace that is nearest to each wanted age.

    Age need not rise down the trace. Where a reverse fault repeats a layer, `tie_break` favours the sample
    nearest in time, which for `wanted[i]` is the one at index i + `shift`.
    """
    rising = True
    for sample in range(1, age.size):
        rising &= age[sample - 1] <= age[sample]
    order = np.arange(age.size) if rising else np.argsort(age)
    below = 0
    for index in range(wanted.size):
        while below > 0 and age[order[below]] > wanted[index]:
            below -= 1
        while below + 1 < age.size and age[order[below + 1]] <= wanted[index]:
            below += 1
        least, nearest[index] = np.inf, order[below]
        for way in (-1, 1):
            rank = below + (way > 0)
            while 0 <= rank < age.size and abs(age[order[rank]] - wanted[index]) <= least:
                gap = abs(age[order[rank]] - wanted[index]) + tie_break * abs(order[rank] - index - shift)
                if gap <= least:
                    least, nearest[index] = gap, order[rank]
                rank += way


@compiled
def layer_samples(members: Array, age: Array, layers: int) -> Array:
    """(inline, crossline, layers): each trace's member sample nearest to each whole age, or else -1."""
    samples = np.full((members.shape[0], members.shape[1], layers), -1, np.int32)
    wanted, nearest = np.arange(layers) * 1.0, np.empty(layers, np.int64)
    for i in range(members.shape[0]):
        for j in range(members.shape[1]):
            present = np.flatnonzero(members[i, j])
            if present.size:
                nearest_in_age(age[i, j][present].astype(np.float64), wanted, 0, 0.0, nearest)
                for layer in range(layers):
                    samples[i, j, layer] = present[nearest[layer]]
    return samples


@compiled
def layer_places(age: Array, members: Array, step: int) -> Array:
    """(members, 2, samples): where each sample's layer lies, `step` rows before and after its own, or -1.

    `age` is (traces, samples). A place is between two samples, so it has a fraction.
    """
    samples = age.shape[1]
    places, nearest = np.empty((members.size, 2, samples), np.float32), np.empty(samples, np.int64)
    rises = np.ones(len(age), np.bool_)
    for trace in range(len(age)):
        falls = 0
        for sample in range(samples - 1):
            falls += not age[trace, sample] < age[trace, sample + 1]
        rises[trace] = falls == 0
    one, last = np.uint64(1), np.uint64(samples - 2)
    for row in range(members.size):
        own = np.uint64(members[row])
        for side in range(2):
            other, above = np.uint64(members[row] + (2 * side - 1) * step), np.uint64(0)
            in_order = rises[own] and rises[other]  # then one walk down both traces finds every layer
            if not in_order:
                nearest_in_age(age[other], age[own], 0, 0.0, nearest)
            for sample in range(samples):
                wanted = age[own, sample]
                if in_order:
                    while above < last and age[other, above + one] <= wanted:
                        above += one
                else:
                    found = nearest[sample] - (wanted < age[other, nearest[sample]])
                    above = np.uint64(min(max(found, 0), samples - 2))
                upper, lower = age[other, above], age[other, above + one]
                share = (wanted - upper) / (lower - upper)
                known = upper < lower and abs(share - 0.5) < _NEAR
                places[row, side, sample] = max(np.int64(above) + share, 0.0) if known else -1
    return places


@compiled
def layer_links(neighbours: Array, first: Array, length: Array, age: Array) -> Array:
    """(traces, cells, 4): the flat index of the cell of each neighbour that is mutually nearest, or -1.

    `age` (traces, cells) is in samples. A trace has `length` cells, from the time index `first` down.
    """
    traces, cells = age.shape
    links, nearest = np.full((traces, cells, 4), -1, np.int32), np.empty((2, cells), np.int64)
    for trace in range(traces):
        for side in (0, 2):
            other = neighbours[trace, side]
            if other < 0:
                continue
            here, there = age[trace, : length[trace]], age[other, : length[other]]
            shift = first[trace] - first[other]
            nearest_in_age(there, here, shift, _TIE_BREAK, nearest[0])
            nearest_in_age(here, there, -shift, _TIE_BREAK, nearest[1])
            for cell in range(here.size):
                far = nearest[0, cell]
                gap = abs(here[cell] - there[far]) + _TIE_BREAK * abs(cell + shift - far)
                if nearest[1, far] == cell and gap < _LINKED:
                    links[trace, cell, side] = other * cells + far
                    links[other, far, side + 1] = trace * cells + cell
    return links
