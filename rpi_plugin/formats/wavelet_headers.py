"""What the header of a wavelet's file states: Landmark's, Hampson-Russell's, OpendTect's or plain words."""

import re
from dataclasses import dataclass

import numpy as np

from rpi_hooks import Array
from rpi_plugin.formats.cells import to_number, to_numbers
from rpi_plugin.formats.notes import Notes, counted
from rpi_plugin.formats.units import TIMES, known_unit

SHORTEST_STEP = 0.05  # ms; a smaller number is in seconds
_HAMPSON_RUSSELL = r"(?m)^\s*~SR\b"
_OPENDTECT = r"^\s*dTect.*\s+Wavelet\s"
_INTERVAL = r"(?:sampl(?:e|ing)[ _-]?(?:rate|interval|int|period)|time[ _]step|dt)"
_START = r"(?:wavelet-tfs|start[ _]time|(?:time of )?first[ _]sample time|time of (?:the )?first sample)"


@dataclass(frozen=True)
class Samples:
    amplitude: Array
    interval: float | None
    start: float | None


def _is_landmark(text: str) -> bool:
    return "landmark ascii wavelet" in " ".join(text[:200].lower().split())


def has_wavelet_header(text: str) -> bool:
    """Whether a file's start is that of one of the programs' wavelet formats."""
    return _is_landmark(text) or any(
        re.search(mark, text) for mark in (_HAMPSON_RUSSELL, _OPENDTECT, "WAVELET-")
    )


def listed_samples(text: str, notes: Notes) -> Samples | None:
    """The formats that list amplitudes alone, below a header of their own."""
    if _is_landmark(text):
        return _landmark(text, notes)
    if re.search(_HAMPSON_RUSSELL, text):
        *_, last = re.finditer(r"(?m)^\s*~.*", text)
        header = text[: last.end()]
        interval, zero, count, phase = (_keyword(header, f"~{key}") for key in ("SR", "TZ", "NS", "PR"))
        if phase:
            notes.add(f"its header's phase rotation of {phase:g} degrees is not applied to its samples.")
        first = None if zero is None else 1 - zero
        return _counted(text[last.end() :], count, interval, first, "Hampson-Russell", notes)
    if re.search(_OPENDTECT, text):
        header, _, body = text.rstrip("!\n ").rpartition("!")
        count, interval, first = (
            _keyword(header, key) for key in ("Length", "Sample Rate", "Index First Sample")
        )
        return _counted(body, count, interval, first, "OpendTect", notes)
    return None


def _counted(
    body: str, count: float | None, interval: float | None, first: float | None, kind: str, notes: Notes
) -> Samples:
    """`first` is the place of the first sample, counted from the one at time zero."""
    amplitude = to_numbers(re.sub(r"(?m)^\s*#.*", "", body).split(), ".,")
    if interval is None or count not in (None, amplitude.size):
        raise notes.refusal(
            f"its {kind} header does not match the {counted(amplitude.size, 'amplitude')} below it.",
            "The file may be cut short: copy or export it again.",
        )
    if 0 < interval < SHORTEST_STEP:
        notes.add(f"its header's sample interval of {interval:g} is read as seconds.")
        interval *= TIMES["s"]
    return Samples(amplitude, interval, None if first is None else first * interval)


def _landmark(text: str, notes: Notes) -> Samples:
    """A title, the number of samples, the number from 1 of that at time zero, and the interval in ms."""
    numbers = to_numbers(text.strip().partition("\n")[2].split(), ".,")
    if numbers.size < 4 or numbers[0] != numbers.size - 3 or not np.isfinite(numbers[:3]).all():
        raise notes.refusal(
            f"its Landmark header does not match the {counted(max(numbers.size - 3, 0), 'amplitude')} "
            "below it.",
            "The file may be cut short: copy or export it again.",
        )
    return Samples(numbers[3:], float(numbers[2]), float(-(numbers[1] - 1) * numbers[2]))


def _keyword(header: str, name: str) -> float | None:
    return _quantity(header, name)[0]


def _quantity(header: str, name: str) -> tuple[float | None, str]:
    """The number on a line such as 'Sample rate: 2 ms' or 'dt (s) = 0.002', and its unit in lower case."""
    label = rf"(?:^[^\w\n]*?|[,;] *){name}(?: ?[(\[](\w+)[)\]])?[ \t:=,;]+"
    match = re.search(rf"(?im){label}([-+]?[\d.,]*\d(?:e[-+]?\d+)?)[ \t]*(\w*)", header)
    if match is None or not np.isfinite(value := to_number(match[2])):
        return None, ""
    return value, (match[1] or match[3]).lower()


def stated_times(header: str) -> tuple[float | None, float | None]:
    """The sample interval and the time of the first sample, in ms."""
    (interval, unit), (start, start_unit) = _quantity(header, _INTERVAL), _quantity(header, _START)
    is_in_seconds = interval is not None and interval < SHORTEST_STEP
    factor = TIMES.get(known_unit(unit) or "", TIMES["s" if is_in_seconds else "ms"])
    if interval:
        interval = 1000 / interval if unit == "hz" else interval * (1e-3 if unit in ("us", "µs") else factor)
    return interval, None if start is None else start * TIMES.get(known_unit(start_unit) or "", factor)
