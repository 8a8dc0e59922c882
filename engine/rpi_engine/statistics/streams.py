"""Random numbers that depend only on a key and a place, so that regions agree where they overlap.

They are those of the generator SplitMix64 (Steele, Lea and Flood, 2014), which can be entered anywhere.
"""

import numpy as np

from rpi_engine.compiled import compiled


@compiled
def bits_at(key: np.uint64, place: int) -> np.uint64:
    """64 random bits, which can be the key of further places."""
    bits = key + np.uint64(place) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@compiled
def uniform_at(key: np.uint64, place: int) -> float:
    """Above 0 and below 1."""
    return (float(np.int64(bits_at(key, place) >> np.uint64(12))) + 0.5) / 2.0**52
