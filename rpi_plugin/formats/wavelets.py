"""Wavelets: one or two columns, or with the header of Petrel, Landmark, Hampson-Russell or OpendTect."""

from dataclasses import dataclass

import numpy as np

from rpi_hooks import Array, Wavelet
from rpi_plugin.formats.columns import Column, DataTable
from rpi_plugin.formats.notes import Notes, counted
from rpi_plugin.formats.resampling import resampling_matrix
from rpi_plugin.formats.tables import read_table
from rpi_plugin.formats.units import TIMES, known_unit
from rpi_plugin.formats.wavelet_headers import SHORTEST_STEP, Samples, listed_samples, stated_times
from rpi_plugin.study.files import WaveletFile
from rpi_plugin.text import decode, read_bytes

LONGEST = 4000.0  # ms
AMPLITUDE = "amplitude amp ampl wavelet value"
_COUNTERS = "sample samples sampleno samplenumber index n no i"


@dataclass(frozen=True)
class WaveletRecord:
    """A wavelet on the seismic's sample interval, with time zero at its middle sample."""

    wavelet: Wavelet
    notes: tuple[str, ...] = ()


def read_wavelet(file: WaveletFile, sample_interval: float) -> WaveletRecord:
    notes = Notes(file.file)
    content = read_bytes(file.file)
    text = "" if content.startswith((b"PK", b"\xd0\xcf")) else decode(content, file.file)
    samples = listed_samples(text, notes)
    if samples is None:
        samples = _columns(read_table(file, notes), file)
    elif keys := [key for key in ("columns", "time_unit", "sheet", "separator") if getattr(file, key)]:
        raise notes.refusal(
            f"'{keys[0]}' has no effect, because this format has no columns.",
            "Remove the key. 'sample_interval' and 'start_time' overrule its header.",
        )
    amplitude = samples.amplitude
    if not np.isfinite(amplitude).all():
        raise notes.refusal(
            f"amplitude {np.argmin(np.isfinite(amplitude)) + 1} is missing or is not a plain number.",
            "Mend it.",
        )
    if amplitude.size < 3 or not amplitude.any():
        raise notes.refusal("a wavelet needs three or more amplitudes, not all zero.", "Export it again.")
    interval = file.sample_interval or samples.interval
    if interval is None:
        interval = sample_interval
        notes.add(f"it has no times, so the seismic's {interval:g} ms is used (else set 'sample_interval').")
    span = interval * (amplitude.size - 1)
    if not (0.01 <= interval <= 100 and span <= LONGEST):
        raise notes.refusal(
            f"{counted(amplitude.size, 'sample')} at {interval:g} ms are no wavelet: the limit is "
            f"{LONGEST:g} ms "
            "in all, at 0.01 to 100 ms.",
            "Check that this is a wavelet, and its 'time_unit' or 'sample_interval'.",
        )
    start = samples.start if file.start_time is None else file.start_time
    if file.start_time is None and start is not None and samples.interval:
        start *= interval / samples.interval  # the sample at time zero stays the same
    if start is None:
        start = -interval * _middle(amplitude, interval, notes)
    if not start <= 0 <= start + span:
        raise notes.refusal(
            f"its times, {start:g} to {start + span:g} ms, do not include zero.",
            f"Give the time of the first sample: {notes.setting(f'start_time = {-span / 2:g}')}.",
        )
    _check_spectrum(amplitude, interval, sample_interval, notes)
    return WaveletRecord(_centred(amplitude, start, interval, sample_interval, notes), notes.all())


def _columns(table: DataTable, file: WaveletFile) -> Samples:
    notes = table.notes
    time, amplitude = _choose(table, file)
    # An amplitude may be any number, so only a declared null is one.
    values = np.where(np.isin(amplitude.values, table.nulls), np.nan, amplitude.values)
    interval, start = stated_times(table.preamble)
    if time is None and file.time_unit is not None:
        raise notes.refusal(
            "'time_unit' has no effect, because the file has no column of times.",
            f"Give the interval in ms instead: {notes.setting('sample_interval = 2')}.",
        )
    if time is None or time.values.size < 3:
        return Samples(values, interval, start)
    times = time.values
    if times[0] > times[-1]:
        times, values = times[::-1], values[::-1]
    step = float(times[-1] - times[0]) / (times.size - 1)
    if not (step > 0 and np.abs(np.diff(times) - step).max() < 0.05 * step):
        raise notes.refusal(
            f"the times in {time.label} are not evenly spaced.",
            f"Mend them, or name the columns: {notes.setting('columns = { time = 1, amplitude = 2 }')}.",
        )
    unit = file.time_unit or ("s" if step < SHORTEST_STEP else "ms")
    if file.time_unit is None and unit != known_unit(time.unit) and interval is None:
        notes.add(f"{time.label} is read as {unit}, which its step of {step:g} fits.")
    step, first = step * TIMES[unit], float(times[0]) * TIMES[unit]
    if interval is not None and file.sample_interval is None and abs(interval - step) > 0.01 * step:
        raise notes.refusal(
            f"the header gives {interval:g} ms between samples, but {time.label} gives {step:g} ms.",
            f"Say which is right: {notes.setting(f'sample_interval = {interval:g}')}.",
        )
    if first < 0 and start is not None and file.start_time is None and abs(first - start) > step / 4:
        raise notes.refusal(
            f"the header puts the first sample at {start:g} ms, but {time.label} at {first:g} ms.",
            f"Say which is right: {notes.setting(f'start_time = {first:g}')}.",
        )
    # Petrel counts its column from zero, and gives the true time of the first sample in its header.
    return Samples(values, step, first if first < 0 else start)


def _choose(table: DataTable, file: WaveletFile) -> tuple[Column | None, Column]:
    given = {name: table.chosen(choice) for name, choice in file.columns.items()}
    time = given.get("time") or table.find("time t twt lag", TIMES)
    amplitude = given.get("amplitude") or table.find(AMPLITUDE)
    if not given and table.matches("frequency freq f hz frequencyhz freqhz"):
        raise table.notes.refusal("the file holds a spectrum, not a wavelet.", "Export the wavelet in time.")
    taken = [column.number for column in (time, amplitude) if column]
    taken += [column.number for _, column in table.matches(_COUNTERS) if (np.diff(column.values) == 1).all()]
    rest = [column for column in table.numeric if column.number not in taken]
    if time is None and len(rest) == (1 if amplitude else 2):
        time = rest.pop(0)
    if amplitude is None and len(rest) != 1:
        raise table.notes.refusal(
            f"no column is clearly the amplitude: the file has {table.describe()}.",
            f"Name the columns: {table.notes.setting('columns = { time = 1, amplitude = 2 }')}.",
        )
    return time, amplitude or rest[0]


def _check_spectrum(amplitude: Array, interval: float, wanted: float, notes: Notes) -> None:
    """A wrong sample interval shows as frequencies that no seismic has."""
    size = max(1024, 4 * amplitude.size)
    power = np.abs(np.fft.rfft(amplitude / np.abs(amplitude).max(), size)) ** 2
    frequency = np.fft.rfftfreq(size, interval / 1000)
    mean = float(power @ frequency / power.sum())
    lost = power[frequency > 500 / wanted].sum() / power.sum()
    if lost > 0.5:
        raise notes.refusal(
            f"read at {interval:g} ms its mean frequency is {mean:.0f} Hz, which seismic sampled every "
            f"{wanted:g} ms cannot hold.",
            f"Give its true interval in ms: {notes.setting(f'sample_interval = {wanted:g}')}.",
        )
    if lost > 0.05 or not 5 <= mean <= 100:
        notes.add(
            f"read at {interval:g} ms its mean frequency is {mean:.0f} Hz: check its 'sample_interval'."
        )


def _middle(amplitude: Array, interval: float, notes: Notes) -> int:
    """The sample at time zero, for a file that does not tell."""
    energy = (amplitude / np.abs(amplitude).max()) ** 2
    centre = float(energy @ np.arange(energy.size) / energy.sum())
    middle = min((energy.size - 1) // 2, energy.size // 2, key=lambda sample: abs(sample - centre))
    if abs(centre - middle) > 0.1 * energy.size:
        raise notes.refusal(
            "the file does not say where time zero is, and the wavelet is not centred.",
            "Give the time of the first sample in ms, 0 for a causal wavelet: "
            f"{notes.setting('start_time = 0')}.",
        )
    notes.add(f"time zero is put at the middle sample, {middle * interval:g} ms in (else set 'start_time').")
    return int(middle)


def _centred(amplitude: Array, start: float, interval: float, wanted: float, notes: Notes) -> Wavelet:
    half = max(1, int(np.ceil(max(-start, start + interval * (amplitude.size - 1)) / wanted - 1e-3)))
    time = wanted * np.arange(-half, half + 1.0)
    margin = int(np.ceil((2 * half + 17) * max(wanted / interval, 1.0)))
    padded, positions = np.pad(amplitude, margin), (time - start) / interval + margin
    if abs(interval - wanted) < 1e-4 * wanted and np.abs(positions - np.rint(positions)).max() < 1e-2:
        return Wavelet(time, padded[np.rint(positions).astype(int)])
    notes.add(f"it is resampled from {interval:g} ms to the seismic's times, every {wanted:g} ms.")
    return Wavelet(time, resampling_matrix(positions, wanted / interval, padded.size) @ padded)
