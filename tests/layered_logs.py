"""Synthetic raw logs of known rock, made with other equations than the product's where there is a choice."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from rpi_hooks import LoggedWell

STEP = 0.15


def beds(rng, size, sand_share):
    """Clay of beds that are 2 to 15 m thick."""
    edges = np.cumsum(rng.uniform(2, 15, size) / STEP)
    sand = rng.random(size) < sand_share
    clay = np.where(sand, rng.uniform(0, 0.25, size), rng.uniform(0.75, 1, size))
    return gaussian_filter1d(clay[np.searchsorted(edges, np.arange(size))], 2)


def layered_well(
    seed=0,
    contact=2100.0,
    water=0.04,
    gamma_ray=(20, 120),
    fluid="oil",
    name="A",
    length=400,
    sand_share=0.55,
):
    """The well and its truth. `water` is Rw at 70 °C. Resistivity follows Simandoux's equation."""
    rng = np.random.default_rng(seed)
    depth = np.arange(2000, 2000 + length, STEP)

    def noise(size):
        values = gaussian_filter1d(rng.standard_normal(depth.size), 2)
        return size * values / values.std()

    clay = beds(rng, depth.size, sand_share)
    porosity = 0.27 - 0.17 * clay + noise(0.012)
    saturation = np.where((depth < contact) & (clay < 0.4), 0.15 + 0.6 * clay, 1.0)
    fluid_density, hydrogen = {"oil": (0.8, 0.95), "gas": (0.2, 0.4)}[fluid]
    seen = porosity * 0.7 * (1 - saturation)  # the hydrocarbon that invasion leaves near the hole
    rw = water * (70 + 21.5) / (10 + 0.03 * depth + 21.5)
    curves = {
        "gamma_ray": gamma_ray[0] + clay * np.ptp(gamma_ray) + noise(3),
        "density": 2.65 * (1 - porosity) + porosity - seen * (1 - fluid_density) + noise(0.012),
        "neutron": porosity - 0.03 + 0.3 * clay * (1 - porosity) - seen * (1 - hydrogen) + noise(0.01),
        "vp": (5590 - 6930 * porosity - 1700 * clay) * np.exp(noise(0.015)),
        "vs": (3520 - 4910 * porosity - 1500 * clay) * np.exp(noise(0.02)),
        "resistivity": np.exp(noise(0.08)) / (porosity**2 * saturation**2 / rw + 0.15 * clay * saturation),
    }
    well = LoggedWell(name, depth, depth, curves, np.ones(depth.size, bool), hydrocarbon=fluid)
    return well, {"porosity": porosity, "clay": clay, "water_saturation": saturation}


def between(well, top, base):
    return (well.depth >= top) & (well.depth < base)
