"""SEG-Y's sample formats."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

IBM, IEEE = 1, 5


class Format(NamedTuple):
    kind: str  # numpy's letter
    size: int


FORMATS = {
    IBM: Format("u", 4),
    2: Format("i", 4),
    3: Format("i", 2),
    IEEE: Format("f", 4),
    6: Format("f", 8),
    7: Format("i", 3),
    8: Format("i", 1),
    9: Format("i", 8),
    10: Format("u", 4),
    11: Format("u", 2),
    12: Format("u", 8),
    15: Format("u", 3),
    16: Format("u", 1),
}

# An IBM number is its 24-bit fraction times a factor that its first byte gives: sign and power of 16.
_IBM_FACTORS = np.outer([1.0, -1.0], 2.0 ** (4.0 * (np.arange(128) - 64) - 24)).ravel()


def decode(raw: NDArray[np.uint8], code: int, order: str) -> NDArray[np.float32]:
    """(traces, bytes) as (traces, samples)."""
    kind, size = FORMATS[code]
    if size == 3:
        digits = raw.reshape(len(raw), -1, 3).astype(np.int32)[..., :: 1 if order == ">" else -1]
        whole = digits[..., 0] << 16 | digits[..., 1] << 8 | digits[..., 2]
        return np.asarray(whole - (whole >> 23 << 24) if kind == "i" else whole, dtype=np.float32)
    values = raw.view(f"{order}{kind}{size}")
    with np.errstate(over="ignore", invalid="ignore"):
        if code == IBM:
            factors = _IBM_FACTORS[raw[:, 0 if order == ">" else 3 :: 4]]
            factors *= values & 0xFFFFFF
            return factors.astype(np.float32)
        return values.astype(np.float32)


def as_floats(words: NDArray[np.integer]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Four-byte header fields that were read as integers, as IEEE and as IBM numbers."""
    raw = words.astype(">i4").reshape(-1, 1).view(np.uint8)
    with np.errstate(invalid="ignore"):
        ieee, ibm = (decode(raw, code, ">").reshape(words.shape).astype(float) for code in (IEEE, IBM))
    return ieee, ibm


def true_float_format(raw: NDArray[np.uint8], labelled: int, order: str) -> int:
    """IBM or IEEE, by the evidence of some whole traces.

    The first hexadecimal digit of an IBM fraction is not zero, but in IEEE numbers those bits are zero about
    one time in twelve. Decoding in the wrong way also bends the amplitudes, which makes the traces rougher.
    """
    words = np.unique(raw.view(f"{order}u4"))
    words = words[words & 0xFFFFFF != 0]
    if words.size < 20 or raw.shape[1] < 16:
        return labelled
    unnormalised = np.mean(words & 0xF00000 == 0)
    as_ibm, as_ieee = (_roughness(decode(raw, code, order)) for code in (IBM, IEEE))
    if labelled == IBM:
        return IEEE if unnormalised > 0.01 and as_ieee < 1.05 * as_ibm else IBM
    has_both_signs = 0.2 < np.mean(words >> 31) < 0.8
    is_varied = words.size > 300 and np.unique(words >> 24 & 0x7F).size > 1
    return IBM if unnormalised == 0 and has_both_signs and is_varied and as_ibm < as_ieee else IEEE


def _roughness(traces: NDArray[np.float32]) -> float:
    with np.errstate(invalid="ignore"):
        values = np.where(np.abs(traces) < 1e29, traces, 0).astype(float)
    size = np.abs(values - values.mean(axis=1, keepdims=True)).sum(axis=1)
    bends = np.abs(np.diff(values, 2, axis=1)).sum(axis=1)
    return float(np.median(bends[size > 0] / size[size > 0])) if size.any() else np.inf
