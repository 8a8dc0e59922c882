"""Synthetic stacks of folded layers, and flaws of known shape to put into them."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter

from rpi_engine.grid.frame import HorizonFrame
from rpi_engine.seismic.tie_fit import KnownStack
from rpi_plugin import formats
from rpi_plugin.study import Study
from rpi_plugin.workflow.conditioning import condition
from rpi_plugin.workflow.framing import Framing
from rpi_plugin.workflow.inputs import Inputs
from rpi_plugin.workflow.journal import Journal
from rpi_plugin.workflow.survey import Survey

ANGLES = (8.0, 20.0, 32.0)


@dataclass(frozen=True)
class Earth:
    """Reflectors as (reflectors, inline, crossline): their times in ms, intercepts and gradients."""

    twt: np.ndarray
    top: np.ndarray
    base: np.ndarray
    times: np.ndarray
    intercept: np.ndarray
    gradient: np.ndarray

    @classmethod
    def layered(cls, shape=(40, 48), seed=0, window=120.0, around=260.0):
        rng, (u, v) = np.random.default_rng(seed), places(shape)
        top = 1000 + around + 25 * (u - 0.4) ** 2 + 30 * (v - 0.5) ** 2 - 8
        below = np.arange(-around - 20, window + around + 20, 9.0)
        below += rng.uniform(-4, 4, below.size)
        sizes = rng.normal(size=(2, below.size, 1, 1))
        sizes = sizes + 0.4 * smooth(rng, (2, below.size, *shape), (0, 0, 6, 6))
        twt = np.arange(1000, 1001 + window + 2 * around, 4.0)
        return cls(twt, top, top + window, top + below[:, None, None], sizes[0], sizes[1] - sizes[0])

    def with_event(self, time, intercept, gradient=0.0):
        fields = {"times": time, "intercept": intercept, "gradient": gradient}
        added = {key: np.broadcast_to(value, self.top.shape)[None] for key, value in fields.items()}
        return replace(self, **{key: np.concatenate([getattr(self, key), own]) for key, own in added.items()})

    @property
    def window(self):
        return (self.twt >= self.top[..., None]) & (self.twt <= self.base[..., None])

    def stacks(self, angles=ANGLES, late=None, phase=0.0, peak=28.0, quality=np.inf):
        """`late(times)` gives the farthest angle's delay in ms. `phase` (radians) and `peak` may be maps."""
        frequency = np.fft.rfftfreq(2 * self.twt.size, 0.004)
        frequency = frequency[frequency < 90].astype(np.float32)
        ratio = frequency / np.asarray(peak)[..., None]
        wavelet = ratio**2 * np.exp(-(ratio**2) + 1j * np.asarray(phase)[..., None])
        middle, stacks = np.mean(self.top + self.base) / 2, []
        for angle in angles:
            times = self.times + (0 if late is None else late(self.times) * (angle / max(angles)) ** 2)
            times = times - (0 if late is None else late(self.times) * (min(angles) / max(angles)) ** 2)
            sizes = (self.intercept + self.gradient * np.sin(np.radians(angle)) ** 2).astype(np.float32)
            if np.isfinite(quality):
                lost = np.pi * (frequency - 30) * (times[..., None] - middle) / 1000 / quality
            turn = (times[..., None] - self.twt[0]).astype(np.float32) * (frequency * np.float32(np.pi / 500))
            sizes = sizes[..., None] * (np.exp(-lost) if np.isfinite(quality) else 1)
            spectrum = np.sum(sizes * np.cos(turn), axis=0) - 1j * np.sum(sizes * np.sin(turn), axis=0)
            stacks.append(np.fft.irfft(spectrum * wavelet, 2 * self.twt.size)[..., : self.twt.size])
        return np.array(stacks)


def places(shape):
    """From 0 to 1 along the inlines and the crosslines."""
    return np.indices(shape) / np.maximum(np.array(shape) - 1, 1)[:, None, None]


def smooth(rng, shape, widths):
    values = gaussian_filter(rng.standard_normal(shape), widths, mode="wrap")
    return values / values.std()


def blob(shape, centre, radius):
    u, v = places(shape)
    return np.exp(-(((u - centre[0]) ** 2 + (v - centre[1]) ** 2) ** 2) / radius**4)


def noise(stacks, seed=1, alike=0.0):
    """As strong as the stacks, in their band, and alike over this many traces."""
    values = smooth(np.random.default_rng(seed), stacks.shape, (0, alike, alike, 1.0))
    values = np.gradient(values, axis=-1)
    return values * stacks.std() / values.std()


def conditioned(folder, earth, stacks, angles=ANGLES, listed=None, **settings):
    """The survey of these stacks, or of the files `listed`, with its conditioning; and the flaws found."""
    shape = earth.top.shape
    i, j = np.indices(shape)
    geometry = formats.Geometry(1 + i[:, 0], 1 + j[0], earth.twt, 5e5 + 25.0 * j, 6e6 + 25.0 * i)
    if listed is None:
        listed = [{"file": f"{angle:g}.sgy", "angle": angle} for angle in angles]
        for entry, stack in zip(listed, stacks, strict=True):
            formats.write_segy(folder / entry["file"], stack, geometry, "Synthetic")
    tables = {
        "seismic": {"stacks": listed},
        "wells": [{"name": "A", "logs": "unread.las"}],
        "conditioning": settings,
    }
    study = Study.model_validate(tables, context={"folder": folder})
    seismic = formats.open_stacks(study.seismic.stacks)
    horizons = {"top": earth.top, "base": earth.base}
    framing = Framing(
        HorizonFrame(list(horizons), np.array([earth.top, earth.base])), horizons, earth.top, earth.base
    )
    inputs = Inputs(seismic.geometry, seismic, [KnownStack()] * len(listed), {}, horizons, [])
    survey = Survey(seismic.geometry, seismic, {}, framing, slice(0, earth.twt.size))
    found, flaws = condition(study, inputs, framing, survey.sample_traces(), Journal(quiet=True))
    return replace(survey, conditioned=found), flaws
