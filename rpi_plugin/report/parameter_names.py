"""What the report calls the keys of `summary.json`. A key that is not here is shown as its words."""

from collections.abc import Mapping

Names = Mapping[str, tuple[str, str]]

WORDS = {
    "vp": "Vp",
    "vs": "Vs",
    "ip": "Ip",
    "p10": "P10",
    "p50": "P50",
    "p90": "P90",
    "std": "standard deviation",
}

# A key, or "parent.key", with its name and unit. The values below a key take its unit. "%" is a fraction.
ROCK_PHYSICS = {
    "parameters": ("fitted parameters", ""),
    "fixed": ("fixed by the study", ""),
    "fluids": ("pore fluids", ""),
    "bulk_modulus": ("bulk modulus", "GPa"),
    "brine.density": ("density", "g/cm³"),
    "hydrocarbon.density": ("density", "g/cm³"),
    "estimated": ("estimated from the logs", ""),
    "mixing": ("mixing law", ""),
    "brie_exponent": ("Brie's exponent", ""),
    "held_out_misfit": ("held-out misfit of each model tried (lower is better)", ""),
    "residual_std": ("error of the model (standard deviation)", "%"),
    "samples": ("log samples", ""),
    "like": ("rock taken from", ""),
    "by_zone": ("fitted again by zone", ""),
    "friction": ("share of the grain contacts that do not slip", ""),
    "coordination_number": ("coordination number (contacts of a grain)", ""),
    **{
        f"{key}_{cause}": (f"change of {name} per unit of {cause}", "")
        for key, name in (("vp", "Vp"), ("vs", "Vs"), ("density", "density"))
        for cause in ("porosity", "clay", "hydrocarbon")
    },
}
LOGS = {
    "edited": ("edited, by cause", "m"),
    "computed": ("computed, and how", ""),
    "guessed": ("guessed parameters", ""),
    "gamma_ray_clean": ("gamma ray of clean rock", "API"),
    "gamma_ray_shale": ("gamma ray of shale", "API"),
    "clean_separation": ("neutron less density porosity in clean rock", ""),
    "shale_separation": ("neutron less density porosity in shale", ""),
    **{
        f"guessed.{what}_density": (f"{what} density", "g/cm³")
        for what in ("matrix", "clay", "water", "hydrocarbon")
    },
    "water_resistivity": ("water resistivity, Rw", "ohm m"),
    "bound_water_resistivity": ("resistivity of the clay's water", "ohm m"),
    "tortuosity": ("tortuosity, Archie's a", ""),
    "cementation_exponent": ("cementation exponent, Archie's m", ""),
    "saturation_exponent": ("saturation exponent, Archie's n", ""),
}
_ANY_METHOD = {
    "pseudo_well_check": ("net pay on pseudo-wells", ""),
    "pay_error": ("bias of the expected pay", "%"),
    "pseudo_well_check.standard_error": ("standard error of that bias", "%"),
    "error_thickness": ("thickness of beds with independent errors", "ms"),
    "persistence": ("vertical range of the errors", "ms"),
    "base_over_top": ("compaction: value at the window's base over that at its top", ""),
}
_OWN_METHODS = ("bayesian", "geostatistical", "learned", "markov_field", "sequential")
_METHODS = {
    "estimator": ("density estimator", ""),
    "upscaling_length": ("length over which the logs are upscaled", "ms"),
    "evidence_weight": ("weight of each sample's evidence", ""),
    "forbidden_transitions": ("facies that never follow each other downward", ""),
    "prior_proportion": ("prior proportion", "%"),
    "prior_proportions": ("prior proportions", "%"),
    "coupled_prior_proportions": ("prior proportions with lateral coupling", "%"),
    "posterior_proportions": ("posterior proportions", "%"),
    "prior_components": ("Gaussian components of the prior", ""),
    "range": ("range", "ms"),
    "vertical_range": ("vertical range", "ms"),
    "lateral_range": ("lateral range", "m"),
    "cross_range": ("range across the azimuth", "m"),
    "azimuth": ("azimuth", "°"),
    # geostatistical
    "order": ("order of simulation", ""),
    "members": ("members of the ensemble", ""),
    "segment_length": ("mean length of the compared segments", "ms"),
    "global_correlation": ("correlation of the best member with the seismic", ""),
    "correlation_at_noise_level": ("correlation that the noise allows", ""),
    "history": ("best member, by iteration", ""),
    "held_out_coverage": ("held-out logs within P10–P90", ""),
    "of_ensemble": ("of the ensemble", "%"),
    "after_widening": ("after widening", "%"),
    "tail": ("members below P10", "%"),
    # markov_field
    "trends": ("trends with burial", ""),
    "cementation_rate": ("porosity lost to cement", "1/km"),
    "cement_onset": ("burial at which cement starts", "m"),
    "trend_r_hat": ("R-hat of the trends (near 1 if converged)", ""),
    "r_hat": ("R-hat (near 1 if converged)", ""),
    "transitions": ("probabilities of transition, from each facies to each", ""),
    "mean_thickness": ("mean thickness of a bed", "ms"),
    "lateral": ("lateral model", ""),
    "seismic_continuity": ("correlation of neighbouring traces", ""),
    "hard_cells": ("cells fixed by the wells", ""),
    "cells_disagreeing": ("cells in which the chains disagree", "%"),
    "cell_effective_samples": ("effective samples of a cell", ""),
    "realization_draws": ("draw of the contacts in each realization", ""),
    # sequential
    "cells_outside_the_wells_range": ("cells outside the wells' range", ""),
    "families.share": ("share", "%"),
    "bandwidth": ("kernel bandwidth of the property", ""),
    "attribute_bandwidth": ("kernel bandwidths of the attributes at the wells", ""),
    "cube_bandwidth": ("kernel bandwidths of the attributes in the cube", ""),
    # learned
    "pseudo_wells": ("pseudo-wells for training", ""),
    "on_new_pseudo_wells": ("scores on new pseudo-wells", ""),
    "brier_skill": ("Brier skill", ""),
    "neighbours": ("neighbouring traces", ""),
    "noise_variance_left": ("noise variance left after blending", "%"),
    "doubts": ("errors drawn in training (standard deviations)", ""),
    "doubts.wavelet": ("wavelet's gain and phase", "%"),
    "doubts.noise": ("noise level", "%"),
    "doubts.horizons": ("horizons", "ms"),
    "added_variance": ("variance added to the rock beyond the window", ""),
}


def method_names(method: str) -> Names:
    """A plugin may mean something else by the same key, so it gets only those of the contract."""
    return _ANY_METHOD | _METHODS if method in _OWN_METHODS else _ANY_METHOD
