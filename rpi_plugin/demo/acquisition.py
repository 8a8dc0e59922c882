"""What is measured of the synthetic field: angle stacks, and wells."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import map_coordinates

from rpi_engine.seismic.reflectivity import zoeppritz
from rpi_hooks import Array, Elastic
from rpi_plugin.demo.field import FINE_TIME, SPACING, Field, smooth_noise

TWT = np.arange(1920.0, 2201.0, 4.0)
KB = 28.0
_FFT_SIZE = 512
_KICK_OFF, _BUILD = 1300.0, 400.0  # m of measured depth


class WellPlan(NamedTuple):
    name: str
    inline_share: float
    crossline_share: float
    inclination: float  # degrees
    time_error: float  # ms, of its check shots

    @property
    def blind(self) -> bool:
        return self.name.startswith("B")

    def trace(self, field: Field) -> tuple[int, int]:
        """The indices of the trace at which it meets the middle of the reservoir."""
        inlines, crosslines = field.design.shape
        return round(self.inline_share * inlines), round(self.crossline_share * crosslines)


WELLS = (
    WellPlan("A-1", 0.50, 0.44, 0.0, 3.0),
    WellPlan("A-2", 0.22, 0.20, 0.0, -5.0),
    WellPlan("A-3", 0.66, 0.80, 25.0, 2.0),
    WellPlan("A-4", 0.80, 0.28, 0.0, -2.0),
    WellPlan("A-5", 0.27, 0.72, 0.0, 4.0),
    WellPlan("B-1", 0.38, 0.34, 0.0, 0.0),
)


def record_stacks(field: Field, rng: np.random.Generator) -> list[Array]:
    """Zoeppritz coefficients under a rotated Ricker wavelet, plus coloured, laterally correlated noise."""
    design = field.design
    frequency = np.fft.rfftfreq(_FFT_SIZE, 0.001)
    upper, lower = (
        Elastic(*(cube[..., part] for cube in field.elastic)) for part in (slice(-1), slice(1, None))
    )
    samples = (TWT - FINE_TIME[0]).astype(int)
    stacks = []
    for angle in design.angles:
        # Stretch lowers the frequency of the far angles. Each interface lies half a ms below its sample.
        ratio = frequency / (design.frequency * np.cos(np.radians(angle - design.angles[0])))
        turn = np.exp(1j * (np.radians(design.phase) - np.pi * frequency / 1000))
        wavelet = ratio**2 * np.exp(-(ratio**2)) * turn
        wavelet *= design.amplitude / np.fft.irfft(np.abs(wavelet)).max()
        signal = np.fft.irfft(np.fft.rfft(zoeppritz(upper, lower, angle), _FFT_SIZE) * wavelet)[..., samples]
        white = smooth_noise(rng, (*design.shape, _FFT_SIZE), (1, 1, 0))
        noise = np.fft.irfft(np.fft.rfft(white) * np.abs(wavelet) ** 0.6)[..., samples]
        stacks.append(signal + noise * signal.std() / noise.std() / np.sqrt(design.signal_to_noise))
    return stacks


@dataclass(frozen=True)
class DrilledWell:
    name: str
    head: tuple[float, float]
    stations: Array  # rows of measured depth, inclination and azimuth
    checkshots: Array  # rows of depth below the datum and two-way time
    measured_depth: Array
    logs: dict[str, tuple[str, Array]]  # by mnemonic: unit and values


def drill_wells(
    field: Field, rng: np.random.Generator, plans: Sequence[WellPlan] = WELLS
) -> list[DrilledWell]:
    return [_drill(field, plan, rng) for plan in plans]


def _drill(field: Field, plan: WellPlan, rng: np.random.Generator) -> DrilledWell:
    name, _, _, inclination, time_error = plan
    i, j = plan.trace(field)
    hole = np.arange(0, 3200, 0.25)
    tilt = np.radians(inclination) * np.clip((hole - _KICK_OFF) / _BUILD, 0, 1)
    depth, reach = (np.cumsum(part(tilt)) * 0.25 - part(0) * 0.25 for part in (np.cos, np.sin))
    depth -= KB
    # It heads up the inlines, and meets its planned trace in the middle of the reservoir.
    target = np.interp((field.top[i, j] + field.base[i, j]) / 2, FINE_TIME, field.depth[i, j])
    rows = i + (reach - np.interp(target, depth, reach)) / SPACING
    nearest = np.clip(np.rint(rows).astype(int), 0, field.design.shape[0] - 1)
    twt = np.zeros(hole.size)
    for row in np.unique(nearest):
        twt[nearest == row] = np.interp(depth[nearest == row], field.depth[row, j], FINE_TIME)
    logged = (twt > FINE_TIME[4]) & (twt < FINE_TIME[-5])
    place = [nearest[logged], np.full(logged.sum(), j), twt[logged] - FINE_TIME[0]]

    def log(cube: Array, error: float = 0.0) -> Array:
        return np.asarray(map_coordinates(cube, place, order=0) + error * rng.standard_normal(logged.sum()))

    vp, vs, density = field.elastic
    logs = {
        "DT": ("us/ft", 304_800 / log(vp, 12)),
        "DTS": ("us/ft", 304_800 / log(vs, 10)),
        "RHOB": ("g/cm3", log(density, 0.006)),
        "PHIE": ("v/v", np.maximum(log(field.porosity, 0.003), 0)),
        "VSH": ("v/v", np.maximum(log(field.clay, 0.005), 0)),
        "SW": ("v/v", log(field.water_saturation)),
        **{each.mnemonic: (each.unit, log(each.cube)) for each in field.added.values()},
    }
    stations = np.column_stack([hole, np.degrees(tilt), np.full(hole.size, -field.design.rotation % 360)])[
        ::200
    ]
    shots = np.column_stack([depth, twt + time_error])[logged][::100]
    x, y = field.position(rows[0], np.array(j))
    return DrilledWell(name, (float(x), float(y)), stations, shots, hole[logged], logs)
