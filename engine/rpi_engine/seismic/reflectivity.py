"""P-wave reflection coefficients: linearized, and exact."""

from typing import Literal

import numpy as np

from rpi_hooks import Array, Elastic

Reflectivity = Literal["shuey", "aki_richards", "zoeppritz"]
NORMAL_WEIGHTS = np.array([0.5, 0.0, 0.0])  # `linear_weights` at normal incidence


def log_impedances(elastic: Elastic) -> Array:
    """(3, ...): ln Ip, ln Is and ln density, with impedances in m/s · g/cm³."""
    vp, vs, density = elastic
    return np.asarray(np.log(np.stack([vp * density, vs * density, density])))


def linear_weights(angles: Array, vs_over_vp: float) -> Array:
    """(angles, 3): what a unit step in ln Ip, ln Is and ln density reflects at each angle (degrees).

    Aki and Richards' approximation in impedances: Grana and Della Rossa (2010), equation 20.
    """
    radians = np.radians(np.asarray(angles, float))
    p_term = 0.5 / np.cos(radians) ** 2
    s_term = 4 * (vs_over_vp * np.sin(radians)) ** 2
    return np.stack([p_term, -s_term, 0.5 - p_term + s_term / 2], axis=-1)


def zoeppritz(upper: Elastic, lower: Elastic, angle: float) -> Array:
    """The exact P-P coefficient at an angle of incidence (degrees); its real part past the critical angle.

    Aki and Richards (1980), equation 5.39.
    """
    slowness_squared = (np.sin(np.radians(angle)) / upper.vp) ** 2
    p_upper, s_upper, p_lower, s_lower = (  # vertical slownesses
        np.emath.sqrt(1 / velocity**2 - slowness_squared)
        for velocity in (upper.vp, upper.vs, lower.vp, lower.vs)
    )
    d = 2 * (lower.density * lower.vs**2 - upper.density * upper.vs**2)
    a = lower.density - upper.density - d * slowness_squared
    b = lower.density - d * slowness_squared
    c = upper.density + d * slowness_squared
    f = b * s_upper + c * s_lower
    h = (a - d * p_lower * s_upper) * slowness_squared
    numerator = (b * p_upper - c * p_lower) * f - (a + d * p_upper * s_lower) * h
    denominator = (b * p_upper + c * p_lower) * f + (a - d * p_upper * s_lower) * h
    return np.asarray(np.real(numerator / denominator))


def reflectivities(elastic: Array, angles: Array, kind: Reflectivity) -> list[Array]:
    """For each angle, the coefficients (..., samples - 1) of Vp, Vs and density (3, ..., samples)."""
    upper, lower = elastic[..., :-1], elastic[..., 1:]
    if kind == "zoeppritz":
        return [zoeppritz(Elastic(*upper), Elastic(*lower), float(angle)) for angle in angles]
    total = upper + lower
    vp, vs, density = (lower - upper) / total  # half of each relative contrast
    intercept = vp + density
    gradient = vp - 4 * (total[1] / total[0]) ** 2 * (density + 2 * vs)
    coefficients = []
    for angle in np.radians(angles).tolist():
        sine_squared = float(np.sin(angle) ** 2)
        if kind == "aki_richards":
            # The same three terms, at the mean of the incident and transmitted angles.
            transmitted = np.arcsin(np.minimum(lower[0] / upper[0] * float(np.sin(angle)), 1))
            sine_squared = np.sin((angle + transmitted) / 2) ** 2
        coefficients.append(intercept + sine_squared * gradient + sine_squared**2 / (1 - sine_squared) * vp)
    return coefficients
