"""The moves that change one trace's facies, each of which leaves the posterior as it is.

With the elastic properties integrated out, a trace's log-likelihood is quadratic in its facies' means.
Its gradient is kept up to date, so trying a change costs a few products and only making one costs a row.
`prior` holds each cell's log-potentials given its lateral neighbours, its edge, and the edges' tables.
`likelihood` holds each cell's means, the precision and the gradient. `key` names the move's random numbers.
"""

import numpy as np

from rpi_engine.compiled import compiled
from rpi_engine.statistics.streams import bits_at, uniform_at
from rpi_hooks import Array

_NEGLIGIBLE = np.float32(-25)
_PROFILE_CELLS = 40  # a longer trace is cut into pieces, so that the cost stays linear
_SHORTEST = 3  # changed cells in a profile move; fewer are the other moves' work
_SEGMENTS = _PROFILE_CELLS**2 // 2

Arrays = tuple[Array, Array, Array]


@compiled
def _change(profile: Array, cell: int, facies: int, means: Array, precision: Array, gradient: Array) -> None:
    old = profile[cell]
    profile[cell] = facies
    first = means[cell, facies, 0] - means[cell, old, 0]
    second = means[cell, facies, 1] - means[cell, old, 1]
    third = means[cell, facies, 2] - means[cell, old, 2]
    if first != 0 or second != 0 or third != 0:
        row = np.uint64(3 * cell)  # unsigned indices need no test for wrapping, so the loop vectorises
        for index in range(np.uint64(3 * profile.size)):
            gradient[index] -= (
                first * precision[row, index]
                + second * precision[row + np.uint64(1), index]
                + third * precision[row + np.uint64(2), index]
            )


@compiled
def _exponential(value: np.float32) -> np.float32:
    """Of a value up to zero, without a branch to mispredict; exactly zero for what cannot happen."""
    return np.float32(np.exp(np.maximum(value, _NEGLIGIBLE)) * np.float32(value > _NEGLIGIBLE))


@compiled
def update_cells(profile: Array, prior: Arrays, likelihood: Arrays, uniform: Array, chances: Array) -> None:
    """Gibbs' rule. Each cell's probabilities are added to `chances`, and are less noisy than its draw."""
    (local, edge, vertical), (means, precision, gradient) = prior, likelihood
    count = local.shape[1]
    weights = np.empty(count, np.float32)
    one, two, last = np.uint64(1), np.uint64(2), np.uint64(profile.size - 1)
    above = np.uint8(0)
    for cell in range(np.uint64(profile.size)):
        old, row, under = np.uint8(profile[cell]), np.uint64(3) * cell, min(cell + one, last)
        below, joined = np.uint8(profile[under]), np.float32(cell < last)
        upper, lower = np.uint64(edge[cell]), np.uint64(edge[under])
        half, best = np.float32(0.5), np.float32(-np.inf)
        for facies in range(count):
            a = means[cell, facies, 0] - means[cell, old, 0]
            b = means[cell, facies, 1] - means[cell, old, 1]
            c = means[cell, facies, 2] - means[cell, old, 2]
            first = (
                half * a * precision[row, row] + b * precision[row, row + one] + c * precision[row, row + two]
            )
            second = half * b * precision[row + one, row + one] + c * precision[row + one, row + two]
            third = half * c * precision[row + two, row + two]
            score = (
                a * (gradient[row] - first)
                + b * (gradient[row + one] - second)
                + c * (gradient[row + two] - third)
            )
            score += (
                local[cell, facies] + vertical[upper, above, facies] + joined * vertical[lower, facies, below]
            )
            weights[facies] = score
            best = max(best, score)
        total = np.float32(0)
        for facies in range(count):
            weights[facies] = _exponential(weights[facies] - best)
            total += weights[facies]
        chosen, reached, new = uniform[cell] * total, np.float32(0), 0
        for facies in range(count):
            chances[cell, facies] += weights[facies] / total
            reached += weights[facies]
            new += (reached <= chosen) & (reached < total)
        if new != old:
            _change(profile, int(np.int64(cell)), new, means, precision, gradient)
        above = np.uint8(new)


@compiled
def update_blocks(profile: Array, prior: Arrays, likelihood: Arrays, key: np.uint64) -> None:
    """Metropolis moves, each as likely as its reverse, that single cells could make only through bad states.

    Either a bed takes a facies that keeps it apart from its neighbours, or, in random segments, two
    facies trade places or everything rolls up or down by one cell.
    """
    (local, edge, vertical), (means, precision, gradient) = prior, likelihood
    length, count = profile.size, local.shape[1]
    proposal, changed = profile.copy(), np.empty(length, np.int64)
    steps = np.empty((length, 3), np.float32)
    by_beds = uniform_at(key, 0) < 1 / 3
    stop = 0
    while stop < length:
        start, dice = stop, np.int64(bits_at(key, 2 * stop + 1) >> np.uint64(24))
        old = profile[start]
        other = old + 1 + (((dice & 0xFFFFF) * (count - 1)) >> 20)
        other -= count * (other >= count)
        rolls = not by_beds and (dice >> 20) & 1 == 1
        if by_beds:
            while stop < length and profile[stop] == old:
                stop += 1
            if (start > 0 and profile[start - 1] == other) or (stop < length and profile[stop] == other):
                continue
        else:
            stop = min(start + 2 + int((dice >> 22) & (7 if rolls else 3)), length)

        changes = 0
        for cell in range(start, stop):
            if not rolls:
                new = other if profile[cell] == old else old if profile[cell] == other else profile[cell]
            elif (dice >> 21) & 1:
                new = profile[cell + 1 if cell + 1 < stop else start]
            else:
                new = profile[cell - 1 if cell > start else stop - 1]
            proposal[cell] = new
            if new != profile[cell]:
                changed[changes] = cell
                changes += 1
        if changes == 0:
            continue

        gain = 0.0
        for cell in range(changed[0], min(changed[changes - 1] + 2, length)):
            up = max(cell - 1, 0)
            gain += vertical[edge[cell], proposal[up], proposal[cell]]
            gain -= vertical[edge[cell], profile[up], profile[cell]]
        for index in range(changes):
            cell = changed[index]
            gain += np.float64(local[cell, proposal[cell]]) - local[cell, profile[cell]]
            for part in range(3):
                steps[index, part] = means[cell, proposal[cell], part] - means[cell, profile[cell], part]
                gain += steps[index, part] * gradient[3 * cell + part]
        needed = np.log(np.float32(uniform_at(key, 2 * start + 2))) if gain > _NEGLIGIBLE else np.float32(0)
        if gain > needed:  # the quadratic term can only lower it
            for index in range(changes):
                for earlier in range(index + 1):
                    row, column, term = 3 * changed[index], 3 * changed[earlier], np.float32(0)
                    for part in range(3):
                        term += steps[index, part] * (
                            precision[row + part, column] * steps[earlier, 0]
                            + precision[row + part, column + 1] * steps[earlier, 1]
                            + precision[row + part, column + 2] * steps[earlier, 2]
                        )
                    gain -= (0.5 if earlier == index else 1.0) * float(term)
        for index in range(changes):
            cell = changed[index]
            if gain > needed:
                _change(profile, cell, proposal[cell], means, precision, gradient)
            proposal[cell] = profile[cell]


@compiled
def update_profile(profile: Array, prior: Arrays, likelihood: Arrays, trades: Array, key: np.uint64) -> None:
    """Weigh every segment in which two facies could trade places, and try one (Zanella, 2020).

    The seismic lacks low frequencies, so a thick bed looks much like thin ones at its top and base. Only
    a change of just the right segment leads from one of those to the other. `trades` lists pairs of facies.
    """
    means, precision, gradient = likelihood
    length, count = profile.size, means.shape[1]
    gains, weights = np.empty(_SEGMENTS, np.float32), np.empty(_SEGMENTS, np.float32)
    cells, trade = np.empty(_PROFILE_CELLS, np.int64), np.empty(count, np.int64)
    shift = 0 if length <= _PROFILE_CELLS else int(uniform_at(key, 0) * _PROFILE_CELLS)
    for start in range(-shift, length, _PROFILE_CELLS):
        piece = bits_at(key, start + _PROFILE_CELLS)
        pair = int(uniform_at(piece, 0) * len(trades))
        one, other = trades[pair, 0], trades[pair, 1]
        for facies in range(count):
            trade[facies] = other if facies == one else one if facies == other else facies
        tradable = 0
        for cell in range(max(start, 0), min(start + _PROFILE_CELLS, length)):
            cells[tradable] = cell
            tradable += trade[profile[cell]] != profile[cell]
        if tradable < _SHORTEST:
            continue
        # Below a total of one, the rest of the chance is that of doing nothing.
        total = _weigh_segments(profile, cells[:tradable], trade, prior, likelihood, gains, weights)
        left, segment = uniform_at(piece, 1) * max(total, 1.0), np.uint64(0)
        first, last = tradable - _SHORTEST, tradable - 1
        while first >= 0 and left >= weights[segment]:
            left -= weights[segment]
            segment += np.uint64(1)
            first, last = (first, last + 1) if last + 1 < tradable else (first - 1, first + _SHORTEST - 2)
        if first < 0 or gains[segment] < _NEGLIGIBLE:
            continue
        odds = np.exp(min(float(gains[segment]), 500.0)) * max(total, 1.0) / weights[segment]
        for cell in cells[first : last + 1]:
            _change(profile, cell, trade[profile[cell]], means, precision, gradient)
        back = _weigh_segments(profile, cells[:tradable], trade, prior, likelihood, gains, weights)
        if uniform_at(piece, 2) * max(back, 1.0) >= odds * weights[segment]:
            for cell in cells[first : last + 1]:
                _change(profile, cell, trade[profile[cell]], means, precision, gradient)


@compiled
def _weigh_segments(
    profile: Array,
    cells: Array,
    trade: Array,
    prior: Arrays,
    likelihood: Arrays,
    gains: Array,
    weights: Array,
) -> float:
    """Fill in the gain and the weight of trading from each of these cells to each, and sum the weights.

    A weight is near the Metropolis chance, in a form that vectorises, times the square of the size so that
    long steps are not crowded out. Segments are listed from the lowest top up, and then by their base.
    """
    (local, edge, vertical), (means, precision, gradient) = prior, likelihood
    tradable = cells.size
    steps = np.empty(3 * tradable, np.float32)
    opening, closing = np.empty(tradable), np.empty(tradable)  # a segment's gain is their sum
    running = 0.0
    for index in range(tradable):
        cell = cells[index]
        old, above = profile[cell], profile[max(cell - 1, 0)]
        new, kept = trade[old], np.float64(vertical[edge[cell], above, old])
        running += vertical[edge[cell], trade[above], new] - kept
        opening[index] = vertical[edge[cell], above, new] - kept - running
        running += np.float64(local[cell, new]) - local[cell, old]
        for part in range(3):
            steps[3 * index + part] = means[cell, new, part] - means[cell, old, part]
            running += steps[3 * index + part] * gradient[3 * cell + part]
        closing[index] = running
        if cell + 1 < profile.size:
            below = profile[cell + 1]
            leaving = np.float64(vertical[edge[cell + 1], new, below]) - vertical[edge[cell + 1], old, below]
            closing[index] += leaving
            if trade[below] == below:
                running += leaving

    # From the bottom up, each cell's part of the quadratic term comes off the segments that reach it.
    one, two, three, segments = np.uint64(1), np.uint64(2), np.uint64(3), np.uint64(0)
    for index in range(tradable - 1, -1, -1):
        top, row, added = np.uint64(index), np.uint64(3 * cells[index]), np.float32(0)
        a, b, c, entry = steps[three * top], steps[three * top + one], steps[three * top + two], opening[top]
        for base in range(top, np.uint64(tradable)):
            term = np.float32(0)
            for part in range(three):
                column = three * np.uint64(cells[base]) + part
                pulled = a * precision[row, column] + b * precision[row + one, column]
                term += steps[three * base + part] * (pulled + c * precision[row + two, column])
            added += np.float32(0.5) * term if base == top else term
            closing[base] -= added
            gains[segments], weights[segments] = entry + closing[base], np.int32(base - top + one)
            segments += np.uint64(base - top + one >= np.uint64(_SHORTEST))
    total = np.float32(0)
    for segment in range(segments):
        odds = np.float32(1) - min(max(gains[segment], np.float32(-1000)), np.float32(0)) / np.float32(16)
        for _ in range(4):
            odds *= odds
        weights[segment] *= weights[segment] / (np.float32(_SHORTEST**2) * odds)
        total += weights[segment]
    return float(total)
