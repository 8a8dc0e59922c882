"""The times of a file's samples."""

import numpy as np

from rpi_hooks import Array
from rpi_plugin.formats.notes import Notes, quoted
from rpi_plugin.formats.segy.layout import Fields, Layout, scaled
from rpi_plugin.formats.segy.text_header import OUR_TITLE
from rpi_plugin.study.files import CubeFile


def sample_times(layout: Layout, fields: Fields, file: CubeFile, notes: Notes) -> Array:
    """`fields` are those of the live traces."""
    if file.domain is None:
        _refuse_depth(layout, notes)
    since_start = _interval(layout, fields, file, notes) * np.arange(layout.samples)
    if file.start_time is not None:
        return file.start_time + since_start
    return _start(layout, fields, float(since_start[-1]), notes) + since_start


def _refuse_depth(layout: Layout, notes: Notes) -> None:
    verdict, card = layout.text.domain() or (None, "")
    if verdict == "depth":
        raise notes.refusal(
            f"its text header says that it is in depth, not in two-way time: {quoted(card)}.",
            f"""Export it in time. If it is in time after all: {notes.setting('domain = "time"')}.""",
        )
    if verdict == "unclear":
        notes.add(f"it is read as two-way time, although its text header also says {quoted(card)}.")


def _interval(layout: Layout, fields: Fields, file: CubeFile, notes: Notes) -> float:
    if file.sample_interval is not None:
        return file.sample_interval
    in_binary = layout.binary(3217)
    if layout.binary_header[300] == 2 and 10 <= layout.binary(3273, "d") <= 1e5:
        return float(layout.binary(3273, "d")) / 1000
    in_traces = np.unique(fields["interval"][fields["interval"] > 0]).tolist()
    stated = sorted({*in_traces, in_binary} if in_binary > 0 else in_traces)
    if len(stated) != 1 or stated[0] < 100:
        by_traces = " and ".join(f"{value / 1000:g}" for value in in_traces[:3] or [0])
        raise notes.refusal(
            f"the sample interval is {in_binary / 1000:g} ms by the binary header and {by_traces} ms by the "
            "trace headers.",
            f"Give the true one in ms, as in {notes.setting('sample_interval = 4')}.",
        )
    if in_binary <= 0:
        notes.add(
            f"the binary header has no sample interval, so the traces' {stated[0] / 1000:g} ms is used."
        )
    return float(stated[0]) / 1000


def _start(layout: Layout, fields: Fields, length: float, notes: Notes) -> float:
    """From the trace headers, unless they are blank or rounded and the text header's times fit the traces."""
    start = _delay(fields, notes)
    first, last = layout.text.times() or (start, None)
    fits = last is not None and abs(last - first - length) < 0.01
    if fits and abs(first - start) < 1:
        return first if layout.text.cards[0] == OUR_TITLE.lower() else start
    if fits and start == 0:
        notes.add(f"it starts at {first:g} ms, as its text header says (else set 'start_time').")
        return first
    if fits or (last is None and start == 0 and first != 0):
        notes.add(
            f"it is read as starting at {start:g} ms (bytes 109-110), although its text header says "
            f"{first:g} (else set 'start_time')."
        )
    return start


def _delay(fields: Fields, notes: Notes) -> float:
    scalars = np.where(
        np.isin(np.abs(fields["time_scalar"]), (10, 100, 1000, 10000)), fields["time_scalar"], 1
    )
    starts = scaled(fields["delay"], scalars)
    if np.ptp(starts) > 0 or abs(starts[0]) > 30_000:
        raise notes.refusal(
            f"its traces start at {starts.min():g} to {starts.max():g} ms (bytes 109-110, scaled by "
            "215-216).",
            f"Export it with one start time. If the headers are wrong: {notes.setting('start_time = 0')}.",
        )
    if scalars[0] != 1 and starts[0] != 0:
        notes.add(
            f"it starts at {starts[0]:g} ms, after the time scalar of {scalars[0]} (else set 'start_time')."
        )
    if starts[0] == 0 and fields["lag"][0] != 0:
        notes.add(
            f"it is read as starting at 0 ms, although bytes 105-106 hold a lag of {fields['lag'][0]} ms "
            "(else set 'start_time')."
        )
    return float(starts[0])
